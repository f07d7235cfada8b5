"""The settings of `moveup`, and the operator's limits."""

from dataclasses import replace

import numpy as np

from ermcore import clock
from ermcore.planners.base import PolicySettings, setting
from ermcore.planners.moves import cover_gained
from ermcore.planners.moveup.choose import CANDIDATE_MOVE, CoverModel, MovableFleet, choose_moves, workspace
from ermcore.planners.moveup.prices import station_prices
from ermcore.planners.moveup.zones import zones_of
from ermcore.planners.placement import place_units
from ermcore.sim.context import RunContext
from ermcore.sim.demand_forecast import DemandForecast
from ermcore.sim.observation import Observation
from ermcore.sim.policy import Decision, Move, Planner, Wake
from ermcore.sim.records import NEVER

SLICE_EDGES_MIN = np.array([0, 6, 16, np.inf])
MOMENTS_MIN = np.array([3, 11, 32])
DIAL = {
    "eagerness": [0, 0.2, 0.4, 0.6, 0.8, 1],
    "mile_s": [16, 16, 5, 1.6, 0.6, 0.2],
    "move_s": [80, 10, 2, 0.7, 0.5, 0.2],
    "redirect_s": [30, 2, 0.2, 0.1, 0.05, 0.05],
    "horizon": [0.3, 0.3, 0.3, 0.17, 0.11, 0.11],
    "anchor_miles": [6, 4, 1.5, 0, 0, 0],
}
"""The seconds of response that a mile, a move and a change of course must save. The horizon is a share of
the time between one unit's calls: the more rarely a fleet moves, the longer it lives with each choice.
A fleet that is slow to move would drift to wherever its calls leave it, so the stations of the best static
fleet are worth some miles more to it than the others."""
HORIZON_RANGE_S = (600, 36_000)
SOON_SHARE = 0.5
"""A unit is soon free if it is due within this share of the horizon."""
SHIFT_HOURS = 12
MOST_MOVES = 8
"""In one decision; the next comes within minutes."""


class Moveup(PolicySettings):
    name = "moveup"
    title = "Move-up"
    summary = "Moves a unit when the cover that it adds, on its way and once there, is worth the miles."

    eagerness: float = setting(
        0.8,
        "Eagerness to move",
        "From 0, rarely move, to 1, the fastest response whatever the miles.",
        ge=0,
        le=1,
    )
    longest_move_min: float | None = setting(None, "Longest move (min)", "Unset: no limit.", gt=0)
    rest_min: float = setting(0, "Least rest between moves (min)", "For each unit.", ge=0, le=1440)
    moves_a_shift: int | None = setting(
        None, "Moves a shift", "For each unit, in any 12 hours. Unset: no limit.", ge=0
    )
    horizon_min: float | None = setting(
        None,
        "Look ahead (min)",
        "Cover counts for less and less over this time. Unset: by the eagerness and the calls a unit.",
        advanced=True,
        ge=1,
        le=600,
    )
    busy_chance: float = setting(
        0.07,
        "Chance that a free unit is taken",
        "Higher values favour double cover.",
        advanced=True,
        ge=0,
        lt=1,
    )
    returning_weight: float = setting(
        0.4, "Trust in units soon free", "0 ignores busy units.", advanced=True, ge=0, le=1
    )
    price_weight: float = setting(
        1, "Weight of later miles", "0 counts only the miles of the move itself.", advanced=True, ge=0, le=3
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

    def planner(self, context: RunContext, forecast: DemandForecast) -> Planner:
        return _MoveUp(self, context, forecast)


class _MoveUp:
    def __init__(self, settings: Moveup, context: RunContext, forecast: DemandForecast) -> None:
        self.wake = Wake(60 * settings.every_min, on_dispatch=True, on_release=True)
        self._settings, self._context, self._forecast = settings, context, forecast
        aim, usual = settings.own_aim, context.undated or context
        self._zones = zones_of(context if context.scenario.surge else usual, aim)
        dial = {name: float(np.interp(settings.eagerness, DIAL["eagerness"], DIAL[name])) for name in DIAL}
        between_calls_s = context.scenario.units / max(context.usual_rates.sum(), 1e-9)
        usual_s = float(np.clip(dial["horizon"] * between_calls_s, *HORIZON_RANGE_S))
        self._horizon_s = horizon_s = 60 * settings.horizon_min if settings.horizon_min else usual_s
        moments, spans = 60.0 * MOMENTS_MIN, -horizon_s * np.diff(np.exp(-60 * SLICE_EDGES_MIN / horizon_s))
        if not settings.on_the_way:
            moments, spans = moments[-1:], np.array([horizon_s])
        prices = settings.price_weight * station_prices(usual)
        if dial["anchor_miles"]:
            prices[context.city.place_of(place_units(usual, "tuned", aim=aim))] += dial["anchor_miles"]
        self._model = CoverModel(
            self._zones.costs,
            context.city.station_places[context.capacity > 0],
            prices,
            context.city.first_hospital - len(context.scenario.post),
            moments,
            spans,
            settings.busy_chance,
            settings.returning_weight,
            SOON_SHARE * horizon_s,
            dial["mile_s"],
            dial["move_s"],
            dial["redirect_s"],
            60 * settings.longest_move_min if settings.longest_move_min else NEVER / 2,
            settings.choices,
        )

    def decide(self, observation: Observation) -> Decision:
        context, horizon_s = self._context, self._horizon_s
        rates = self._forecast.rates(observation, 2 * horizon_s)
        likeliest = observation.units.copy()
        np.putmask(likeliest, observation.transport_chance >= 0.5, observation.transporting)
        may_post = observation.in_service if observation.may_post is None else observation.may_post
        weights = self._zones.rates(rates)
        fleet = MovableFleet(observation.now, likeliest, self._movable(observation), may_post, weights)
        chosen = np.zeros(MOST_MOVES, CANDIDATE_MOVE)
        count = choose_moves(context.tables, self._model, fleet, workspace(self._model, fleet), chosen)
        calls, moves = max(rates.sum() * horizon_s, 1e-9), list[Move]()
        # Each reason counts on the moves before it.
        seen = replace(observation, units=observation.units.copy()) if count > 1 else observation
        for gain, _, unit, place in chosen[:count].tolist():
            station = context.city.station_at(place)
            if gain > 0:
                reason = cover_gained(context, seen, rates, unit, station)
            else:
                name = context.city.gazetteer.station_labels[station]
                reason = f"{name} gives nearly the same cover, for less driving."
            if count > 1:
                seen.units["home"][unit] = place
            moves.append(Move(unit, station, reason, gain / calls))
        return Decision(moves)

    def _movable(self, observation: Observation) -> np.ndarray:
        settings, movable = self._settings, observation.in_service.copy()
        if observation.moved and (settings.rest_min or settings.moves_a_shift):
            times, units = map(np.array, zip(*observation.moved, strict=True))
            movable[units[times > observation.now - 60 * settings.rest_min]] = False
            this_shift = np.bincount(
                units[times >= observation.now - SHIFT_HOURS * clock.HOUR], minlength=len(movable)
            )
            movable &= this_shift < (settings.moves_a_shift or np.inf)
        return movable & (settings.moves_a_shift != 0)
