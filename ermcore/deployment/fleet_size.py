"""Response against fleet size, and the fleet that a target needs."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np
import pandas as pd

from ermcore import limits
from ermcore.deployment import capacity, confirmation
from ermcore.deployment.confirmation import ConfirmationCalls
from ermcore.errors import InputError
from ermcore.experiments.comparison.intervals import Interval
from ermcore.messages import option
from ermcore.planners.base import PolicySettings
from ermcore.planners.placement import place_units
from ermcore.planners.registry import parse_policy
from ermcore.planners.tuning import training_calls
from ermcore.progress import Progress, quiet, reporting_to
from ermcore.sim.context import RunContext

TargetMeasure = Literal["mean", "p90"]
POINTS = 10
UNIT_CALL_PAIRS = 700_000
MOST_CANDIDATES = 60
HOPELESS_EXCESS = 0.25
"""A fleet this far above the target misses it. A few days of an overloaded one give an interval so wide that
it would allow anything."""
LARGEST_MULTIPLE = 3
"""A target is sought up to this many times the fleet, or the stations if they are more."""


@dataclass(frozen=True, eq=False)
class FleetCurve:
    points: pd.DataFrame
    """units, mean_s, p90_s, and `lifted`: the places that stations gain to hold that fleet."""
    target_s: float | None
    needed: int | None
    """The smallest fleet that meets the target on training days; None without a target, or if none does."""
    plausible: tuple[int | None, ...]
    """On the confirming days, the smallest fleets that may meet the target, and that clearly do."""
    gap: Interval | None
    """On those days, the needed fleet's measure less the target."""
    floor_s: float | None
    """The measure if a unit were always free at every station; None without a target."""
    measure: TargetMeasure
    policy: PolicySettings
    match: PolicySettings | None
    """The policy that set the target."""
    scenario_units: int
    notes: tuple[str, ...]


def fleet_curve(
    test_calls: ConfirmationCalls,
    sizes: Sequence[int] | None = None,
    *,
    policy: str | PolicySettings = "static",
    target_s: float | None = None,
    match: str | PolicySettings | None = None,
    measure: TargetMeasure = "mean",
    progress: Progress = quiet,
) -> FleetCurve:
    """From the best static fleet, units are added where they help most, or taken where least missed.

    The target is `target_s`, or else what the policy `match` achieves with the scenario's own fleet.
    """
    if target_s is not None and match is not None:
        raise InputError("Give " + option("target_s") + " or " + option("match") + ", not both.")
    context, policy = test_calls.context, parse_policy(policy)
    sizes = sizes or sorted(
        {int(share * context.scenario.units + 0.5) for share in np.linspace(0.6, 1.5, POINTS)}
    )
    for units in sizes:
        capacity.check_fleet(units)
    progress("Finding the best static fleet", 0)
    nested = NestedFleets(context, place_units(context, "tuned"))
    rival = None if match is None else parse_policy(match)
    confirming = _Sizing(test_calls, nested, policy, measure, rival or target_s, len(sizes), progress)
    for units in sizes:
        confirming.calls(units)
    today = context.scenario.units
    notes = [*test_calls.notes, *policy.caveats, *(rival.caveats if rival else ())]
    needed = floor_s = gap = None
    plausible: tuple[int | None, ...] = (None, None)
    if rival or target_s is not None:
        target_s = confirming.target_s
        floor_s = _never_busy(test_calls, nested.fleet(today, quiet))[f"{measure}_s"]
        most = min(LARGEST_MULTIPLE * max(today, len(context.capacity)), limits.UNITS)
        if floor_s > target_s + confirming.slack_s:
            most = 0  # No larger fleet is tried, since even the ideal response misses the target.
        choosing = replace(confirming, test_calls=test_calls.for_choosing(), answered={})
        needed = _smallest(lambda units: choosing.meets(units, "value"), sorted(sizes), most)
        plausible = tuple(
            _smallest(partial(confirming.meets, end=end), sorted(confirming.answered), most)
            for end in ("low", "high")
        )
        gap = confirming.gap(needed) if needed else None
    points = {
        units: {
            "units": units,
            **confirmation.response_figures(calls),
            "lifted": max(units - int(context.capacity.sum()), 0),
        }
        for units, calls in confirming.answered.items()
    }
    if max(points) > context.capacity.sum():
        notes.append(f"The stations hold {context.capacity.sum()} units. For more, their capacity is lifted.")
        notes += capacity.with_room(context, nested.fleet(needed, quiet))[1] if needed else []
    table = pd.DataFrame([points[units] for units in sorted(points)])
    return FleetCurve(
        table,
        target_s,
        needed,
        plausible,
        gap,
        floor_s,
        measure,
        policy,
        rival,
        today,
        tuple(dict.fromkeys(notes)),
    )


