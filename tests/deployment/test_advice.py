import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import ermcore
from ermcore.cli import app
from ermcore.deployment.advice import advise, recommend
from ermcore.deployment.snapshot import snapshot_from, snapshot_of
from ermcore.errors import InputError
from ermcore.inputs.unit_states import STATUSES, read_unit_states
from ermcore.planners.registry import POLICIES
from ermcore.report.plans import advice_verdict
from ermcore.spreadsheets import csv_text
from tests.toys import toy_scenario

NOON = datetime(2024, 1, 15, 12)
SCENARIO = toy_scenario(2, travel="straight", transport_share=0.5)
ONE_FREE = "unit,status,station\nA,free,Station 3\nB,out,Station 1\n"


@pytest.fixture
def state(tmp_path):
    def write(text):
        (tmp_path / "state.csv").write_text(text)
        return tmp_path / "state.csv"

    return write


def place(city, cell):
    return "{},{}".format(*city.anchors[cell])


def test_a_move_comes_with_its_reason_gain_and_cover(street, state):
    found = recommend(street, state(ONE_FREE), "compliance", scenario=SCENARIO, at=NOON, within_s=130)
    (move,) = found.summary()["moves"]
    assert (move["unit"], move["from_station"], move["to_station"]) == ("A", "Station 3", "Station 2")
    assert (move["drive_s"], move["miles"]) == pytest.approx((240, 2), abs=0.1)
    assert move["expected_gain_s"] > 0 and "Station 2" in move["reason"]
    assert move["cover_before"] == pytest.approx(0.06 / 1.1, abs=0.01)


@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_moves_only_free_units(street, state, policy):
    rows = [f"{status},{status},{place(street, 2 * cell)},5" for cell, status in enumerate(STATUSES)]
    path = state("\n".join(["unit,status,lat,lon,minutes", *rows]))
    found = recommend(street, path, policy, scenario=SCENARIO, at=NOON)
    assert set(found.moves["unit"]) <= {"free"}
    assert found.snapshot.observation.free.tolist() == [0]
    assert found.snapshot.observation.in_service.tolist() == [True] * 5 + [False]
    assert "capacity is lifted" in " ".join(found.notes)


def test_busy_units_are_expected_back_when_their_work_usually_ends(street, state):
    rows = [
        f"A,on scene,{place(street, 2)},15",
        f"B,at hospital,{place(street, 6)},5",
        f"C,transporting,{place(street, 9)},",
    ]
    states = read_unit_states(state("\n".join(["unit,status,lat,lon,minutes", *rows])))
    snapshot = snapshot_from(street, SCENARIO, states, NOON)
    assert snapshot.observation.units["free_at"] == pytest.approx([300, 1200, 360 + 1500], abs=1)
    assert advice_verdict(advise(snapshot)) == "No unit is free, so none can move."
    assert advise(snapshot).summary()["drive_after_s"] is None


def test_a_unit_on_the_road_answers_from_where_it_is(street, state):
    states = read_unit_states(state(f"unit,status,station,lat,lon\nA,returning,1,{place(street, 10)}"))
    observation = snapshot_from(street, SCENARIO, states, NOON).observation
    assert observation.seconds_to(np.array([0]), np.array([11])).item() == pytest.approx(120, abs=0.1)
    assert observation.units["home_at"][0] == pytest.approx(9 * 120, abs=0.1)


def test_the_rest_between_moves_is_respected(street, state):
    def moves(rested):
        path = state(f"unit,status,station,rested\nA,free,Station 2,{rested}\nB,free,Station 3,{rested}")
        return recommend(street, path, "moveup:rest_min=30", scenario=SCENARIO, at=NOON).moves

    assert moves(10).empty
    assert not moves(40).empty


@pytest.mark.parametrize("seconds", [0, 20_000, 50_000, 80_000])
def test_a_playheads_table_gives_the_same_fleet_back(street, state, seconds):
    scenario = SCENARIO.changed(growth=3)
    seen = snapshot_of(ermcore.start_simulation(street, "moveup", scenario=scenario).run_until(seconds))
    read = snapshot_from(street, scenario, read_unit_states(state(csv_text(seen.units))), seen.time)
    assert read.observation.free.tolist() == seen.observation.free.tolist()
    assert read.observation.homes.tolist() == seen.observation.homes.tolist()
    assert read.observation.units["free_at"] == pytest.approx(
        np.maximum(seen.observation.units["free_at"] - seconds, 0), abs=600
    )


