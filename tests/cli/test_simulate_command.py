import json
import sys

import pandas as pd
import pytest

from ermcore.cli import main


@pytest.fixture
def erm(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["erm", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code or 0, *capsys.readouterr()

    return run


def test_simulate_prints_one_object_and_writes_the_log(erm, tmp_path):
    code, out, _ = erm(
        "simulate", "--policy", "queue:radius_miles=2", "--seed", 4, "--out", tmp_path, "--json"
    )
    result = json.loads(out)
    calls, legs, moves = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("calls", "legs", "moves"))
    assert (code, result["source"], result["decisions"]) == (0, "sampled", 48)
    assert (result["calls"], result["moves"]) == (len(calls), len(moves))
    assert [result[key] for key in ("mean_s", "median_s", "p90_s", "miles")] == pytest.approx(
        [calls["response_s"].mean(), *calls["response_s"].quantile([0.5, 0.9]), legs["miles"].sum()]
    )
    assert result["cpu_s"] > result["decision_cpu_s"] > 0
    assert ",".join(calls).startswith(
        "call_id,time,time_s,lat,lon,unit,dispatch_s,arrival_s,delay_s,wait_s,travel_s,response_s,outcome"
    )
    assert ",".join(legs).startswith(
        "unit,kind,start_s,end_s,from_lat,from_lon,to_lat,to_lon,miles,call_id,station"
    )
    assert ",".join(moves).startswith("time_s,unit,from_station,to_station,reason,expected_gain_s")
    assert calls["time"].str.fullmatch(r"2019-10-01T.*-05:00").all()


def test_a_replay_serves_the_real_calls_of_a_local_day(erm, real_data):
    path = real_data / "nashville" / "ems_calls.csv.gz"
    days = (
        pd.to_datetime(pd.read_csv(path)["alarmDateTime"], utc=True).dt.tz_convert("America/Chicago").dt.date
    )
    _, out, _ = erm("simulate", "--replay", path, "--start", "2019-10-07", "--json")
    assert json.loads(out)["source"] == "replayed"
    assert 0 <= (days.astype(str) == "2019-10-07").sum() - json.loads(out)["calls"] <= 2
    code, _, err = erm("simulate", "--replay", path, "--start", "2019-10-31", "--days", 2)
    assert code == 2
    assert "cover 2019-01-01 to 2019-10-31" in err


def test_travel_is_by_road_and_slower_than_the_crow(erm):
    trip = json.loads(erm("travel", "--from", "36.1665,-86.7713", "--to", "36.1263,-86.6774", "--json")[1])
    assert 5.9 < trip["miles"] < 12
    assert 20 < trip["miles"] / trip["seconds"] * 3600 < 60


@pytest.mark.parametrize("arguments", [["simulate"], ["policies"], ["policies", "mmcts"], ["city", "show"]])
def test_commands_also_speak_in_text(erm, arguments):
    code, out, _ = erm(*arguments)
    assert code == 0
    assert len(out.splitlines()) > 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["simulate", "--policy", "fastest"], "Choose from: static"),
        (["simulate", "--scenario", "fires"], "no scenario named 'fires'"),
        (["simulate", "--scenario", "missing.toml"], "Cannot read the scenario missing.toml"),
        (["simulate", "--replay", "missing.csv"], "missing.csv"),
        (["simulate", "--start", "Tuesday"], "YYYY-MM-DD"),
        (["simulate", "--days", "0"], "at least 1"),
        (["simulate", "--days", "99999"], "the limit is"),
        (["simulate", "--seed", "-1"], "--seed"),
        (["simulate", "--city", "nowhere"], "not a city folder"),
        (["simulate", "--out", __file__], "is a file"),
        (["travel", "--from", "36.2", "--to", "36.1,-86.7"], "LAT,LON"),
        (["travel", "--from", "0,0", "--to", "36.1,-86.7"], "outside Nashville"),
    ],
)
def test_bad_input_exits_with_2_and_a_remedy(erm, arguments, message):
    code, out, err = erm(*arguments, "--json")
    assert (code, out) == (2, "")
    assert message in err
