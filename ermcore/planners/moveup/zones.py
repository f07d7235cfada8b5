"""The zones whose cover `moveup` weighs, and what a drive to each costs under its aim.

A zone is a busy cell, or a square of quiet ones. The time of a decision is in proportion to their number.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ermcore.planners.aims import Aim, call_costs, neighbourhoods
from ermcore.planners.moveup.cover import NOBODY_S
from ermcore.planners.placement import todays_stations
from ermcore.sim.context import RunContext
from ermcore.sim.timetable import surge_cells

QUIET_SHARES = {2: 0.5, 4: 0.125}
"""By its side in cells, the share of one unit's calls below which a square is one zone."""
LANES = 32
"""The zones are padded to a multiple of this, since SIMD loops are slow over a remainder."""
LOSS_WEIGHT = 1.5
"""What a second beyond a neighbourhood's limit adds, where it has one unit's share of the calls."""
MOST_WEIGHT = 60


class Zones(NamedTuple):
    of_cell: np.ndarray
    weights: np.ndarray
    """By cell, how much each of its calls counts."""
    costs: np.ndarray
    """Of the drive to a zone's calls, [place, zone]."""

    def rates(self, cell_rates: np.ndarray) -> np.ndarray:
        return np.bincount(self.of_cell, cell_rates * self.weights, self.costs.shape[1]).astype(np.float32)


@lru_cache(maxsize=2)
def zones_of(context: RunContext, aim: Aim) -> Zones:
    rates, weights = context.usual_rates + 1e-15, np.ones(context.city.cells)
    if aim.most_loss_s is not None:
        area = neighbourhoods(context)
        calls = np.bincount(area, rates)
        weights += np.minimum(LOSS_WEIGHT * calls.sum() / context.scenario.units / calls, MOST_WEIGHT)[area]
    rates = rates * weights
    zone = _merged(context, rates * context.scenario.units / rates.sum())
    shape = len(zone), -(-(zone.max() + 1) // LANES) * LANES
    shares = csr_array(
        (rates / np.bincount(zone, rates)[zone], (np.arange(len(zone)), zone)), shape, np.float32
    )
    return Zones(zone, weights, np.ascontiguousarray(_cell_costs(context, aim, weights) @ shares, np.float32))


def _merged(context: RunContext, units_worth: np.ndarray) -> np.ndarray:
    """Each cell's zone. A surge that the planner knows of makes its cells busy."""
    grid, zone = context.city.grid, np.arange(context.city.cells)
    for surge in context.scenario.surge:
        units_worth = units_worth + surge.known * surge_cells(context, surge)
    for side, quiet_share in QUIET_SHARES.items():
        _, square = np.unique(np.column_stack([grid.column, grid.row]) // side, axis=0, return_inverse=True)
        zone = np.where(np.bincount(square, units_worth)[square] < quiet_share, zone.max() + 1 + square, zone)
    return np.unique(zone, return_inverse=True)[1]


def _cell_costs(context: RunContext, aim: Aim, weights: np.ndarray) -> np.ndarray:
    """[place, cell]."""
    costs = seconds = context.tables.seconds[:, : context.city.cells]
    if aim.name != "mean":
        costs = np.minimum(call_costs(context, aim.name).of(seconds, np.arange(len(weights))), NOBODY_S - 1)
    if aim.most_loss_s is not None:
        # A drive costs what it did until it is that much longer than today's. Then a quiet place counts too.
        allowed_s = context.station_seconds[todays_stations(context)].min(axis=0) + aim.most_loss_s
        costs = (costs + (weights - 1) * np.maximum(seconds - allowed_s, 0)) / weights
    return costs
