import json
import sys

import pytest

from ermcore.city.folder import save_city
from ermcore.cli import main
from tests.demand.synthetic import at, write_calls


@pytest.fixture
def erm_forecast(town, tmp_path, monkeypatch, capsys):
    save_city(town, tmp_path / "town")

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["erm", "forecast", "--city", str(tmp_path / "town"), *arguments])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def test_json_scores_a_week_of_a_file(erm_forecast, rows, tmp_path):
    week = rows[rows["time"].between(at(2021, 6, 1), at(2021, 6, 8))]
    path = write_calls(rows[-6000:], tmp_path / "calls.csv")
    code, out, _ = erm_forecast("--against", str(path), "--start", "2021-06-01", "--days", "7", "--json")
    result = json.loads(out)
    assert (code, result["model"], result["actual_calls"]) == (0, "weekly", len(week))
    assert result["forecast_calls"] == pytest.approx(len(week), rel=0.1)
    assert result["correlation"] > 0.9
    assert result["log_likelihood"] < 0


def test_streaming_prints_the_coefficients_before_and_after(erm_forecast):
    code, out, _ = erm_forecast("--streaming")
    assert code == 0
    assert "survival, streaming, on ems, 61 days from 2021-05-01" in out
    assert "as fitted and after these calls:\nlevel" in out


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["--model", "magic"], "poisson, weekly"),
        (["--start", "May"], "YYYY-MM-DD"),
        (["--against", "no.csv"], "no.csv"),
    ],
)
def test_bad_input_exits_with_2_and_a_remedy(erm_forecast, arguments, remedy):
    code, out, error = erm_forecast(*arguments)
    assert (code, out) == (2, "")
    assert remedy in error
