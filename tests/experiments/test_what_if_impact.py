"""Who waits longer under a what-if."""

import re
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import ermcore
from ermcore import Failure, Shift, StationChange, Surge
from ermcore.experiments.comparison.intervals import Interval, Ratio
from ermcore.experiments.what_if import places
from ermcore.experiments.what_if.effects import repeat_what_if
from ermcore.experiments.what_if.impact import Impact, delayed_calls, recovered, within
from ermcore.experiments.what_if.repeats import WhatIf, run_repeats
from ermcore.planners.registry import parse_policy
from ermcore.report.what_if import sentences, tables
from ermcore.report.what_if.html import html_report

DAY, FIVE = date(2019, 10, 1), datetime(2019, 10, 1, 17)
TWO_FAIL = [Failure(unit=unit, at=FIVE, hours=4) for unit in (3, 9)]


def what_if(city, **changes):
    planned = ermcore.load_scenario(city)
    return WhatIf(city, planned, planned.changed(**changes), DAY)


def impact(city, repeats=40, policy="static", hours_only=False, **changes):
    asked, chosen = what_if(city, **changes), parse_policy(policy)
    return Impact(
        asked, chosen, tuple(run_repeats(asked, chosen, range(repeats), affected_hours_only=hours_only))
    )


def test_the_figures_are_those_of_plain_runs_on_the_following_days(city):
    found, sides = impact(city, 6, failure=TWO_FAIL), []
    for scenario in (found.what_if.planned, found.what_if.scenario):
        runs = [
            ermcore.simulate(
                city, scenario=scenario.shifted(day), start=DAY + timedelta(day), warm_up_hours=3
            )
            for day in range(6)
        ]
        calls = pd.concat(run.calls[run.calls["time_s"] >= 0] for run in runs)
        sides.append(calls[calls["time"].dt.hour.between(17, 20)].reset_index(drop=True))
    before, after = sides
    by_place = (after["response_s"] - before["response_s"]).groupby(city.place_names[before["cell"]]).mean()
    assert by_place.max() > 5
    homes = np.repeat(city.gazetteer.station_labels, city.stations["units"]).tolist()
    assert sentences.findings(found)[1].startswith(
        f"That counts Units 3 and 9 as lost from {homes[2]} and {homes[8]},"
    )
    assert found.by_place.set_index("name")["diff_s"].dropna().to_dict() == pytest.approx(by_place.to_dict())

    urgent = found.by_priority.iloc[0]
    missed = [((side["priority"] == urgent["name"]) & (side["response_s"] > 480)).sum() / 6 for side in sides]
    assert urgent[["base_missed", "missed", "missed_diff"]].tolist() == pytest.approx(
        [*missed, np.diff(missed)[0]]
    )


def test_the_command_and_the_page_run_the_same_repeats(city):
    scenario = ermcore.load_scenario(city).changed(failure=TWO_FAIL)
    by_the_command = repeat_what_if(city, scenario, repeats=5).effects[0].impact
    pd.testing.assert_frame_equal(by_the_command.by_place, impact(city, 5, failure=TWO_FAIL).by_place)


def test_running_only_the_affected_hours_meets_the_same_calls_and_reaches_them_all(city):
    everyone = [Failure(count=34, at=FIVE, hours=2)]
    whole, hours = (impact(city, 3, "queue", only, failure=everyone) for only in (False, True))
    assert hours.by_place["calls"].tolist() == whole.by_place["calls"].tolist()
    assert not any(np.isnan(repeat.changed["response_s"]).any() for repeat in hours.repeats)
    assert (
        hours.citywide.value == pytest.approx(whole.citywide.value, rel=0.05) and whole.citywide.value > 1800
    )


def test_noise_alone_seldom_names_a_place():
    """Forty places that nothing has changed. By their own intervals, two trials in three would name one."""
    rng, named, naive = np.random.default_rng(0), 0, 0
    for _ in range(200):
        calls = rng.poisson(np.geomspace(0.05, 8, 40), (100, 40)).astype(float)
        sides = [Ratio(480 * calls + rng.normal(0, 120 * np.sqrt(calls)), calls) for _ in range(2)]
        groups = places.differences_by_group(*sides, list(map(str, range(40))))
        named, naive = (
            named + len(places.hardest_hit(groups).head(1)),
            naive + (groups["diff_low_s"] > 0).any(),
        )
    assert named <= 12 and naive > 100


def test_a_change_that_falls_on_all_alike_names_no_place(city):
    crashes = ermcore.load_scenario(city, "crashes")
    found = repeat_what_if(city, crashes.changed(delay_s=30), repeats=10).effects[0].impact
    assert sentences.lead(found).endswith("30 s longer across the city, and no place clearly stands out.")


