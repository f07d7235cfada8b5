"""The high level: how many units each region should have, and which unit crosses to make it so."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ermcore.kernels import kernel
from ermcore.planners.erlang import erlang_wait
from ermcore.planners.hierarchical.regions import Region, region_of_places
from ermcore.planners.moves import calls_an_hour
from ermcore.sim.context import RunContext
from ermcore.sim.observation import Observation
from ermcore.sim.policy import Move

Estimator = Callable[[int, float], np.ndarray]
"""From a region's index and its calls a second, its mean response with 0, 1, ... `room` units."""


def queue_estimator(context: RunContext, regions: list[Region], *, with_drive: bool) -> Estimator:
    """The paper's M/M/c wait, which is blind to a region's size unless the drive is added."""

    def estimate(index: int, rate: float) -> np.ndarray:
        waits = _waits(rate, 1 / context.service_s, regions[index].capacity)
        return waits + regions[index].drive_s if with_drive else waits

    return estimate


@kernel
def _waits(rate: float, service_rate: float, most: int) -> np.ndarray:
    waits = np.empty(most + 1)
    for units in range(most + 1):
        waits[units] = erlang_wait(rate, service_rate, units)
    return waits


def allocate(rates: np.ndarray, responses: list[np.ndarray], service_s: float, units: int) -> np.ndarray:
    """The paper's algorithm 2. Busiest first, each region gets the units that keep up with its calls; each
    unit left then goes where it saves the most, weighted by rate."""
    counts = np.zeros(len(rates), int)
    for index in np.argsort(-rates, kind="stable"):
        needed = int(np.ceil(rates[index] * service_s))
        counts[index] = min(needed, len(responses[index]) - 1, units - counts.sum())
    savings = [
        np.append(-rate * np.diff(table), -np.inf) for rate, table in zip(rates, responses, strict=True)
    ]
    next_saving = np.array([saving[count] for saving, count in zip(savings, counts, strict=True)])
    for _ in range(units - counts.sum()):
        index = int(next_saving.argmax())
        counts[index] += 1
        next_saving[index] = savings[index][counts[index]]
    return counts


class Shares(NamedTuple):
    """By region."""

    due: np.ndarray
    """Its share of the units."""
    rates: np.ndarray
    responses: np.ndarray
    """[region, units + 1], from one unit fewer than none to one more than the fleet."""


class HighLevel:
    def __init__(self, context: RunContext, regions: list[Region], estimate: Estimator, least_gain_s: float):
        self.context, self.regions, self.estimate, self.least_gain_s = (
            context,
            regions,
            estimate,
            least_gain_s,
        )
        self._region_of = region_of_places(context, regions)
        # The forecast and the number of units in service seldom change between decisions.
        self._kept_shares = lru_cache(maxsize=8)(self._shares)

    def shares(self, cell_rates: np.ndarray, units: int) -> Shares:
        return self._kept_shares(np.asarray(cell_rates, float).tobytes(), units)

    def crossings(self, observation: Observation, cell_rates: np.ndarray) -> list[Move]:
        """Moves from regions with more than their due to those with less, while each is worth making."""
        context, homes, region_of = self.context, observation.homes.copy(), self._region_of
        due, rates, responses = self.shares(cell_rates, int(observation.in_service.sum()))
        movable, moves, each = observation.free, list[Move](), np.arange(len(due))
        while rates.any():
            counts = np.bincount(region_of[homes[observation.in_service]], minlength=len(due))
            # What one unit fewer, and one more, does to the city's mean response.
            fewer, more = (
                rates * (responses[each, counts + step] - responses[each, counts + 1]) for step in (0, 2)
            )
            gains_s = -(fewer[:, None] + more) / rates.sum()
            wanted = (gains_s > self.least_gain_s) & (counts > due)[:, None] & (counts < due)
            if not wanted.any():
                break
            held = np.bincount(homes[observation.in_service], minlength=len(region_of))
            places = np.flatnonzero(held < context.tables.capacity)
            allowed = wanted[region_of[homes[movable], None], region_of[places]]
            if not allowed.any():
                break
            seconds = np.where(allowed, observation.seconds_to(movable, places), np.inf)
            row, column = np.unravel_index(seconds.argmin(), seconds.shape)
            unit, place = int(movable[row]), int(places[column])
            source, target = region_of[homes[unit]], region_of[place]
            reason = self._reason(source, target, rates, counts)
            moves.append(Move(unit, context.city.station_at(place), reason, gains_s[source, target]))
            homes[unit], movable = place, movable[movable != unit]
        return moves

    def _shares(self, packed_rates: bytes, units: int) -> Shares:
        cell_rates = np.frombuffer(packed_rates)
        rates = np.array([cell_rates[region.cells].sum() for region in self.regions])
        responses = [self.estimate(index, rate) for index, rate in enumerate(rates.tolist())]
        table = np.array([each.take(np.arange(-1, units + 2), mode="clip") for each in responses])
        return Shares(allocate(rates, responses, self.context.service_s, units), rates, table)

    def _reason(self, source: int, target: int, rates: np.ndarray, counts: np.ndarray) -> str:
        short, spare = (
            f"{counts[index]} in service for {calls_an_hour(rates[index])}" for index in (target, source)
        )
        return (
            f"Crosses from {self.regions[source].name} to {self.regions[target].name}, "
            f"which has {short}; the region it leaves has {spare}."
        )
