"""A planner's options on the same calls, with what each gains, whom it hurts and what it costs."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from ermcore.deployment import capacity
from ermcore.deployment.confirmation import ConfirmationCalls, FixedFleet
from ermcore.deployment.fleet_size import NestedFleets
from ermcore.deployment.next_site import best_new_site
from ermcore.deployment.posts import USUAL_COUNT, choose_posts
from ermcore.deployment.stations import moves_between
from ermcore.errors import InputError
from ermcore.experiments.comparison import Arm, ComparisonDesign, ComparisonResult, run_design
from ermcore.experiments.comparison.design import Block
from ermcore.experiments.comparison.intervals import interval_of
from ermcore.experiments.what_if.places import differences_by_group, hardest_hit
from ermcore.messages import option as mention
from ermcore.planners.base import PolicySettings
from ermcore.planners.moveup import Moveup
from ermcore.planners.placement import numbered_as_usual, place_units, todays_stations
from ermcore.planners.static import Static
from ermcore.progress import Progress, quiet, reporting_to
from ermcore.settings import Settings
from ermcore.sim.context import RunContext, run_context
from ermcore.sim.scenario_events import StationChange

DAYS_A_YEAR = 365.25
MORE_UNITS = 2
MOST_PRICE = 1e15
MOST_LOSS_S = 60.0
"""Unless the policy has a limit of its own, no option is recommended that clearly costs a place more."""
_FROM_THE_COMPARISON = (
    *("mean_s", "p90_s", "busy", "miles_per_unit_day", "relocations_per_unit_day", "post_hours_per_unit_day"),
    *("diff_s", "diff_low_s", "diff_high_s", "p90_diff_s", "p90_diff_low_s", "p90_diff_high_s"),
)


class Prices(Settings):
    """The defaults are only examples. `model_fields_set` says which the planner has given."""

    mile: float = Field(
        1.5, ge=0, le=MOST_PRICE, title="Driving, a mile or km", description="Fuel, tyres and wear."
    )
    unit_hour: float = Field(
        150, ge=0, le=MOST_PRICE, title="A unit, an hour", description="Its crew and its vehicle."
    )
    station: float = Field(
        600_000, ge=0, le=MOST_PRICE, title="A station, a year", description="Its building and upkeep."
    )


@dataclass(frozen=True, eq=False)
class Option:
    key: str
    title: str
    context: RunContext
    policy: PolicySettings

    @property
    def fleet(self) -> np.ndarray | None:
        """Each unit's station; None if units are rebalanced."""
        return np.array(self.policy.stations) if isinstance(self.policy, FixedFleet) else None


@dataclass(frozen=True, eq=False)
class Brief:
    calls: ConfirmationCalls
    options: tuple[Option, ...]
    """The first is to change nothing."""
    result: ComparisonResult
    rebalancing: PolicySettings
    prices: Prices
    budget: float | None
    """The most that the recommendation may add to a year's costs. Without one, it buys no unit or station."""

    @cached_property
    def figures(self) -> list[dict[str, Any]]:
        """For each option, against the first."""
        return [self._row(arm) for arm in range(len(self.options))]

    @cached_property
    def recommended(self) -> int:
        """The option that gains most, of those that clearly gain, can be paid for and abandon no place."""
        return next(iter(self._fair), 0)

    @property
    def as_good(self) -> int | None:
        """The next fair option, if chance could explain its difference from the recommended one."""
        runner_up = self._fair[1:2]
        return next(
            (arm for arm in runner_up if not self.result.difference(arm, self.recommended).clear), None
        )

    @property
    def fastest(self) -> int:
        """What would be recommended if no place's loss counted."""
        return next(iter(self._worthwhile), 0)

    @property
    def most_loss_s(self) -> float:
        return MOST_LOSS_S if self.rebalancing.most_loss_s is None else self.rebalancing.most_loss_s

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.calls.notes, *self.rebalancing.caveats)

    def moves(self, arm: int) -> pd.DataFrame:
        """From today's stations to an option's, as `moves_between` gives them."""
        today, option = self.options[0].fleet, self.options[arm]
        assert today is not None
        return moves_between(option.context, today, today if option.fleet is None else option.fleet)

    @property
    def _worthwhile(self) -> list[int]:
        """The options that clearly gain and can be paid for, the greatest gain first."""

        def affordable(row: dict[str, Any]) -> bool:
            return not row["buys"] if self.budget is None else row["yearly_cost"] <= self.budget

        arms = [
            arm
            for arm, row in enumerate(self.figures)
            if interval_of(row).clear and row["diff_s"] < 0 and affordable(row)
        ]
        return sorted(arms, key=lambda arm: self.figures[arm]["diff_s"])

    @property
    def _fair(self) -> list[int]:
        return [
            arm
            for arm in self._worthwhile
            if all(place["diff_low_s"] <= self.most_loss_s for place in self.figures[arm]["loses"])
        ]

    def _row(self, arm: int) -> dict[str, Any]:
        option, row, today = self.options[arm], self.result.figures[arm], self.result.figures[0]
        context, usual, a_year = option.context, self.options[0].context, DAYS_A_YEAR / row["days"]
        unit_hours = float(context.hours_on_duty.sum() - usual.hours_on_duty.sum()) * DAYS_A_YEAR
        stations = int((~context.is_post).sum() - (~usual.is_post).sum())
        distance = (row["miles"] - today["miles"]) * a_year * context.city.distance_scale
        costs = (
            distance * self.prices.mile + unit_hours * self.prices.unit_hour + stations * self.prices.station
        )
        return {
            "option": option.key,
            "title": option.title,
            **{name: row[name] for name in _FROM_THE_COMPARISON},
            **self._urgent(arm, a_year),
            "loses": self._losers(arm),
            "buys": bool(unit_hours > 0 or stations > 0),
            "yearly_cost": round(costs),
        }

    def _urgent(self, arm: int, a_year: float) -> dict[str, float | None]:
        """How many more calls of the first priority meet their target, in a year."""
        level = self.result.level_figures(arm, 0, float(self.options[0].context.priorities.targets_s[0]))
        ends = interval_of(level, "within_target_diff{}")
        names = ("urgent_gained", "urgent_gained_low", "urgent_gained_high")
        return {name: end and end * level["calls"] * a_year for name, end in zip(names, ends, strict=True)}

    def _losers(self, arm: int) -> list[dict[str, Any]]:
        names, groups = np.unique(self.calls.city.place_names, return_inverse=True)
        ours, todays = (runs.by_call(runs.response_s, groups) for runs in self.result.paired(arm))
        worst = hardest_hit(differences_by_group(ours, todays, names.tolist()))
        return list(worst[["name", "calls", "diff_s", "diff_low_s", "diff_high_s"]].to_dict("records"))