def test_a_guessed_encoding_is_named(street, tmp_path):
    (tmp_path / "state.csv").write_bytes(ONE_FREE.replace("A,", "Médic,").encode("cp1252"))
    assert "read as cp1252" in recommend(street, tmp_path / "state.csv", "static", scenario=SCENARIO).notes[0]


def test_other_names_and_spellings_read_the_same(state):
    clean = read_unit_states(state("unit,status,lat,lon\nM1,free,36.1,-86.7\nM2,on scene,36.2,-86.8\n"))
    others = [
        "\ufeffCall Sign;Unit Status;Lat;Lng\r\n M1 ;AVAILABLE;36,1;-86,7\r\nM2;At_Scene;36,2;-86,8",
        json.dumps(
            [
                {"unit": "M1", "status": "idle", "point": "(36.1, -86.7)"},
                {"unit": "M2", "status": "busy", "point": "(36.2, -86.8)"},
            ]
        ),
    ]
    for text in others:
        pd.testing.assert_frame_equal(read_unit_states(state(text)), clean)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,station\nA,1", "No status was found"),
        ("unit,status,station\nA,lunch,1", "Row 1 has the status 'lunch'"),
        ("unit,status,station\nA,free,1\na,out,2", "Row 2 lists unit 'a' again"),
        ("unit,status,station\nA,free,Station 9", "no such station. The nearest names"),
        ("unit,status,station\nA,free,", "Unit A has no place and no station"),
        ("unit,status,station,minutes\nA,free,1,-3", "Give minutes"),
        ("unit,status,lat,lon\nA,free,36.1,-86.9\nB,free,0,0", r"Row 2 .* \(at 0,0\)"),
        ("unit,status,lat,lon\nA,free,36.1,-86.9\nB,free,36.1,", r"Row 2 .* \(no place\)"),
        ("unit,status,lat,lon\nA,free,47.6,-122.3", "far outside Toytown"),
    ],
)
def test_a_bad_state_is_refused_by_file_and_row(street, state, text, message):
    with pytest.raises(InputError, match=rf"state\.csv: .*{message}"):
        recommend(street, state(text), scenario=SCENARIO)


CELLS = st.sampled_from(
    ["", "free", "out", "busy", "1", "Station 2", "36.15", "-86.95", "1e99", "nan", "é", '"']
)


@given(st.lists(st.lists(CELLS, min_size=6, max_size=6), max_size=3))
@settings(max_examples=40, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
def test_any_table_is_advised_on_whole_or_refused(street, state, rows):
    path = state("\n".join(["unit,status,station,lat,lon,minutes", *map(",".join, rows)]))
    try:
        found = recommend(street, path, "static", scenario=SCENARIO)
    except InputError as error:
        assert str(error).startswith("state.csv: ")
    else:
        assert 1 <= found.summary()["units"] <= len(rows)


def test_the_command_prints_text_or_one_object(street, state, tmp_path):
    ermcore.save_city(street, tmp_path / "city")
    arguments = [
        "recommend",
        "--state",
        str(state(ONE_FREE)),
        "--city",
        str(tmp_path / "city"),
        "--at",
        "2024-01-15 12:00",
    ]
    assert "not a certified dispatch system" in CliRunner().invoke(app, arguments).stdout
    found = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)
    assert (found["policy"], found["time"], found["free"]) == ("moveup", "2024-01-15T12:00:00-06:00", 1)


@pytest.mark.parametrize("written_as", ["01", "1", "1.0", "Station 1", "station 01"])
def test_leading_zeros_do_not_hide_a_station(street, state, written_as):
    padded = replace(street, stations=street.stations.assign(name=["Station 01", "02", "10", "11"]))
    states = read_unit_states(state(f"unit,status,station\nA,free,{written_as}"))
    assert snapshot_from(padded, SCENARIO, states, NOON).units["station"][0] == "Station 01"
