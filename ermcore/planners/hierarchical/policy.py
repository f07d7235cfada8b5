"""The hierarchical policy's settings, and one decision from the top down."""

from typing import Any, ClassVar, Literal

import numpy as np

from ermcore.planners.base import setting
from ermcore.planners.hierarchical.forest import forest_estimator
from ermcore.planners.hierarchical.high_level import HighLevel, queue_estimator
from ermcore.planners.hierarchical.low_level import LowLevel
from ermcore.planners.hierarchical.regions import divide
from ermcore.planners.moves import cover_gained
from ermcore.planners.placement import numbered_as_usual
from ermcore.planners.search.actions import LEAST_GAIN
from ermcore.planners.search.race import race
from ermcore.planners.search.settings import PAPERS_SEARCH, Budget, SearchSettings
from ermcore.planners.search.trees import search
from ermcore.planners.search.uct import SearchRules
from ermcore.sim.context import RunContext
from ermcore.sim.demand_forecast import DemandForecast
from ermcore.sim.observation import Observation, after_moves
from ermcore.sim.policy import Decision, Move, Planner, Wake

_PAPER: dict[str, Any] = PAPERS_SEARCH | {
    "regions": 5,
    "every_min": 60,
    "iterations": 1000,
    "chains": 50,
    "horizon_min": 90,
    "high_level": "mmc",
    "regional_start": True,
    "crossing_gain_s": 0,
    "combinations": True,
    "neighbours": False,
    "after_releases": False,
    "mile_s": 0,
}


class Hierarchical(SearchSettings):
    name = "hierarchical"
    title = "Hierarchical"
    summary = "Shares the units among regions, then searches sampled futures for the best stations in each."
    racing_budget, whole_budget = Budget(iterations=5, chains=400), Budget(iterations=32, chains=300)
    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "paper": _PAPER,
        "paper-forest": _PAPER | {"high_level": "forest"},
        "paper-low": _PAPER | {"high_level": "off"},
        "paper-baseline": _PAPER | {"high_level": "off", "low_level": False},
    }

    regions: int = setting(5, "Regions", "How many k-means regions.", ge=1, le=500)
    horizon_min: float = setting(45, "Look ahead (min)", "The length of a sampled future.", ge=1, le=1440)
    every_min: float = setting(
        60, "Rebalance at least every (min)", "It also does after each call.", ge=1, le=1440
    )
    after_releases: bool = setting(
        True, "Also when a unit comes free", "So it can go straight to its best station."
    )
    mile_s: float = setting(0.6, "Cost of a mile (s)", "The seconds of response that a mile must save.", ge=0)
    high_level: Literal["mmc", "mmc-drive", "forest", "off"] = setting(
        "mmc-drive",
        "Sharing among regions",
        "By the M/M/c wait, that plus the drive, a random forest of simulated responses, or not at all.",
    )
    crossing_gain_s: float = setting(
        3,
        "Gain needed to cross (s)",
        "The estimated gain for which a unit changes region.",
        advanced=True,
        ge=0,
    )
    regional_start: bool = setting(
        False,
        "Start as the paper does",
        "From the queue model's shares, at each region's stations with the shortest drive, unless a "
        "placement is chosen.",
        advanced=True,
    )
    low_level: bool = setting(
        True, "Search within regions", "Off leaves the high level alone.", advanced=True
    )
    combinations: bool = setting(
        False,
        "Move several at once",
        "Weigh all combinations of a region's stations, if few enough.",
        advanced=True,
    )
    neighbours: bool = setting(
        True,
        "Count on neighbours",
        "In a region's futures, free units nearby answer its calls too.",
        advanced=True,
    )

    def start(self, context: RunContext) -> np.ndarray:
        if not self.regional_start or self.placement != "auto":
            return super().start(context)
        regions = divide(context, self.regions)
        level = HighLevel(context, regions, queue_estimator(context, regions, with_drive=False), 0)
        counts, *_ = level.shares(context.usual_rates, context.scenario.units)
        chosen = [region.order[:count] for region, count in zip(regions, counts, strict=True)]
        return numbered_as_usual(context, np.concatenate(chosen))

    def planner(self, context: RunContext, forecast: DemandForecast) -> Planner:
        return _TwoLevels(self, context, forecast)


