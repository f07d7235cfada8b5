"""A comparison's figures against the logs of single runs."""

from datetime import datetime

import numpy as np
import pytest

import ermcore
from ermcore import Failure, InputError


def test_one_block_gives_the_figures_of_the_same_simulation(city):
    span = {"scenario": "crashes", "days": 1, "seed": 3, "warm_up_hours": 0}
    run = ermcore.simulate(city, "queue", **span)
    row = ermcore.compare(city, ["queue"], replications=1, target_min=5, **span).rows[0]
    for field in ("calls", "mean_s", "median_s", "p90_s", "moves", "decisions"):
        assert row[field] == pytest.approx(run.summary()[field])
    assert row["miles"] == pytest.approx(run.summary()["miles"], rel=0.01)
    assert row["within_target"] == pytest.approx((run.calls["response_s"] <= 300).mean())
    assert row["travel_within_4_min"] == pytest.approx((run.calls["travel_s"] <= 240).mean())
    assert row["relocations_per_unit_day"] == pytest.approx(run.moves["was_waiting"].sum() / 26)


def test_days_run_apart_add_up_to_one_long_run(city):
    whole = ermcore.simulate(city, days=5, warm_up_hours=3).summary()
    result = ermcore.compare(city, ["static"], days=5)
    row = result.rows[0]
    assert row["calls"] == whole["calls"] == pytest.approx(5 * result.workload()["calls_per_day"].sum())
    assert row["mean_s"] == pytest.approx(whole["mean_s"], abs=0.5)
    assert row["miles"] == pytest.approx(whole["miles"], rel=0.01)
    assert row["mean_s"] == pytest.approx(row["mean_delay_s"] + row["mean_wait_s"] + row["mean_travel_s"])
    assert row["mean_delay_s"] < row["floor_s"] < row["mean_s"]


def test_a_full_fleet_that_is_never_busy_reaches_the_floor(city):
    scenario = ermcore.load_scenario(city, "crashes").changed(
        units=10 * len(city.stations), capacity=10, free_on_way=False
    )
    row = ermcore.compare(city, ["static:placement=even"], scenario=scenario, days=2).rows[0]
    assert row["mean_s"] == pytest.approx(row["floor_s"])


def test_time_with_no_unit_free_is_the_time_that_all_are_out(city):
    usual = ermcore.load_scenario(city, "paper").changed(growth=0)
    out = usual.changed(name="out", failure=[Failure(count=26, at=datetime(2019, 1, 1, 6), hours=6)])
    result = ermcore.compare(city, ["static"], scenario=[usual, out], replications=2)
    assert [row["no_unit_free"] for row in result.rows] == pytest.approx([0, 0.25])
    assert result.names == ["paper", "out"]
    assert result.rows[1]["mean_s"] is result.rows[1]["diff_s"] is None


def test_areas_and_cells_add_up_to_the_city(city):
    result = ermcore.compare(city, ["static", "static:placement=even"], days=3)
    by_income = result.by_area("income")
    for table in (result.by_cell(1), by_income[by_income["name"] == result.names[1]]):
        table = table[table["calls"] > 0]
        assert table["calls"].sum() == result.rows[1]["calls"]
        assert np.average(table["diff_s"], weights=table["calls"]) == pytest.approx(result.rows[1]["diff_s"])
    assert result.viewed(reference=1).rows[0]["diff_high_s"] == pytest.approx(-result.rows[1]["diff_low_s"])


def test_an_overloaded_fleet_is_flagged_and_patients_give_up(city):
    few = ermcore.load_scenario(city).changed(units=4)
    assert any("backlog" in note for note in ermcore.compare(city, ["static"], scenario=few, days=2).notes)
    result = ermcore.compare(city, ["static"], scenario=few.changed(endurance_min=20), days=2)
    assert result.rows[0]["not_in_time"] >= result.rows[0]["given_up"] / result.rows[0]["calls"] > 0.1
    assert any("not a clinical prediction" in note for note in result.notes)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"policies": []}, "nothing to compare"),
        ({"scenario": ["ems", "crashes"]}, "different kinds of calls"),
        ({"replications": 0}, "`replications`"),
        ({"replications": 10**6}, "Too many repeats"),
        ({"days": 3000, "replications": 10}, "Too many calls"),
        ({"days": 0}, "`days`"),
        ({"seed": -1}, "`seed`"),
        ({"warm_up_hours": float("nan")}, "`warm_up_hours`"),
        ({"target_min": 0}, "`target_min`"),
        ({"block_days": 0}, "`block_days`"),
    ],
)
def test_bad_input_is_refused_by_name(city, arguments, words):
    with pytest.raises(InputError, match=words):
        ermcore.compare(city, **{"policies": ["static"]} | arguments)
