from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

import ermcore
from ermcore.planners.registry import parse_policy
from ermcore.study import playback
from ermcore.study.playback import Take, record, recording_of
from ermcore.study.playback_ground import ground, outlines
from ermcore.study.playback_reel import COVER_STEP_S, cover_table, scenery

AT_FIVE = ermcore.Failure(unit=8, at=datetime(2019, 10, 1, 17, 7))


@pytest.fixture(scope="module")
def take():
    city = ermcore.load_city()
    return Take(city, parse_policy("queue"), ermcore.load_scenario(city), date(2019, 10, 1))


def finished(take):
    *_, ((recording,), _) = record([take])
    return recording


def with_changes(take, **changes):
    return replace(take, scenario=take.scenario.changed(**changes))


def assert_same_as_fresh(recording):
    recorded, fresh = recording.simulation.result(), recording.take.begin().run()
    for table in ("calls", "legs", "moves"):
        pd.testing.assert_frame_equal(getattr(recorded, table), getattr(fresh, table))


def test_a_failure_starts_from_a_snapshot_and_equals_a_fresh_run(take):
    finished(take)
    failing = with_changes(take, failure=[AT_FIVE])
    assert recording_of(failing).simulation.now == 17 * 3600
    assert_same_as_fresh(finished(failing))
    assert_same_as_fresh(recording_of(take))


def test_an_earlier_failure_branches_from_the_branch(take):
    finished(with_changes(take, failure=[AT_FIVE]))
    both = with_changes(take, failure=[AT_FIVE, ermcore.Failure(count=3, at=datetime(2019, 10, 1, 9))])
    assert recording_of(both).simulation.now == 9 * 3600
    assert_same_as_fresh(finished(both))


def test_any_other_change_starts_afresh(take):
    finished(take)
    assert recording_of(with_changes(take, failure=[AT_FIVE], traffic=1.2)).simulation.now == 0
    assert recording_of(replace(with_changes(take, failure=[AT_FIVE]), seed=1)).simulation.now == 0


def test_an_interrupted_step_loses_nothing(take, monkeypatch):
    recording = recording_of(replace(take, seed=2))
    for _ in range(40):
        recording.advance()

    def interrupted(planner, view):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(type(recording.simulation.planner), "decide", interrupted)
        recording.advance()
    assert_same_as_fresh(finished(recording.take))


def test_the_playhead_is_reached_before_the_baseline_is_run(take, monkeypatch):
    monkeypatch.setattr(playback, "SHOW_EVERY_S", (np.inf, np.inf))
    own = replace(take, seed=3)
    stops = [
        (shown.simulation.now, len(compared))
        for (shown,), compared in record([own], [own.best_static()], playhead_s=3600)
    ]
    assert stops[0] == (3600 + playback.STEP_S, 0)
    assert stops[-1] == (86_400, 1)


def test_only_recent_recordings_are_kept(take):
    first = recording_of(replace(take, seed=100))
    assert recording_of(first.take) is first
    for seed in range(playback.MOST_KEPT):
        recording_of(replace(take, seed=101 + seed))
    assert recording_of(first.take) is not first


def test_each_line_runs_from_its_legs_start_to_its_end(take):
    recording = finished(take)
    legs, lines = recording.simulation.result().legs, recording.reel()["legs"]["line"]
    np.testing.assert_allclose([line[0] for line in lines], legs[["from_lat", "from_lon"]], atol=1e-5)
    np.testing.assert_allclose([line[-1] for line in lines], legs[["to_lat", "to_lon"]], atol=1e-5)
    assert max(map(len, lines)) > 4


def test_the_cover_table_holds_the_runs_driving_times(take):
    stage = with_changes(take, traffic=1.5).begin().stage
    table = np.frombuffer(cover_table(stage), np.uint8).reshape(-1, take.city.cells)
    shown = table[take.city.cells :].astype(float) * COVER_STEP_S
    np.testing.assert_allclose(shown, np.minimum(stage.station_seconds, 2550), atol=COVER_STEP_S)


@pytest.mark.parametrize(("known", "factor"), [(True, 3), (False, 1)])
def test_the_forecast_layer_has_a_surge_only_if_the_planner_does(take, known, factor):
    surge = ermcore.Surge(factor=3, at=datetime(2019, 10, 1, 12), hours=1, known=known)
    usual, surged = (scenery(each.begin(), 5) for each in (take, with_changes(take, surge=[surge])))
    ratio = surged["rates"].sum(axis=1) / usual["rates"].sum(axis=1)
    np.testing.assert_allclose(ratio[11:14], [1, factor, 1], rtol=1e-3)
    assert [(each["start"], each["end"]) for each in surged["surges"]] == [(12 * 3600, 13 * 3600)]


def test_an_outline_goes_round_its_cells(take):
    (ring,) = outlines(take.city, (np.arange(take.city.cells) == 300).astype(int))[1]
    corners = take.city.grid.corners[300].round(5)
    assert set(map(tuple, ring)) == set(map(tuple, corners))


def test_a_city_without_streets_still_has_roads_to_draw(take):
    assert all(ground(take.city)["roads"])
    assert not any(ground(replace(take.city, roads=None))["roads"])