class _TwoLevels:
    def __init__(self, settings: Hierarchical, context: RunContext, forecast: DemandForecast) -> None:
        idle = settings.high_level == "off" and not settings.low_level
        self.wake = Wake() if idle else Wake(60 * settings.every_min, True, settings.after_releases)
        self._settings, self._context, self._forecast = settings, context, forecast
        regions = divide(context, settings.regions)
        if settings.high_level == "forest":
            estimate = forest_estimator(context, regions)
        else:
            estimate = queue_estimator(context, regions, with_drive=settings.high_level == "mmc-drive")
        self._high_level = HighLevel(context, regions, estimate, settings.crossing_gain_s)
        # A race weighs more actions than its trees, which are only for the finalists, have iterations.
        least_actions = settings.whole_budget.iterations if settings.races else 2
        most_actions = max(settings.budget.iterations, least_actions)
        self._low_level = LowLevel(context, regions, most_actions, settings.combinations, settings.neighbours)
        exact = settings.exploration, settings.discount, settings.mile_s, 0, settings.optimism
        self._rules = SearchRules(settings.budget.iterations, *map(float, exact))

    def decide(self, observation: Observation) -> Decision:
        settings = self._settings
        rates = self._forecast.rates(observation, 60 * settings.horizon_min)
        crossings = [] if settings.high_level == "off" else self._high_level.crossings(observation, rates)
        if not settings.low_level:
            return Decision(crossings)
        movable = np.ones(len(observation.units), bool)
        if crossings:
            movable[[move.unit for move in crossings]] = False
            observation = after_moves(
                observation, [(move.unit, self._context.city.place_of(move.station)) for move in crossings]
            )
        within = self._within_regions(observation, rates, movable)
        return Decision([*crossings, *within.moves], within.iterations)

    def _within_regions(self, observation: Observation, rates: np.ndarray, movable: np.ndarray) -> Decision:
        settings, context, horizon_s = self._settings, self._context, 60 * self._settings.horizon_min
        futures = self._forecast.futures(
            observation, horizon_s, settings.budget.chains, shared=settings.races
        )
        jobs, searched, rollouts, deadline = [], [], 0, settings.deadline()
        for region, members, problem in self._low_level.problems(observation, movable):
            chains, choices = futures(region.cells, members), len(problem.root.starts) - 1
            if settings.races:
                field = np.array([1, choices])
                found, run = race(
                    context.tables, problem, self._rules, chains, field, settings.confidence, deadline
                )
                rollouts += run
                if not found:
                    continue
                problem = problem._replace(root=problem.root.only(found[0].actions))
                chains = chains.first(found[0].chains)
            jobs.append((problem, chains))
            searched.append((region, members, choices))
        scores, iterations = search(context.tables, jobs, self._rules, deadline)

        moves, calls = [], max(rates.sum() * horizon_s, 1e-9)
        for (region, members, choices), (problem, _), score in zip(searched, jobs, scores, strict=True):
            assured = score.assured_gain(settings.confidence) - LEAST_GAIN * np.diff(problem.root.starts)
            action = problem.root.action(best := int(assured.argmax()))
            for row, place in action:
                unit, station = int(members[row]), context.city.station_at(place)
                reason = cover_gained(context, observation, rates, unit, station)
                reason += (
                    f" The best of {choices} choices in {region.name}, over {score.chains} sampled futures."
                )
                moves.append(Move(unit, station, reason, score.gain[best] / calls / len(action)))
        return Decision(moves, rollouts + iterations)
