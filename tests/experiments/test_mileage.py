"""Which policy is best for its miles."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from ermcore import load_city
from ermcore.experiments.comparison.mileage import best_for_the_miles
from ermcore.report.comparison.wording import mileage_verdict


def comparison(*rivals, unit="miles"):
    """Each rival is (difference, its margin, extra miles), and perhaps a scenario of its own."""
    entries = [(0, 0, 0), *rivals]
    rows = [
        {"name": f"P{arm}", "diff_s": gap, "diff_low_s": gap - margin, "diff_high_s": gap + margin}
        | {"miles_per_unit_day_diff": extra}
        for arm, (gap, margin, extra, *_) in enumerate(entries)
    ]
    arms = [SimpleNamespace(scenario=entry[3:]) for entry in entries]
    design = SimpleNamespace(arms=arms, city=replace(load_city(), distance_unit=unit))
    return SimpleNamespace(figures=rows, names=[row["name"] for row in rows], reference=0, design=design)


@pytest.mark.parametrize(
    ("rivals", "best", "words"),
    [
        ([(-20, 3, 80), (-12, 3, 20)], 2, "for 20.0 more miles per unit per day, or 0.6 s for each mile"),
        ([(-20, 3, 80), (-5, 6, 1)], 1, "20.0 s sooner than P0"),
        ([(-20, 3, 10), (-4, 3, -1)], 2, "with no more driving"),
        ([(9, 3, -5), (-2, 3, 4)], None, "No policy is clearly sooner"),
        ([(-20, 3, 80), (-30, 3, 1, "more units")], 1, "P1 does best"),
    ],
)
def test_the_best_saves_most_for_each_mile_among_the_clearly_sooner(rivals, best, words):
    assert best_for_the_miles(comparison(*rivals)) == best
    assert words in mileage_verdict(comparison(*rivals))


def test_kilometres_and_a_comparison_of_scenarios():
    assert "16.1 more km per unit per day, or 1.2 s" in mileage_verdict(comparison((-20, 3, 10), unit="km"))
    assert mileage_verdict(comparison((-30, 3, 1, "more units"))) == ""