def test_a_change_that_changes_nothing_says_so(city):
    empty = city.stations.loc[city.stations["units"] == 0, "name"].iloc[0]
    found = impact(city, 10, station=[StationChange(name=empty, closed=True)])
    assert found.hardest_hit.empty
    assert sentences.findings(found) == [
        "Without rebalancing, no call's response changes.",
        f"No unit starts at {empty}, so only a policy that rebalances would miss it.",
    ]


def test_a_surge_where_responses_are_short_does_not_hide_its_harm(city):
    found = impact(city, surge=[Surge(factor=4, lat=36.1624, lon=-86.7781, radius_miles=1, at=FIVE, hours=2)])
    sides = zip(
        *((within(planned, hours), within(changed, hours)) for planned, changed, hours in found.repeats),
        strict=True,
    )
    before, after = (np.concatenate(side)["response_s"] for side in sides)
    assert found.by_place["calls"].sum() == len(before) < len(after)
    assert after.mean() - before.mean() < found.citywide.low
    assert found.by_priority["missed_diff"].sum() > 1


def test_a_new_station_leads_with_who_gains(city):
    north = StationChange(name="North", lat=36.03, lon=-86.62, units=1)
    found = impact(city, 40, station=[north], units=35)
    assert found.hardest_hit.empty and len(found.what_if.changes) == 1
    assert f"calls in {found.most_helped['name'].iloc[0]} wait" in sentences.lead(found)
    assert " less: " in sentences.lead(found)


def test_a_closure_says_where_its_unit_went_and_that_the_place_loses_while_the_city_gains(city):
    south = StationChange(name="South", lat=36.03, lon=-86.62, units=1)
    found = impact(city, 100, station=[south, StationChange(name="Station 30", closed=True)], units=35)
    lead, missed, unit, _ = sentences.findings(found)
    assert "calls in Joelton wait" in lead and unit == "The unit of Station 30 waits instead at Station 1."
    assert re.fullmatch(
        r"In Joelton, [\d.]+ more urgent calls .* a day; across the city, [\d.]+ fewer\.", missed
    )


def test_the_hours_of_a_change_are_those_in_which_the_sides_differ(city):
    hours = [(17 * 3600, 21 * 3600)] * 2
    assert what_if(city, failure=TWO_FAIL).windows(3) == hours
    assert what_if(city, failure=TWO_FAIL, traffic=1.2).windows(3) == [(0, 86_400)]
    assert what_if(city, shift=[Shift(from_hour=23, to_hour=6, units=20)]).windows(0) == [
        (0, 6 * 3600),
        (23 * 3600, 86_400),
    ]
    saturdays = what_if(city, surge=[Surge(factor=2, weekdays=["sat"], from_hour=11, to_hour=18)])
    assert [repeat for repeat in range(14) if saturdays.windows(repeat)] == [4, 11]
    assert saturdays.usual_repeats > 3 * what_if(city, failure=TWO_FAIL).usual_repeats


def test_the_share_recovered_is_of_a_clear_harm_only():
    assert recovered(Interval(100, 100, 100), Interval(40, 30, 50)) == pytest.approx((0.6, 0.5, 0.7))
    assert recovered(Interval(100, 70, 130), Interval(100, 60, 140)) == pytest.approx((0, -0.5, 0.5))
    for no_harm in (Interval(1, -2, 4), Interval(-9, -12, -6)):
        assert recovered(no_harm, Interval(0.5, 0, 1)).value is None


def test_the_delayed_calls_of_a_day_are_matched_though_a_surge_renumbers_them(city):
    asked = what_if(city, failure=TWO_FAIL, surge=[Surge(factor=2, at=FIVE - timedelta(hours=9), hours=2)])
    before, after = (ermcore.simulate(city, scenario=side).calls for side in (asked.planned, asked.scenario))
    found = delayed_calls(before, after, 30)
    assert len(found) > 3 and found["diff_s"].is_monotonic_decreasing and (found["diff_s"].abs() >= 30).all()
    assert (
        found["base_response_s"].tolist()
        == before.set_index("time_s").loc[found["time_s"], "response_s"].tolist()
    )


def test_the_report_keeps_names_as_text_and_the_tables_hold_every_call(city):
    found = impact(
        city, 20, station=[StationChange(name="<b>x</b>", lat=36.03, lon=-86.62, units=1)], units=35
    )
    page = html_report(found, found)
    assert "&lt;b&gt;x&lt;/b&gt; added" in page and "<b>x" not in page and "<svg" in page
    calls = tables.all_figures(found, None).groupby("division")["calls"].sum()
    assert len(calls) == 4 and set(calls) == {sum(len(repeat.planned) for repeat in found.repeats)}
