"""Scoring a city's forecast on its held-out calls, or on a file."""

import json
from datetime import date

import pytest

from ermcore.city.folder import figures_only
from ermcore.errors import InputError
from ermcore.experiments.forecast_scores import score_forecast, score_table
from ermcore.report.forecasts import scores_verdict
from tests.demand import synthetic
from tests.demand.synthetic import CUT, END, FIRST, at, daily_wave, draw_rows, write_calls


@pytest.fixture(scope="module")
def calls_file(rows, tmp_path_factory):
    return write_calls(rows[rows["time"] >= at(2021, 4, 1)], tmp_path_factory.mktemp("calls") / "calls.csv")


@pytest.mark.parametrize(
    ("model", "streaming"), [("poisson", False), ("survival", False), ("survival", True)]
)
def test_a_file_of_the_held_out_calls_gives_the_stored_scores(town, calls_file, model, streaming):
    bare = figures_only(town)
    stored = score_forecast(bare, model=model, streaming=streaming)
    again = score_forecast(bare, model=model, streaming=streaming, against=calls_file)
    assert vars(again.scores) == pytest.approx(vars(stored.scores))
    assert (again.start, again.days) == (stored.start, stored.days) == (CUT, 61)
    assert json.loads(json.dumps(again.summary()))["actual_calls"] == stored.scores.actual_calls


def test_a_shorter_period_counts_only_its_own_calls(town, rows):
    report = score_forecast(town, start=date(2021, 6, 7), days=7)
    assert report.scores.actual_calls == rows["time"].between(at(2021, 6, 7), at(2021, 6, 14)).sum()
    assert report.gain_over_poisson > 0.15


def test_days_past_the_end_of_the_calls_are_left_out_and_named(town):
    report = score_forecast(town, start=date(2021, 6, 24), days=14)
    assert report.scores.gap_hours >= 7 * 24
    assert report.scores.forecast_calls == pytest.approx(report.scores.actual_calls, rel=0.1)
    assert "only from 2021-01-01 to 2021-06-30" in report.notes[0]


def test_streaming_a_file_moves_the_coefficients_toward_it(town, tmp_path):
    busier = write_calls(draw_rows(lambda hours: 1.5 * daily_wave(hours), CUT, END), tmp_path / "busier.csv")
    frozen, streamed = (
        score_forecast(town, None, "survival", against=busier, streaming=on) for on in (False, True)
    )
    assert streamed.scores.log_likelihood > frozen.scores.log_likelihood
    assert streamed.coefficients["level"]["streamed"] > streamed.coefficients["level"]["fitted"]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"start": date(2021, 4, 20)}, 'would flatter it. Give `start="2021-05-01"`'),
        ({"start": date(9999, 12, 30), "days": 5}, "outside the period to score"),
        ({"days": 0}, "1 or more"),
        ({"days": 10**9}, "Too many days"),
        ({"model": "weekly", "streaming": True}, 'Give `model="survival"`'),
        ({"weather": "weather.csv"}, "fitted without weather"),
    ],
)
def test_what_cannot_be_scored_is_refused_with_a_remedy(town, asked, message):
    with pytest.raises(InputError, match=message):
        score_forecast(town, **asked)


def test_a_city_without_the_calls_asks_for_them(town, rows, tmp_path):
    with pytest.raises(InputError, match="`against`"):
        score_forecast(figures_only(town), days=7)
    elsewhere = write_calls(rows[:50].assign(lat=35.2), tmp_path / "elsewhere.csv")
    with pytest.raises(InputError, match="lies inside Town"):
        score_forecast(town, against=elsewhere)
    all_training = synthetic.town(rows, FIRST, END, END)
    with pytest.raises(InputError, match="no test days"):
        score_forecast(all_training)
    assert "cannot be ranked" in scores_verdict(all_training.demand())


def test_the_verdict_names_the_top_of_the_table(town):
    best = score_table(town.demand()).loc[["poisson", "weekly", "survival"], "gain"].idxmax()
    assert scores_verdict(town.demand()).startswith(f"The {best} model did best")
