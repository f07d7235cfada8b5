"""Sentences at their edges: one of a thing, none of it, and results that say nothing."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import ermcore
from ermcore.experiments.comparison import design_comparison
from ermcore.experiments.comparison.intervals import Interval
from ermcore.planners.registry import parse_policy
from ermcore.report.comparison import wording
from ermcore.report.formats import capitalised, counted, time_of_day
from ermcore.report.fragility import losses_verdict
from ermcore.report.what_if import sentences
from tests.toys import DAY, FIRST_DAY, replay_of, toy_city, toy_scenario


def test_small_formats():
    counts = [counted(count, "hour") for count in (0, 1, 1.0, 0.5, np.int64(2_000_000))]
    assert counts == ["0 hours", "1 hour", "1 hour", "0.5 hours", "2,000,000 hours"]
    assert list(map(time_of_day, (7.5, 7.999, 24))) == ["07:30", "08:00", "24:00"]
    assert capitalised("postal ZIP") == "Postal ZIP"


@pytest.mark.parametrize(
    ("closed", "planned", "changed", "sentence"),
    [
        ("A", [1, 0, 0, 1], [0, 1, 0, 1], "The unit of A waits instead at B."),
        ("A", [2, 0, 0, 1], [0, 1, 1, 1], "The 2 units of A wait instead at B and C."),
        ("A", [1, 0, 0, 1], [0, 1, 1, 0], "The unit of A stays in service, and the fleet is spread anew."),
        ("A", [1, 0, 0, 2], [0, 1, 1, 0], "The fleet is smaller, and without A it is spread anew."),
        ("A", [2, 0, 0, 1], [0, 1, 0, 1], "The fleet is smaller, and without A it gains a unit at B."),
        (
            "AB",
            [0, 0, 1, 1],
            [0, 0, 1, 1],
            "No unit starts at A and B, so only a policy that rebalances would miss them.",
        ),
    ],
)
def test_what_became_of_a_closed_stations_units(monkeypatch, closed, planned, changed, sentence):
    table = pd.DataFrame({"planned": planned, "changed": changed}, list("ABCD"))
    table["closed"] = table.index.isin(list(closed))
    monkeypatch.setattr(sentences, "units_by_station", lambda *_: table)
    assert sentences.closed_stations(SimpleNamespace(what_if=None, policy=None)) == sentence


def test_recovering_all_of_the_citys_harm_does_not_read_as_everywhere(monkeypatch):
    def impact(there, city):
        return SimpleNamespace(
            policy=parse_policy("moveup"),
            occurrences=20,
            citywide=Interval(city, city - 1, city + 1),
            in_place=lambda _: Interval(there, there - 1, there + 1),
            by_place=pd.DataFrame({"name": ["Hill"], "base_mean_s": 400, "mean_s": 400 + there}),
        )

    monkeypatch.setattr(sentences, "leading_place", lambda _: {"name": "Hill"})
    assert sentences.recovery(impact(100, 10), impact(50, -5)).endswith(
        "It recovers about 50% of the harm (49 to 51%) there, and all of it across the city."
    )


@pytest.mark.parametrize(
    ("cost", "sentence"),
    [
        ((3, 1, 5), "Losing North costs most across the city: +3.0 s (+1.0 to +5.0) on the mean."),
        (
            (3, -1, 7),
            "Losing North costs most across the city: +3.0 s (−1.0 to +7.0) on the mean. That may be chance.",
        ),
        ((0, 0, 0), "No loss lengthens the city's mean response on these calls."),
        ((-2, -3, -1), "No loss lengthens the city's mean response on these calls."),
    ],
)
def test_the_costliest_loss_is_told_with_its_interval_and_only_if_it_costs(cost, sentence):
    row = dict(zip(("cost_s", "cost_low_s", "cost_high_s"), cost, strict=True))
    table = pd.DataFrame([row | {"kind": "station", "name": "North", "place": None}])
    assert losses_verdict(SimpleNamespace(table=table)) == [sentence]


@pytest.mark.parametrize(
    ("days", "hours", "warm_up", "samples"),
    [(1, 0, "with no warm-up.", "One day is a single sample"), (2, 1, "of 1 hour that", "rest on 2 samples")],
)
def test_the_method_claims_no_interval_or_warm_up_that_there_was_not(days, hours, warm_up, samples):
    result = ermcore.compare(
        toy_city([0.2, 0.2], [0, 1], staffed=[0]),
        ["static"],
        scenario=toy_scenario(1),
        days=days,
        replications=1,
        warm_up_hours=hours,
    )
    _, runs, intervals, *_ = wording.method(result.design)
    assert warm_up in runs and samples in intervals


@pytest.mark.parametrize("redispatch", [False, True])
def test_the_method_says_if_a_unit_may_be_turned_from_its_call(redispatch):
    city, scenario = toy_city([0.2, 0.2], [0, 1], staffed=[0]), toy_scenario(1, redispatch=redispatch)
    design = design_comparison(city, ["static"], scenario=scenario)
    assert ("redispatch" in wording.method(design)[0]) == redispatch


@pytest.mark.parametrize(
    ("miles", "ending"),
    [
        (-1, "with no more driving."),
        (0.02, "with hardly any more driving."),
        (10, "for 16.1 more km per unit per day, or 0.5 s for each km."),
    ],
)
def test_the_gain_for_the_driving_is_in_the_citys_unit_and_never_divided_by_next_to_nothing(miles, ending):
    city = replace(toy_city([0.2, 0.2], [0, 1], staffed=[0]), distance_unit="km")
    result = ermcore.compare(city, ["static", "queue"], scenario=toy_scenario(1), days=2)
    result.figures[1].update(diff_s=-8, diff_low_s=-9, diff_high_s=-7, miles_per_unit_day_diff=miles)
    assert wording.mileage_verdict(result).endswith(f"8.0 s sooner than Static, {ending}")


def test_the_citys_own_calls_are_just_called_real():
    city = toy_city([0.5] * 3, [0, 2], staffed=[0])
    own, other = (
        wording.setting(
            design_comparison(city, ["static"], scenario=toy_scenario(1), replay=replay, start=start, days=1)
        )
        for replay, start in ((True, FIRST_DAY), (replay_of(city, [(10, 0), (80_000, 1)]), DAY))
    )
    assert own.startswith("Real calls in Toytown, 2024-01-01")
    assert other.startswith("Real calls, from toy calls, in Toytown")
