import json

import pytest
from typer.testing import CliRunner

import ermcore
from ermcore.cli import app
from ermcore.clock import read_minutes
from ermcore.deployment.confirmation import confirmation_calls
from ermcore.deployment.fleet_size import fleet_curve
from ermcore.deployment.next_site import next_sites
from ermcore.deployment.stations import best_stations, compliance_for
from ermcore.errors import InputError
from ermcore.report.plans import compliance_page, curve_verdict, stations_table
from tests.toys import fitted_scenario, toy_scenario, with_fitted_calls


@pytest.fixture
def ten_days(street):
    return confirmation_calls(street, toy_scenario(2, travel="straight"), days=10)


def test_the_best_stations_lie_by_the_calls_and_beat_today(ten_days):
    plans = best_stations(ten_days)
    assert plans.staffing["p-median"].tolist() == [1, 0, 0, 1]
    assert plans.staffing["today"].tolist() == [0, 1, 1, 0]
    assert plans.figures.loc["p-median", "gain_low_s"] > 0
    assert plans.figures["drive_s"].idxmin() == "p-median"


def test_the_moves_lead_from_today_to_a_plan_and_minus_is_sooner(ten_days):
    plans = best_stations(ten_days)
    moves = plans.moves("p-median")[["unit", "from_station", "to_station"]].to_numpy().tolist()
    assert moves == [[1, "Station 2", "Station 1"], [2, "Station 3", "Station 4"]]
    assert plans.moves("today").empty and best_stations(ten_days, 3).moves("tuned").empty
    gain, least, most = plans.figures.loc["p-median", ["gain_s", "gain_low_s", "gain_high_s"]]
    change = stations_table(plans)["Change (95% interval)"].iloc[1]
    assert change == f"−{gain:.1f}\u00a0s (−{most:.1f} to −{least:.1f})"


def test_todays_figure_is_the_simulators_own(ten_days):
    run = ermcore.simulate(ten_days.city, scenario=ten_days.scenario, days=10)
    assert best_stations(ten_days).figures.loc["today", "mean_s"] == pytest.approx(run.summary()["mean_s"])


def test_the_drives_shown_include_the_part_that_every_drive_has(street):
    """With a unit for every call, the simulated drives are those that hold if all are free."""
    city = with_fitted_calls(street, drive_sigma=0, drive_base_s=250)
    roomy = [{"name": name, "capacity": 10} for name in city.stations["name"]]
    scenario = fitted_scenario(40, calibrated=True, scene_min=1, transport_share=0, station=roomy)
    plans = best_stations(confirmation_calls(city, scenario, days=20))
    figures, calls = plans.figures.loc["p-median"], ermcore.simulate(city, scenario=scenario, days=20).calls
    assert plans.within_s == 480
    assert figures["drive_s"] == pytest.approx(calls["travel_s"].mean(), rel=0.03)
    assert figures["cover"] == pytest.approx(figures["reached"], abs=0.03)
    assert compliance_for(city, scenario, 4)["mean_drive_s"].iloc[-1] > 250
    assert not best_stations(confirmation_calls(city, scenario, days=2), within_s=240).figures["cover"].any()


def test_more_units_than_room_lifts_capacity_and_says_so(ten_days):
    plans = best_stations(ten_days, 6)
    assert plans.staffing["p-median"].tolist() == [2, 1, 1, 2]
    assert "Station 1 to 2, Station 4 to 2" in plans.notes[-1]


def test_a_closed_station_is_never_chosen(street):
    scenario = toy_scenario(2, station=[{"name": "Station 1", "closed": True}])
    assert not best_stations(confirmation_calls(street, scenario, days=2)).staffing.loc["Station 1"].any()


def test_the_next_station_goes_where_calls_are_far_from_any(ten_days):
    found = next_sites(ten_days, 2)
    best, second = found.sites.to_dict("records")
    assert (best["lat"], best["lon"]) == tuple(ten_days.city.anchors[11])
    assert best["gain_s"] == pytest.approx(best["map_gain_s"], rel=0.25)
    assert best["gain_low_s"] > found.without_building["gain_high_s"]
    assert ten_days.city.grid.cell_of(second["lat"], second["lon"])[0] < 9


def test_the_fleet_for_a_target_is_the_smallest_that_meets_it(ten_days):
    means = fleet_curve(ten_days, range(1, 8)).points.set_index("units")["mean_s"]
    assert means.is_monotonic_decreasing
    curve = fleet_curve(ten_days, [2], target_s=(means[4] + means[5]) / 2)
    assert curve.needed == 5
    assert curve.points.set_index("units").loc[5, "lifted"] == 1
    assert "capacity is lifted" in curve.notes[-1]
    assert fleet_curve(ten_days, [4], target_s=means[1] + 1).needed == 1


def test_a_static_fleet_is_sized_to_match_a_policy(ten_days):
    curve = fleet_curve(ten_days, [1], match="moveup")
    run = ermcore.simulate(ten_days.city, "moveup", scenario=ten_days.scenario, days=10)
    means = fleet_curve(ten_days, [curve.needed - 1, curve.needed]).points["mean_s"]
    assert curve.target_s == pytest.approx(run.summary()["mean_s"])
    assert means[0] > curve.target_s >= means[1]
    with pytest.raises(InputError, match="not both"):
        fleet_curve(ten_days, target_s=400, match="moveup")


def test_a_target_that_no_fleet_meets_is_called_out_of_reach(ten_days):
    curve = fleet_curve(ten_days, [2], target_s=10, measure="p90")
    assert curve.needed is None
    assert "takes new stations" in curve_verdict(curve)


def test_minutes_are_read_either_way():
    assert [read_minutes(text, "It") for text in ("7:30", "7.5", " 7,5", "8")] == [450, 450, 450, 480]
    for text in ("0", "7:75", "-1", "450", "soon", ""):
        with pytest.raises(InputError, match="such as 7:30"):
            read_minutes(text, "It")


def test_a_printed_table_keeps_names_as_text(street):
    table = street.stations.assign(free_units=1, add_station="<img src=x>", mean_drive_s=60)
    assert "<img" not in compliance_page(table, "<img src=x>")


@pytest.mark.parametrize(
    ("command", "key", "count"),
    [
        ("stations --days 1", "plans", 4),
        ("sites --count 2", "sites", 2),
        ("fleet --units 3", "points", 1),
        ("compliance", "table", 2),
    ],
)
def test_commands_print_text_or_one_object(street, tmp_path, command, key, count):
    ermcore.save_city(street, tmp_path / "city")
    arguments = ["plan", *command.split(), "--city", str(tmp_path / "city")]
    text, as_json = (
        CliRunner().invoke(app, arguments + more, catch_exceptions=False) for more in ([], ["--json"])
    )
    assert len(text.stdout.splitlines()) > count
    assert len(json.loads(as_json.stdout)[key]) == count