def weigh_options(
    test_calls: ConfirmationCalls,
    *,
    posts: int = USUAL_COUNT,
    more_units: int = MORE_UNITS,
    rebalancing: PolicySettings | None = None,
    prices: Prices | None = None,
    budget: float | None = None,
    progress: Progress = quiet,
) -> Brief:
    """Every option is worked out on the training period, and then all meet the same later calls.

    The recommendation is chosen on those calls. A scenario's own posts are the ones that are weighed, and
    today's plan has none. If `rebalancing` is static, no option rebalances.
    """
    if test_calls.days < 2:
        raise InputError("One day cannot tell a gain from luck. Give " + mention("days") + " of 2 or more.")
    if budget is not None and not math.isfinite(budget):
        raise InputError(mention("budget") + f" must be an amount, not {budget}.")
    rebalancing = rebalancing or Moveup()
    if rebalancing.forecast == "oracle":
        raise InputError("No service can know the calls to come. Leave out forecast=oracle.")
    with reporting_to(progress):
        options = _options(test_calls, posts, more_units, rebalancing, progress)
    arms = tuple(Arm(option.title, option.policy, option.context.scenario) for option in options)
    block = Block(test_calls.start, test_calls.days, test_calls.seed, by_day=True)
    result = run_design(
        ComparisonDesign(test_calls.city, arms, (block,), test_calls.replay), progress=progress
    )
    if any(row["diff_s"] is None for row in result.figures):
        raise test_calls.none_answered()
    return Brief(test_calls, options, result, rebalancing, prices or Prices(), budget)


def _options(
    test_calls: ConfirmationCalls,
    posts: int,
    more_units: int,
    rebalancing: PolicySettings,
    progress: Progress,
) -> tuple[Option, ...]:
    city, scenario = test_calls.city, test_calls.scenario
    today = capacity.without_posts(city, scenario)

    def static(key: str, title: str, context: RunContext, fleet: np.ndarray) -> Option:
        return Option(key, title, context, FixedFleet(stations=tuple(fleet.tolist())))

    tuned = place_units(today, "tuned", aim=rebalancing.own_aim)
    options = [
        static("today", "Change nothing", today, todays_stations(today)),
        static("restaff", "Restaff today's stations", today, tuned),
    ]
    rebalanced = [Option("rebalance", "Rebalance", today, rebalancing)]
    progress("Choosing the posts", 0)
    chosen = choose_posts(city, scenario, len(scenario.post) or posts)
    if count := len(chosen.scenario.post):
        posted, fleet = run_context(city, chosen.scenario), chosen.fleets[-1]
        if rebalancing.most_loss_s is not None or rebalancing.aim != "mean":
            fleet = place_units(posted, "tuned", aim=rebalancing.own_aim)
        title = f"Add {count} post{'s' if count > 1 else ''}"
        options.append(static("posts", title, posted, numbered_as_usual(posted, fleet, keep_shifts=True)))
        rebalanced.append(Option("posts_and_rebalance", f"{title} and rebalance", posted, rebalancing))
    if isinstance(rebalancing, Moveup) and rebalancing.most_loss_s is None:
        last, limited = rebalanced[-1], rebalancing.changed(most_loss_s=MOST_LOSS_S / 2)
        rebalanced.append(Option("limited", f"{last.title}, guarding quiet places", last.context, limited))
    if not isinstance(rebalancing, Static):
        options += rebalanced
    if more_units:
        capacity.check_fleet(scenario.units + more_units)
        fleet = NestedFleets(today, tuned).fleet(scenario.units + more_units, progress)
        title = f"Restaff, and add {more_units} unit{'s' if more_units > 1 else ''}"
        options.append(static("units", title, run_context(city, capacity.with_room(today, fleet)[0]), fleet))
    lat, lon = best_new_site(today, tuned, progress)
    name = f"A new station: {city.gazetteer.address_at(lat, lon)}"[:200]
    built = today.scenario.with_stations(
        [*scenario.station, StationChange(name=name, lat=lat, lon=lon, units=1)]
    )
    title, fleet = "Restaff, and build a station with a unit", np.append(tuned, len(today.capacity))
    return (*options, static("station", title, run_context(city, built), fleet))
