"""Decentralised multi-agent tree search, from Pettet et al. (AAMAS 2020), section 3.3.

Each free unit is an agent with its own trees, one for each sampled chain. It searches over its own station,
and assumes a simple policy of the others. The paper's central filter then grants the best wishes that fit.
"""

from dataclasses import replace
from typing import Any, ClassVar, Literal

import numpy as np

from ermcore.planners.base import setting
from ermcore.planners.moves import cover_gained, open_stations
from ermcore.planners.queue import Queue
from ermcore.planners.queue_model import catchments, staffing_order
from ermcore.planners.rollout import WORST_RESPONSE_S
from ermcore.planners.search.actions import LEAST_GAIN, staying_or_one_move
from ermcore.planners.search.race import race
from ermcore.planners.search.settings import PAPERS_SEARCH, Budget, SearchSettings
from ermcore.planners.search.trees import ActionScores, search
from ermcore.planners.search.uct import NO_ORDER, SearchProblem, SearchRules
from ermcore.sim.context import RunContext
from ermcore.sim.demand_forecast import DemandForecast
from ermcore.sim.observation import Observation
from ermcore.sim.policy import Decision, Move, Planner, Wake
from ermcore.sim.records import Chains

Options = dict[int, np.ndarray]
"""For each agent that has any, the places that it weighs besides its own."""

_M1: dict[str, Any] = PAPERS_SEARCH | {
    "iterations": 250,
    "chains": 5,
    "horizon_min": 120,
    "every_min": 60,
    "distance_weight": 10,
    "after_calls": False,
    "choices": None,
    "most_moves": None,
}


class Mmcts(SearchSettings):
    name = "mmcts"
    title = "MMCTS"
    summary = (
        "Each free unit searches sampled futures for its own best station; a coordinator settles clashes."
    )
    racing_budget, whole_budget = Budget(iterations=6, chains=300), Budget(iterations=8, chains=150)
    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "M-1": _M1,
        "M-2": _M1 | {"iterations": 100},
        "M-3": _M1 | {"iterations": 500},
        "M-4": _M1 | {"distance_weight": 0},
        "M-5": _M1 | {"distance_weight": 100},
        "M-6": _M1 | {"every_min": 30, "horizon_min": 30},
        "MR-1": _M1 | {"forecast": "oracle"},
        "MR-2": _M1 | {"forecast": "oracle", "others": "queue"},
    }

    horizon_min: float = setting(30, "Look ahead (min)", "The length of a sampled future.", ge=1, le=1440)
    every_min: float = setting(
        20, "Rebalance every (min)", "The longest time between decisions.", ge=1, le=1440
    )
    after_calls: bool = setting(True, "Also after each call", "Decide whenever a unit is dispatched.")
    distance_weight: float = setting(
        30,
        "Cost of driving",
        "A mile costs this many seconds of response, divided by the fleet's size.",
        ge=0,
    )
    others: Literal["static", "queue"] = setting(
        "static",
        "Others are taken to be",
        "The policy that a unit expects of the others.",
        advanced=True,
    )
    choices: int | None = setting(
        4,
        "Stations weighed",
        "A unit's nearest with room. Unset: every station, full or not.",
        advanced=True,
        ge=1,
    )
    most_moves: int | None = setting(
        2,
        "Moves a decision",
        "Units plan apart, so several may answer one gap. Unset: any number.",
        advanced=True,
        ge=1,
    )

    @property
    def races(self) -> bool:
        """A race takes the other units to stay put."""
        return super().races and self.others == "static"

    def planner(self, context: RunContext, forecast: DemandForecast) -> Planner:
        return _Agents(self, context, forecast)