@dataclass(frozen=True, eq=False)
class _Sizing:
    """Fleets of any size on some calls, against a target: a time, or a policy with the scenario's fleet."""

    test_calls: ConfirmationCalls
    nested: "NestedFleets"
    policy: PolicySettings
    measure: TargetMeasure
    target: PolicySettings | float | None
    expected_runs: int
    progress: Progress
    answered: dict[int, pd.DataFrame] = field(default_factory=dict)

    def calls(self, units: int) -> pd.DataFrame:
        if units not in self.answered:
            done = min(len(self.answered) / self.expected_runs, 0.95)
            fleet = self.nested.fleet(units, lambda *_: self.progress("Simulating each fleet", done))
            scenario = capacity.with_room(self.test_calls.context, fleet)[0]
            with reporting_to(lambda *_: self.progress("Simulating each fleet", done)):
                self.answered[units] = self.test_calls.answered(scenario, fleet, self.policy)
        return self.answered[units]

    def gap(self, units: int) -> Interval:
        return confirmation.difference(self.calls(units), self._against, self.measure)

    def meets(self, units: int, end: str) -> bool:
        """By one end of the gap's interval, or by its value if it has none."""
        gap = self.gap(units)
        if (gap.value or 0) > HOPELESS_EXCESS * self.target_s:
            return False
        seconds = getattr(gap, end)
        return bool(((gap.value or 0) if seconds is None else seconds) <= self.slack_s)

    @property
    def slack_s(self) -> float:
        """A figure that reads as a given time meets it."""
        return 0 if isinstance(self.target, PolicySettings) else 0.5

    @property
    def target_s(self) -> float:
        against = self._against
        is_time = not isinstance(against, pd.DataFrame)
        return against if is_time else confirmation.response_figures(against)[f"{self.measure}_s"]

    @cached_property
    def _against(self) -> pd.DataFrame | float:
        rival, context = self.target, self.test_calls.context
        if not isinstance(rival, PolicySettings):
            return float(rival or 0)
        with reporting_to(lambda _, done: self.progress(f"Simulating {rival.title}", done)):
            return self.test_calls.answered(context.scenario, rival.start(context), rival)


def _smallest(meets: Callable[[int], bool], tried: list[int], most: int) -> int | None:
    """The smallest fleet that meets the target. Beyond those tried, fleets grow by a quarter up to `most`."""
    low, high = 0, next(filter(meets, tried), tried[-1])
    while not meets(high) and high < most:
        low, high = high, min(high + high // 4 + 1, most)
    if not meets(high):
        return None
    low = max([low, *(units for units in tried if units < high)]) + 1
    return low + bisect_left(range(low, high), True, key=meets)


def _never_busy(test_calls: ConfirmationCalls, fleet: np.ndarray) -> dict[str, float]:
    context = test_calls.context
    calls = test_calls.answered(context.scenario, fleet)
    drives = context.nearest_drives(context.capacity > 0)[calls["cell"]]
    return confirmation.response_figures(pd.DataFrame({"response_s": calls["delay_s"] + drives}))


class NestedFleets:
    """Fixed fleets of every size, each one unit from the next, chosen on calls of the training period."""

    def __init__(self, context: RunContext, start: np.ndarray) -> None:
        self._context, self._fleets = context, {len(start): start}
        self._calls = training_calls(context, UNIT_CALL_PAIRS // max(context.scenario.units, 20))

    def fleet(self, units: int, progress: Progress) -> np.ndarray:
        while units not in self._fleets:
            progress("Placing each fleet", 0)
            grows = units > max(self._fleets)
            options = self._larger() if grows else self._smaller()
            places = [self._context.city.place_of(option) for option in options]
            best = options[confirmation.quick_means(self._context.tables, places, self._calls).argmin()]
            self._fleets[len(best)] = best
        return self._fleets[units]

    def _larger(self) -> list[np.ndarray]:
        fleet = self._fleets[max(self._fleets)]
        counts = np.bincount(fleet, minlength=len(self._context.capacity))
        stations = np.flatnonzero(capacity.can_take_one(self._context, counts))
        return [np.append(fleet, station) for station in _some(stations, len(fleet))]

    def _smaller(self) -> list[np.ndarray]:
        fleet = self._fleets[min(self._fleets)]
        return [np.delete(fleet, unit) for unit in _some(np.unique(fleet, return_index=True)[1], len(fleet))]


def _some(options: np.ndarray, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).permutation(options)[:MOST_CANDIDATES]
