"""What an experiment found, beside what its paper reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ermcore.city.city import City
from ermcore.experiments.comparison import ComparisonResult, Interval
from ermcore.experiments.comparison.intervals import Ratio, fields_of, paired_interval
from ermcore.experiments.comparison.pooled import PooledRuns
from ermcore.experiments.comparison.result import Measure, response

BEST = "Best static"
WHY_THEY_DIFFER = (
    "Expect other figures than the paper's. The stations, the grid and the calls are not the authors'; a "
    "unit that is on the road keeps the ground it has covered; and a gain depends on how good the baseline "
    "is, which is why the best static fleet stands beside it. Nothing was tuned toward the paper."
)


class MilesAStep(NamedTuple):
    """See `miles_per_step`. There is a figure for each of some arms."""

    miles: list[float | None]


class BestRadius(NamedTuple):
    """The queue policy's best radius, and its difference from the arm that came second."""

    miles: int
    second: str
    difference: Interval


class SquaredErrors(NamedTuple):
    """Of two estimators, in s²."""

    ours: float
    theirs: float


Quantity = Interval | MilesAStep | BestRadius | SquaredErrors
"""An interval is a difference in seconds."""


class Claim(NamedTuple):
    """One of a paper's statements, and the same quantity here."""

    about: str
    paper: Interval | str | None
    """The paper's figure, or its own words."""
    ours: Quantity
    against_best_static: Interval | None = None


class Contrast(NamedTuple):
    """An arm, its paper's kind of baseline and the best static fleet, each by its place in the design."""

    arm: int
    baseline: int
    best: int


@dataclass(frozen=True, eq=False)
class Findings:
    source: str
    """The paper, and the place in it."""
    city: City
    full: bool
    table: pd.DataFrame
    claims: list[Claim]
    notes: Sequence[str]
    """How this experiment differs from the paper's."""


@dataclass(frozen=True, eq=False)
class PolicyFindings(Findings):
    """Of an experiment that compares policies. The table has a row for each contrast."""

    comparison: ComparisonResult
    contrasts: Sequence[Contrast]
    passed: bool | None
    """Of an experiment that is a check."""


@dataclass(frozen=True, eq=False)
class EstimatorFindings(Findings):
    """The table has a row for each estimator and number of regions."""

    rates: int
    """How many rates of calls were tried in each region."""
    seed: int


def seconds(difference: float) -> Interval:
    """A difference that has no interval."""
    return Interval(float(difference), None, None)


def mean_difference(
    result: ComparisonResult, pairs: Sequence[tuple[int, int]], measure: Measure = response
) -> Interval:
    """Of the first arms of some pairs, taken together, from the second arms."""
    sides = (np.sum([measure(result.runs(pair[side])) for pair in pairs], axis=0) for side in (0, 1))
    return paired_interval(*(Ratio(*sums) for sums in sides))


def claim(
    result: ComparisonResult,
    about: str,
    paper_s: float,
    contrasts: Sequence[Contrast],
    measure: Measure = response,
) -> Claim:
    """A paper's change in the mean response, beside ours on average over some arms."""
    baseline, best = (
        mean_difference(result, [(each.arm, each[other]) for each in contrasts], measure) for other in (1, 2)
    )
    return Claim(about, seconds(paper_s), baseline, best)


def findings_of(
    result: ComparisonResult,
    contrasts: Sequence[Contrast],
    claims: list[Claim],
    *,
    source: str,
    full: bool,
    notes: Sequence[str],
    counted: Measure | None = None,
    passed: bool | None = None,
) -> PolicyFindings:
    """A row for each contrast. `counted` narrows the mean to some of the calls."""
    table = pd.DataFrame([_row(result, contrast, counted or response) for contrast in contrasts])
    return PolicyFindings(source, result.design.city, full, table, claims, notes, result, contrasts, passed)


def _row(result: ComparisonResult, contrast: Contrast, measure: Measure) -> dict[str, Any]:
    figures, runs = result.figures[contrast.arm], result.runs(contrast.arm)
    amounts, counts = (float(sums.sum()) for sums in measure(runs))
    row = {name: figures[name] for name in ("name", "policy")}
    row |= {"calls": int(counts), "mean_s": amounts / counts if counts else None}
    if measure is response:
        row |= {name: figures[name] for name in ("median_s", "p75_s", "p90_s", "sd_s")}
    for name, other in (("diff{}_s", contrast.baseline), ("diff_best{}_s", contrast.best)):
        row |= fields_of(result.difference(contrast.arm, other, measure), name)
    effort = {
        name: figures[name] for name in ("miles_per_unit_day", "decisions", "iterations", "decision_cpu_s")
    }
    return row | {"miles_per_unit_step": miles_per_step(runs)} | effort


def miles_per_step(runs: PooledRuns) -> float | None:
    """The rebalancing miles that a unit drives at one decision, on average over the whole fleet."""
    steps = runs.totals["decisions"].sum() * runs.units.shape[1]
    return float(runs.units["rebalance_miles"].sum() / steps) if steps else None