class _Agents:
    def __init__(self, settings: Mmcts, context: RunContext, forecast: DemandForecast) -> None:
        self.wake = Wake(60 * settings.every_min, on_dispatch=settings.after_calls, in_blackout=True)
        self._settings, self._context, self._forecast = settings, context, forecast
        self._catchments = catchments(context, Queue().radius_miles) if settings.others == "queue" else None
        self._nobody = np.full(context.city.cells, WORST_RESPONSE_S, np.float32)
        self._rules = SearchRules(
            settings.budget.iterations,
            float(settings.exploration),
            float(settings.discount),
            settings.distance_weight / context.scenario.units,
            60.0 * settings.every_min,
            float(settings.optimism),
        )

    def decide(self, observation: Observation) -> Decision:
        settings, shared = self._settings, observation.last_heard or observation
        horizon_s = 60 * settings.horizon_min
        # In a blackout no agent hears of new calls, or of what the others have done.
        known = replace(observation, history=shared.history, transport_chance=shared.transport_chance)
        rates = self._forecast.rates(known, horizon_s)
        futures = self._forecast.futures(known, horizon_s, settings.budget.chains, shared=settings.races)
        chains, deadline = futures(np.arange(len(rates)), np.arange(len(shared.units))), settings.deadline()
        options, order = self._options(observation, shared), self._others_order(shared, rates)
        counts, rollouts = dict.fromkeys(options, len(chains.starts)), 0
        if settings.races and options:
            options, counts, rollouts = self._finalists(observation, shared, options, chains, deadline)
        jobs = [
            (self._problem(observation, shared, {agent: places}, order), chains.first(counts[agent]))
            for agent, places in options.items()
        ]
        scores, iterations = search(self._context.tables, jobs, self._rules, deadline)
        return Decision(self._grant(observation, rates, options, scores), rollouts + iterations)

    def _options(self, observation: Observation, shared: Observation) -> Options:
        context, choices, free = self._context, self._settings.choices, observation.free
        places = context.city.station_places[
            (context.capacity if choices is None else open_stations(context, shared)) > 0
        ]
        nearest_first = places[observation.seconds_to(free, places).argsort(axis=1, kind="stable")]
        elsewhere = nearest_first != observation.homes[free, None]
        rows = zip(free.tolist(), nearest_first, elsewhere, strict=True)
        return {agent: own for agent, row, wanted in rows if len(own := row[wanted][:choices])}

    def _finalists(
        self, observation: Observation, shared: Observation, options: Options, chains: Chains, deadline: float
    ) -> tuple[Options, dict[int, int], int]:
        """The options that are worth a tree, on how many chains, and the rollouts that it took to say so.

        Agents that see the same fleet share one race, since staying put is the same for all of them.
        """
        heats = [options] if shared is observation else [dict([own]) for own in options.items()]
        kept, counts, rollouts = {}, {}, 0
        for heat in heats:
            problem, agents = self._problem(observation, shared, heat, NO_ORDER), list(heat)
            fields = np.array([1, *map(len, heat.values())]).cumsum()
            found, run = race(
                self._context.tables,
                problem,
                self._rules,
                chains,
                fields,
                self._settings.confidence,
                deadline,
            )
            rollouts += run
            for field, actions, count in found:
                agent = agents[field]
                kept[agent], counts[agent] = heat[agent][actions - fields[field]], count
        return kept, counts, rollouts

    def _others_order(self, shared: Observation, rates: np.ndarray) -> np.ndarray:
        if self._catchments is None or not rates.any():
            return NO_ORDER
        return self._context.city.place_of(
            staffing_order(self._catchments, rates, int(shared.in_service.sum()))
        )

    def _problem(
        self, observation: Observation, shared: Observation, options: Options, order: np.ndarray
    ) -> SearchProblem:
        """With the moves of all these agents at its root. Below that, it is the first one's."""
        agent, units, transporting = next(iter(options)), shared.units, shared.transporting
        if shared is not observation:
            units, transporting = units.copy(), transporting.copy()
            units[agent] = transporting[agent] = observation.units[agent]
        places = list(options.values())
        root = staying_or_one_move(np.repeat(list(options), list(map(len, places))), np.concatenate(places))
        stations = np.array([*places[0], observation.homes[agent]])
        return SearchProblem(observation.now, units, transporting, root, stations, agent, order, self._nobody)

    def _grant(
        self,
        observation: Observation,
        rates: np.ndarray,
        options: Options,
        scores: list[ActionScores],
    ) -> list[Move]:
        """Grant the best wish that fits, again and again. In a blackout each agent grants its own."""
        context, alone = self._context, observation.last_heard is not None
        wishes = []
        for (agent, places), score in zip(options.items(), scores, strict=True):
            assured = score.assured_gain(self._settings.confidence)[1:]
            for choice in np.flatnonzero(assured > LEAST_GAIN):
                gain_s = score.gain[1 + choice] / max(score.calls, 1e-9)
                wishes.append((-assured[choice], agent, context.city.station_at(int(places[choice])), gain_s))
        wishes.sort()
        room, moves = open_stations(context, observation.last_heard or observation), list[Move]()
        while alone or len(moves) != self._settings.most_moves:
            granted = next((wish for wish in wishes if room[wish[2]] > 0), None)
            if granted is None:
                break
            _, agent, station, gain_s = granted
            wishes = [wish for wish in wishes if wish[1] != agent]
            if not alone:
                room[station] -= 1
                room[context.city.station_at(observation.homes[agent])] += 1
            basis = (
                "on the last news before the blackout" if alone else "and no other unit had a better claim"
            )
            reason = cover_gained(context, observation, rates, agent, station)
            reason += f" Its own search chose this, {basis}."
            moves.append(Move(agent, station, reason, gain_s))
        return moves
