"""A planner's options on the same calls, with what each gains, whom it hurts and what it costs."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from ermcore.deployment.confirmation import ConfirmationCalls
from ermcore.deployment.options import Option, work_out_options
from ermcore.deployment.posts import USUAL_COUNT
from ermcore.deployment.stations import moves_between
from ermcore.errors import InputError
from ermcore.experiments.comparison import Arm, ComparisonDesign, ComparisonResult, run_design
from ermcore.experiments.comparison.design import Block
from ermcore.experiments.comparison.intervals import interval_of
from ermcore.experiments.what_if.places import differences_by_group, hardest_hit
from ermcore.messages import option as mention
from ermcore.planners.base import PolicySettings
from ermcore.planners.moveup import Moveup
from ermcore.progress import Progress, quiet, reporting_to
from ermcore.settings import Settings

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
class Brief:
    calls: ConfirmationCalls
    options: tuple[Option, ...]
    """The first is to change nothing."""
    trial: ComparisonResult
    """The options on as many training days. The recommendation is chosen on these."""
    result: ComparisonResult
    """The options on `calls`. The figures come from these, so the choice has not flattered them."""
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
        """The option that gained most in the trial, of the worthwhile ones that abandoned no place."""
        return next((arm for arm in self._worthwhile if not self.abandoned(arm)), 0)

    @property
    def fastest(self) -> int:
        """What would be recommended if no place's loss counted."""
        return next(iter(self._worthwhile), 0)

    @property
    def runner_up(self) -> int | None:
        """The best on the later calls of the other affordable and fair options. It decides nothing."""
        others = [arm for arm in self._affordable if arm != self.recommended and not self.abandoned(arm)]
        return min(others, key=lambda arm: self.figures[arm]["diff_s"], default=None)

    @property
    def as_good(self) -> int | None:
        """The runner-up, unless the recommended option clearly beats it."""
        arm = self.runner_up
        return None if arm is None or clearly_sooner(self.result, self.recommended, arm) else arm

    def abandoned(self, arm: int) -> list[dict[str, Any]]:
        """The places that clearly lost more than they may in the trial, worst first."""
        return self.over_the_limit(self.trial_losers[arm])

    def over_the_limit(self, losers: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [place for place in losers if place["diff_low_s"] > self.most_loss_s]

    @cached_property
    def trial_losers(self) -> list[list[dict[str, Any]]]:
        return [_losers(self.trial, arm) for arm in range(len(self.options))]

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
    def _affordable(self) -> list[int]:
        """Of the changes. It goes by the costs that are shown, so that none is seen to break the budget."""
        return [
            arm
            for arm, row in enumerate(self.figures[1:], 1)
            if (not row["buys"] if self.budget is None else row["yearly_cost"] <= self.budget)
        ]

    @cached_property
    def _worthwhile(self) -> list[int]:
        """The affordable options that clearly beat all their simpler forms, the greatest gain first."""
        arms = [
            arm
            for arm in self._affordable
            if all(clearly_sooner(self.trial, arm, it) for it in self._simpler(arm))
        ]
        return sorted(arms, key=lambda arm: self.trial.figures[arm]["diff_s"])

    def _simpler(self, arm: int) -> list[int]:
        """A guard is not there to be sooner, so it need not beat an option that abandons a place."""
        levers = [option.levers for option in self.options]
        return [
            other
            for other in (0, *self._affordable)
            if levers[other] < levers[arm]
            and not ("guard" in levers[arm] - levers[other] and self.abandoned(other))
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
            "loses": _losers(self.result, arm),
            "buys": bool(unit_hours > 0 or stations > 0),
            "yearly_cost": round(costs),
        }

    def _urgent(self, arm: int, a_year: float) -> dict[str, float | None]:
        """How many more calls of the first priority meet their target, in a year."""
        level = self.result.level_figures(arm, 0, float(self.options[0].context.priorities.targets_s[0]))
        ends = interval_of(level, "within_target_diff{}")
        names = ("urgent_gained", "urgent_gained_low", "urgent_gained_high")
        return {name: end and end * level["calls"] * a_year for name, end in zip(names, ends, strict=True)}


def clearly_sooner(result: ComparisonResult, arm: int, other: int) -> bool:
    high = result.difference(arm, other).high
    return high is not None and high < 0


def _losers(result: ComparisonResult, arm: int) -> list[dict[str, Any]]:
    names, groups = np.unique(result.design.city.place_names, return_inverse=True)
    ours, todays = (runs.by_call(runs.response_s, groups) for runs in result.paired(arm))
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
    """Every option is worked out and tried on the training period, and then all meet the same later calls.

    A scenario's own posts are the ones that are weighed, and today's plan has none. If `rebalancing` is
    static, no option rebalances.
    """
    if test_calls.days < 2:
        raise InputError("One day cannot tell a gain from luck. Give " + mention("days") + " of 2 or more.")
    if budget is not None and not math.isfinite(budget):
        raise InputError(mention("budget") + f" must be an amount, not {budget}.")
    rebalancing = rebalancing or Moveup()
    if rebalancing.forecast == "oracle":
        raise InputError("No service can know the calls to come. Leave out forecast=oracle.")
    with reporting_to(progress):
        options = work_out_options(
            test_calls.city, test_calls.scenario, posts, more_units, rebalancing, progress
        )
    result = _compared(options, test_calls, lambda _, done: progress("Simulating the options", done / 2))
    if any(row["diff_s"] is None for row in result.figures):
        raise test_calls.none_answered()
    trial = _compared(
        options, test_calls.for_choosing(), lambda _, done: progress("Simulating the options", (1 + done) / 2)
    )
    return Brief(test_calls, options, trial, result, rebalancing, prices or Prices(), budget)


def _compared(options: tuple[Option, ...], calls: ConfirmationCalls, progress: Progress) -> ComparisonResult:
    arms = tuple(Arm(option.title, option.policy, option.context.scenario) for option in options)
    block = Block(calls.start, calls.days, calls.seed, by_day=True)
    return run_design(ComparisonDesign(calls.city, arms, (block,), calls.replay), progress=progress)
