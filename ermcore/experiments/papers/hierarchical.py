"""Figures 6 to 9 of Pettet et al.'s paper on hierarchical planning."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time

import numpy as np

from ermcore import clock
from ermcore.errors import InputError
from ermcore.experiments.comparison import Arm, ComparisonResult
from ermcore.experiments.comparison.design import BEST_STATIC
from ermcore.experiments.comparison.intervals import Ratio
from ermcore.experiments.comparison.pooled import PooledRuns
from ermcore.experiments.comparison.result import Measure
from ermcore.experiments.papers.findings import (
    BEST,
    WHY_THEY_DIFFER,
    Claim,
    Contrast,
    Findings,
    claim,
    findings_of,
    mean_difference,
    seconds,
)
from ermcore.experiments.papers.setup import ExperimentSetup, arm
from ermcore.sim.presets import surge_presets
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_events import Failure

PAPER = "Pettet et al., hierarchical planning"
REGIONS = (5, 6, 7)
BASELINE, LOW, MMC, FOREST = "Baseline", "Low level only", "M/M/c", "Forest"
PRESETS = {BASELINE: "paper-baseline", LOW: "paper-low", MMC: "paper", FOREST: "paper-forest"}
SHORT_ITERATIONS = 100
FULL_DAYS = 50
"""The paper's five chains of calls hold about ten days each."""
FAILS_AT, FAILS_FOR_HOURS = 10, 8


@dataclass(frozen=True, eq=False)
class _Cases:
    """Several cases, such as numbers of regions, each with the paper's baseline and some planners."""

    setup: ExperimentSetup
    result: ComparisonResult
    contrasts: dict[tuple[int, str], Contrast]
    """By case and planner."""

    def of(self, planner: str) -> list[Contrast]:
        return [contrast for (_, name), contrast in self.contrasts.items() if name == planner]

    def between(self, about: str, paper_s: float, ours: str, theirs: str) -> Claim:
        pairs = [(one.arm, other.arm) for one, other in zip(self.of(ours), self.of(theirs), strict=True)]
        return Claim(about, seconds(paper_s), mean_difference(self.result, pairs))

    def findings(
        self, figure: int, claims: list[Claim], *notes: str, counted: Measure | None = None
    ) -> Findings:
        search = (
            f"The short form searches {SHORT_ITERATIONS} iterations on each of 50 sampled futures, and the "
            "paper 1,000."
        )
        baseline = "The baseline is the paper's: the M/M/c shares, by p-median in each region, never moved."
        return findings_of(
            self.result,
            list(self.contrasts.values()),
            claims,
            source=f"{PAPER}, figure {figure}",
            full=self.setup.full,
            notes=[*notes, *([] if self.setup.full else [search]), baseline, WHY_THEY_DIFFER],
            counted=counted,
        )


def steady(setup: ExperimentSetup) -> Findings:
    setup = setup.with_calls(own_rows=False)
    cases = _by_regions(setup, steady_scenario(setup), [LOW], short_days=14)
    rows, low = cases.result.figures, cases.of(LOW)
    claims = [claim(cases.result, "Low level against the baseline", -7.5, low)]
    if rows[0]["calls"]:
        baseline, best = (
            seconds(np.mean([rows[each.arm]["p75_s"] - rows[each[other]]["p75_s"] for each in low]))
            for other in (1, 2)
        )
        claims.append(Claim("Its upper quartile", "−71 s", baseline, best))
    return cases.findings(
        6, claims, "Unless real calls are given, they come at each cell's steady rate, as in the paper."
    )


def surging(setup: ExperimentSetup) -> Findings:
    setup = setup.with_calls(own_rows=False)
    cases = _by_regions(setup, _with_surges(setup, steady_scenario(setup)), [LOW, MMC], short_days=7)
    claims = [
        claim(cases.result, "Low level against the baseline", -18.6, cases.of(LOW)),
        claim(cases.result, "Both levels against the baseline", -21.6, cases.of(MMC)),
        cases.between("Both levels against the low level", -3, MMC, LOW),
    ]
    return cases.findings(7, claims, _SURGES)


