"""A comparison, whole or in part: each arm's figures, and its paired differences from the reference."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ermcore.errors import InputError
from ermcore.experiments.comparison.design import ComparisonDesign
from ermcore.experiments.comparison.intervals import (
    Interval,
    Ratio,
    fields_of,
    paired_differences,
    paired_interval,
)
from ermcore.experiments.comparison.metrics import RunMetrics
from ermcore.experiments.comparison.pooled import PooledRuns
from ermcore.experiments.comparison.recorded import recorded_figures
from ermcore.messages import option
from ermcore.sim.context import run_context

TARGET_MIN = 8.0
Measure = Callable[[PooledRuns], Ratio]


def response(runs: PooledRuns) -> Ratio:
    return runs.by_call(runs.response_s)


def check_target(minutes: float) -> None:
    if not 0 < minutes <= 1440:
        raise InputError(
            option("target_min") + f" must be above 0 and at most 1440 minutes, not {minutes:g}."
        )


@dataclass(frozen=True, eq=False)
class ComparisonResult:
    """Arms count from 0, in the design's order. A difference uses only the days that both arms have run."""

    design: ComparisonDesign
    metrics: Mapping[tuple[int, int], RunMetrics]
    """By arm and block."""
    reference: int = 0
    target_min: float = TARGET_MIN
    recalled: int = 0
    """How many runs came from the store."""

    @property
    def finished(self) -> bool:
        return len(self.metrics) == len(self.design.arms) * len(self.design.blocks)

    @property
    def names(self) -> list[str]:
        return [arm.name for arm in self.design.arms]

    def viewed(self, *, reference: int | None = None, target_min: float | None = None) -> Self:
        """The same runs, against another arm or another target."""
        target_min = self.target_min if target_min is None else target_min
        check_target(target_min)
        if reference in (None, self.reference) and target_min == self.target_min:
            return self
        return replace(
            self, reference=self.reference if reference is None else reference, target_min=target_min
        )

    def runs(self, arm: int) -> PooledRuns:
        return self._pooled[arm]

    def paired(self, arm: int, other: int | None = None) -> tuple[PooledRuns, PooledRuns]:
        """An arm's runs and another's, by default the reference's, on the blocks that both have finished."""
        pair = arm, self.reference if other is None else other
        shared = self._by_arm[pair[0]].keys() & self._by_arm[pair[1]].keys()
        ours, theirs = (
            self.runs(side)
            if len(shared) == len(self._by_arm[side])
            else PooledRuns({block: self._by_arm[side][block] for block in shared}, self.design.samples)
            for side in pair
        )
        return ours, theirs

    def difference(self, arm: int, other: int | None = None, measure: Measure = response) -> Interval:
        """An arm's mean less another's, by default in seconds of response."""
        found = paired_interval(*map(measure, self.paired(arm, other)))
        itself = arm == (self.reference if other is None else other) and found.value is not None
        return Interval(0.0, 0.0, 0.0) if itself else found

    @cached_property
    def figures(self) -> list[dict[str, Any]]:
        """One for each arm, with plain values."""
        return [self._row(arm) for arm in range(len(self.design.arms))]

    @property
    def left_over_share(self) -> float:
        """Of the calls, those still waiting when their run ended, in the arm that has most."""
        return max(float(runs.calls["left_over"].sum()) / max(len(runs.calls), 1) for runs in self._pooled)

    def by_cell(self, arm: int) -> pd.DataFrame:
        """Compare one arm with the reference in each cell of the grid.

        Args:
            arm: The position of a policy and scenario in `rows`, from 0.

        Returns:
            A row for each cell, with its `calls`, the arm's `mean_s` and `within_target`, the
            `reference_mean_s`, and their difference `diff_s` between `diff_low_s` and `diff_high_s`.
        """
        cells = np.arange(self.design.city.cells)
        return self._by_group(arm, cells).assign(cell=cells).set_index("cell").reset_index()

    @property
    def divisions(self) -> list[str]:
        """The ways in which the city is divided into areas, such as by district, income and neighbourhood."""
        return list(self._areas.columns)

    @cached_property
    def _areas(self) -> pd.DataFrame:
        city = self.design.city
        areas = pd.DataFrame(index=range(city.cells)) if city.areas is None else city.areas
        repeats_one = any((areas[name].astype(str) == city.place_names).all() for name in areas)
        return (
            areas if repeats_one or "neighbourhood" in areas else areas.assign(neighbourhood=city.place_names)
        )

    def by_area(self, division: str) -> pd.DataFrame:
        """Compare every arm with the reference in each area, such as each district.

        Args:
            division: One of `divisions`.

        Returns:
            A row for each area and arm, with the columns of `by_cell`.

        Raises:
            InputError: The city has no such division.
        """
        areas = self._areas
        if division not in areas:
            raise InputError(
                f"{self.design.city.name} has no areas named {division!r}. Build it with "
                + option("areas")
                + "."
            )
        labels = areas[division].astype(str)
        names = sorted(set(labels), key=lambda name: (0, int(name), "") if name.isdecimal() else (1, 0, name))
        groups = pd.Index(names).get_indexer(labels)
        tables = {name: self._by_group(arm, groups).set_axis(names) for arm, name in enumerate(self.names)}
        return pd.concat(tables, names=["name", "area"]).reset_index()

    @cached_property
    def by_priority(self) -> list[dict[str, Any]]:
        """For each arm with the reference's levels, if those are several: each against its own target."""
        levels = [run_context(self.design.city, arm.scenario).priorities.levels for arm in self.design.arms]
        return [
            {"name": self.names[arm], "priority": level.name}
            | self.level_figures(arm, number, 60 * level.target_min)
            for number, level in enumerate(levels[self.reference])
            for arm in range(len(levels))
            if len(levels[arm]) > 1 and levels[arm] == levels[self.reference]
        ]

    @cached_property
    def recorded(self) -> dict[str, Any] | None:
        """The real responses to the same calls, if the records have them."""
        return recorded_figures(self.design, 60 * self.target_min)

    def workload(self) -> pd.DataFrame:
        """For each arm and unit: the share of its time on calls, and its calls, miles and moves a day."""
        tables = []
        for name, runs in zip(self.names, self._pooled, strict=True):
            days, units = max(runs.days, 1), runs.units
            columns = {
                f"{field}_per_day": units[field].sum(axis=0) / days for field in ("calls", "miles", "moves")
            }
            columns["post_hours_per_day"] = units["post_s"].sum(axis=0) / 3600 / days
            busy = units["busy_s"].sum(axis=0) / max(runs.totals["seconds"].sum(), 1)
            numbers = np.arange(1, len(busy) + 1)
            tables.append(pd.DataFrame({"name": name, "unit": numbers, "busy": busy} | columns))
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def _by_arm(self) -> list[dict[int, RunMetrics]]:
        by_arm: list[dict[int, RunMetrics]] = [{} for _ in self.design.arms]
        for (arm, block), run_metrics in self.metrics.items():
            by_arm[arm][block] = run_metrics
        return by_arm

    @cached_property
    def _pooled(self) -> list[PooledRuns]:
        samples = self.design.samples
        return [PooledRuns(metrics, samples) for metrics in self._by_arm]

    def _row(self, index: int) -> dict[str, Any]:
        arm, target_s = self.design.arms[index], 60 * self.target_min
        row: dict[str, Any] = {"name": arm.name, "policy": arm.policy.label, "scenario": arm.scenario.name}
        row |= {"travel": arm.scenario.travel} | self.runs(index).figures(target_s)
        measures: dict[str, Measure] = {
            "diff{}_s": response,
            "median_diff{}_s": lambda runs: runs.by_quantile(0.5),
            "p90_diff{}_s": lambda runs: runs.by_quantile(0.9),
            "within_target_diff{}": lambda runs: runs.by_call((runs.response_s <= target_s).astype(float)),
            "miles_per_unit_day_diff{}": lambda runs: runs.by_unit_day("miles"),
            "not_in_time_diff{}": lambda runs: runs.by_call((~runs.calls["in_time"]).astype(float)),
        }
        for name, measure in measures.items():
            row |= fields_of(self.difference(index, measure=measure), name)
        if arm.scenario.endurance_min is None:
            row |= {name: None for name in row if name.startswith("not_in_time")}
        return row

    def level_figures(self, arm: int, level: int, target_s: float) -> dict[str, Any]:
        """One priority's mean and its share within a target, each against the reference's."""

        def seconds(runs: PooledRuns) -> Ratio:
            return runs.by_call(np.where(runs.calls["priority"] == level, runs.response_s, np.nan))

        def in_time(runs: PooledRuns) -> Ratio:
            return runs.by_call(
                np.where(runs.calls["priority"] == level, runs.response_s <= target_s, np.nan)
            )

        row: dict[str, Any] = {"target_s": target_s, "calls": int(in_time(self.runs(arm)).counts.sum())}
        for mean, name, measure in (
            ("mean_s", "diff{}_s", seconds),
            ("within_target", "within_target_diff{}", in_time),
        ):
            amounts, counts = measure(self.runs(arm))
            row[mean] = float(amounts.sum() / counts.sum()) if counts.any() else None
            row |= fields_of(self.difference(arm, measure=measure), name)
        return row

    def _by_group(self, arm: int, groups: np.ndarray) -> pd.DataFrame:
        pair = self.paired(arm)
        ours, theirs = (runs.by_call(runs.response_s, groups) for runs in pair)
        reached = pair[0].by_call((pair[0].response_s <= 60 * self.target_min).astype(float), groups)
        difference, margin = paired_differences(ours, theirs)
        means = {"mean_s": ours, "within_target": reached, "reference_mean_s": theirs}
        return pd.DataFrame(
            {
                "calls": reached.counts.sum(axis=0).astype(int),
                **{
                    name: pd.Series(sums.sum(axis=0)) / counts.sum(axis=0)
                    for name, (sums, counts) in means.items()
                },
                "diff_s": difference,
                "diff_low_s": difference - margin,
                "diff_high_s": difference + margin,
            }
        )
