"""The settings of `moveup`, and the operator's limits."""

from functools import lru_cache

import numpy as np

from ermcore import clock
from ermcore.planners.base import PolicySettings, setting
from ermcore.planners.moves import cover_gained
from ermcore.planners.moveup.choose import Fleet, Model, choose_moves
from ermcore.planners.moveup.prices import station_prices
from ermcore.sim.outlook import Outlook
from ermcore.sim.policy import Decision, Move, Planner, Wake
from ermcore.sim.records import NEVER
from ermcore.sim.stage import Stage
from ermcore.sim.timetable import surge_cells
from ermcore.sim.view import View

SLICE_EDGES_MIN = np.array([0, 6, 16, np.inf])
MOMENTS_MIN = np.array([3, 11, 32])
SHIFT_HOURS = 12
MOST_MOVES = 8
"""In one decision; the next comes within minutes."""
CALLS_COVERED = 0.995
"""The quietest cells, which share the rest of the calls, are left out for speed."""


class Moveup(PolicySettings):
    name = "moveup"
    title = "Move-up"
    summary = "Moves a unit when the cover that it adds, on its way and once there, is worth the miles."

    mile_s: float = setting(5, "Cost of a mile", "x", ge=0)
    move_s: float = setting(1, "Cost of a move", "x", ge=0)
    longest_move_min: float | None = setting(None, "Longest move (min)", "Unset: no limit.", gt=0)
    rest_min: float = setting(0, "Least rest between moves (min)", "For each unit.", ge=0, le=1440)
    moves_a_shift: int | None = setting(
        None, "Moves a shift", "For each unit, in any 12 hours. Unset: no limit.", ge=0
    )
    horizon_min: float = setting(
        50, "Look ahead (min)", "Cover counts for less and less over this time.", advanced=True, ge=1, le=600
    )
    busy_chance: float = setting(
        0.15, "Chance that a free unit is taken", "Besides its own load.", advanced=True, ge=0, lt=1
    )
    load_weight: float = setting(
        0, "Weight of a station's load", "0 treats all stations as equally busy.", advanced=True, ge=0, le=10
    )
    returning_weight: float = setting(
        0.6, "Trust in units soon free", "0 ignores busy units.", advanced=True, ge=0, le=1
    )
    returning_min: float = setting(
        20,
        "Soon free means (min)",
        "Busy units due within this time are counted on.",
        advanced=True,
        ge=0,
        le=600,
    )
    price_weight: float = setting(
        1, "Weight of later miles", "0 counts only the miles of the move itself.", advanced=True, ge=0, le=3
    )
    chain_tries: int = setting(
        2, "Chains tried", "Pairs of short moves weighed against one long one.", advanced=True, ge=0, le=50
    )
    choices: int = setting(
        4,
        "Stations weighed",
        "Each unit's nearest with room; twice as many on the road.",
        advanced=True,
        ge=1,
        le=1000,
    )
    on_the_way: bool = setting(
        True, "Count cover on the way", "Off: a unit counts only at its station.", advanced=True
    )
    every_min: float = setting(
        30,
        "Rebalance at least every (min)",
        "It also does at each dispatch and release.",
        advanced=True,
        ge=1,
        le=1440,
    )

    def planner(self, stage: Stage, outlook: Outlook) -> Planner:
        return _MoveUp(self, stage, outlook)


@lru_cache(maxsize=2)
def _cells_that_count(stage: Stage) -> tuple[np.ndarray, np.ndarray]:
    """Those cells, and the driving times to them."""
    rates = stage.usual_rates + 1e-15
    for surge in stage.scenario.surge:
        rates = rates + rates.mean() * surge.known * surge_cells(stage, surge)
    busiest = np.argsort(-rates, kind="stable")
    cells = np.sort(busiest[: np.searchsorted(rates[busiest].cumsum(), CALLS_COVERED * rates.sum()) + 1])
    return cells, np.ascontiguousarray(stage.world.seconds[:, cells])


class _MoveUp:
    def __init__(self, settings: Moveup, stage: Stage, outlook: Outlook) -> None:
        self.wake = Wake(60 * settings.every_min, on_dispatch=True, on_release=True)
        self._settings, self._stage, self._outlook = settings, stage, outlook
        self._cells, table = _cells_that_count(stage)
        horizon_s = 60 * settings.horizon_min
        moments, spans = 60.0 * MOMENTS_MIN, -horizon_s * np.diff(np.exp(-60 * SLICE_EDGES_MIN / horizon_s))
        if not settings.on_the_way:
            moments, spans = moments[-1:], np.array([horizon_s])
        self._model = Model(
            table,
            stage.city.station_places[stage.capacity > 0],
            settings.price_weight * station_prices(stage),
            moments,
            spans,
            settings.busy_chance,
            settings.load_weight,
            settings.returning_weight,
            60 * settings.returning_min,
            settings.mile_s,
            settings.move_s,
            60 * settings.longest_move_min if settings.longest_move_min else NEVER / 2,
            settings.choices,
            settings.chain_tries,
        )

    def decide(self, view: View) -> Decision:
        stage, horizon_s = self._stage, 60 * self._settings.horizon_min
        rates = self._outlook.rates(view, 2 * horizon_s)
        likeliest = np.where(view.transport_chance >= 0.5, view.transporting, view.units).view(
            view.units.dtype
        )
        fleet = Fleet(view.now, likeliest, self._movable(view), rates[self._cells].astype(np.float32))
        calls, moves = max(rates.sum() * horizon_s, 1e-9), list[Move]()
        for gain, _, unit, place, backfills in choose_moves(
            stage.world, self._model, fleet, MOST_MOVES
        ).tolist():
            station = place - stage.city.cells
            if unit not in view.free:
                continue
            if backfills:
                reason = (
                    f"It fills {stage.station_names[station]}, which unit {moves[-1].unit + 1} is leaving: "
                )
                reason += "two short moves close the gap sooner than one long one."
            elif gain <= 0:
                reason = f"{stage.station_names[station]} gives about the same cover, for less driving or as part of a chain."
            else:
                reason = cover_gained(stage, view, rates, unit, station)
            moves.append(Move(unit, station, reason, gain / calls))
        return Decision(moves)

    def _movable(self, view: View) -> np.ndarray:
        settings, movable = self._settings, view.in_service.copy()
        if view.moved and (settings.rest_min or settings.moves_a_shift):
            times, units = map(np.array, zip(*view.moved, strict=True))
            movable[units[times > view.now - 60 * settings.rest_min]] = False
            this_shift = np.bincount(
                units[times >= view.now - SHIFT_HOURS * clock.HOUR], minlength=len(movable)
            )
            movable &= this_shift < (settings.moves_a_shift or np.inf)
        return movable & (settings.moves_a_shift != 0)