def on_roads(setup: ExperimentSetup) -> Findings:
    setup = setup.with_calls(own_rows=False)
    cases = _by_regions(setup, _with_surges(setup, road_scenario(setup)), [MMC, FOREST], short_days=5)
    claims = [
        claim(cases.result, "Forest against the baseline", -23, cases.of(FOREST)),
        cases.between("Forest against M/M/c", -6, FOREST, MMC),
    ]
    averaged = (
        "Ours are means over 5, 6 and 7 regions; the paper takes each planner's best number of regions."
    )
    return cases.findings(8, claims, averaged, _SURGES)


def failures(setup: ExperimentSetup) -> Findings:
    setup = setup.with_calls(own_rows=False)
    assert isinstance(setup.start, date)
    usual, at = _with_surges(setup, road_scenario(setup)), datetime.combine(setup.start, time(FAILS_AT))
    if usual.units <= 3:
        raise InputError(f"This experiment fails three units, and {setup.city.name} has only {usual.units}.")
    failed = {
        count: (
            f"{count} failed",
            usual.changed(failure=[Failure(count=count, at=at, hours=FAILS_FOR_HOURS)]),
            5,
        )
        for count in (1, 2, 3)
    }
    cases = _run(setup, failed, [LOW, MMC, FOREST], short_days=5)
    both, low = cases.contrasts[3, MMC], cases.contrasts[3, LOW]
    between = cases.result.difference(both.arm, low.arm, _while_failed)
    claims = [
        claim(cases.result, "Three failures: M/M/c against the baseline", -82, [both], _while_failed),
        Claim("Three failures: M/M/c against the low level", "−22.0 s", between),
    ]
    how = (
        f"With 5 regions, units drawn anew each day fail at {FAILS_AT}:00 for {FAILS_FOR_HOURS} hours, and "
        "only the calls of those hours are counted. The paper does not say which units failed, or when."
    )
    return cases.findings(9, claims, how, _SURGES, counted=_while_failed)


def steady_scenario(setup: ExperimentSetup) -> Scenario:
    return setup.scenario.changed(forecast="poisson")


def road_scenario(setup: ExperimentSetup) -> Scenario:
    setup.city.travel("roads")
    return steady_scenario(setup).changed(name="roads", travel="roads", calibrated=True)


_SURGES = (
    "The surges are the presets for the weekday rush (×2), Friday night (×3) and a game at the stadium "
    "(×5), and the planner knows of them. The paper does not give the size of its areas."
)


def _with_surges(setup: ExperimentSetup, scenario: Scenario) -> Scenario:
    return scenario.changed(surge=list(surge_presets(setup.city, scenario.demand).values()))


def _while_failed(runs: PooledRuns) -> Ratio:
    hours = runs.calls["time_s"] / clock.HOUR - FAILS_AT
    return runs.by_call(np.where((hours >= 0) & (hours < FAILS_FOR_HOURS), runs.response_s, np.nan))


def _by_regions(
    setup: ExperimentSetup, scenario: Scenario, planners: Sequence[str], short_days: int
) -> _Cases:
    return _run(
        setup, {count: (f"{count} regions", scenario, count) for count in REGIONS}, planners, short_days
    )


def _run(
    setup: ExperimentSetup,
    cases: dict[int, tuple[str, Scenario, int]],
    planners: Sequence[str],
    short_days: int,
) -> _Cases:
    """A case is its label, its scenario and its number of regions."""
    arms: list[Arm] = []
    contrasts, search = {}, "" if setup.full else f",iterations={SHORT_ITERATIONS}"
    for case, (label, scenario, regions) in cases.items():
        best = len(arms)
        arms.append(arm(f"{BEST}, {label}", BEST_STATIC, scenario))
        for planner in (BASELINE, *planners):
            contrasts[case, planner] = Contrast(len(arms), best + 1, best)
            policy = f"hierarchical:preset={PRESETS[planner]},regions={regions}{search}"
            arms.append(arm(f"{planner}, {label}", policy, scenario))
    return _Cases(setup, setup.run(arms, short_days=short_days, full_days=FULL_DAYS), contrasts)
