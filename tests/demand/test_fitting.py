"""What a city's build stores, and the scores in it."""

import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ermcore.city.folder import load_city, save_city
from ermcore.city.grid import Grid
from ermcore.demand import MODELS, fit_forecasts, load_forecast
from ermcore.demand.fitting import validation_start
from ermcore.demand.hourly_calls import ClockHours
from ermcore.demand.scores import expect, interval
from ermcore.errors import InputError
from tests.demand import synthetic
from tests.demand.synthetic import CUT, END, FIRST, ZONE, at, draw_rows, fit, flat, history_of, record


def test_nothing_after_the_training_date_changes_the_fit(rows):
    days = pd.date_range(FIRST, END)
    weather = pd.DataFrame(
        np.random.default_rng(0).uniform(0, 20, (len(days), 2)), days, ["rain_mm", "high_c"]
    )
    other_rows = pd.concat([rows[rows["time"] < at(2021, 5, 1)], draw_rows(flat, CUT, END)[::3]])
    other_weather = weather.copy()
    other_weather.loc[pd.Timestamp(CUT) :] = 99
    one = synthetic.town(rows, weather=weather).demand().forecasts
    other = synthetic.town(other_rows, weather=other_weather).demand().forecasts
    for name in (name for name in one.arrays if not name.startswith("backtest")):  # it has a test of its own
        assert np.array_equal(one.arrays[name], other.arrays[name]) != name.startswith(
            ("actual_c", "actual_b")
        )
    for name in one.values:
        assert (one.values[name] == other.values[name]) != (name == "scores")


def test_the_default_is_the_simplest_model_that_validation_supports(town):
    assert load_forecast(town).name == "weekly"
    assert load_forecast(synthetic.town(draw_rows(flat))).name == "poisson"
    assert validation_start(date(2019, 1, 1), date(2019, 10, 1)) == date(2019, 9, 1)
    assert validation_start(date(2019, 1, 1), date(2019, 1, 21)) == date(2019, 1, 16)


@pytest.mark.parametrize("model", MODELS)
def test_a_saved_model_forecasts_as_a_fresh_fit_does(town, rows, model, tmp_path):
    save_city(town, tmp_path)
    city, times = load_city(tmp_path), ClockHours(ZONE, CUT, END).starts[100:124]
    for history in (None, history_of(rows, at(2021, 5, 1), times[0])):
        loaded = load_forecast(city, "ems", model).rates(times, history)
        assert loaded == pytest.approx(fit(model, rows).rates(times, history), rel=1e-9)
    assert load_forecast(city, "ems", model) is load_forecast(city, "ems", model)


def test_unknown_names_are_refused(town):
    with pytest.raises(InputError, match="no forecast model named 'oracle'"):
        load_forecast(town, model="oracle")
    with pytest.raises(InputError, match="no kind of call named 'fires'"):
        load_forecast(town, "fires")


@pytest.mark.parametrize(("trained", "held_out", "calls"), [(1, 0, 1), (1, 1, 0), (3, 2, 5), (8, 0, 400)])
def test_a_few_calls_in_one_cell_still_give_figures(rows, trained, held_out, calls):
    grid = Grid("EPSG:32616", 1000.0, 0.0, 0.0, np.array([0]), np.array([0]))
    cut = FIRST + timedelta(trained)
    period = {"first_day": FIRST, "train_until": cut, "end_day": cut + timedelta(held_out)}
    figures = fit_forecasts(rows[:calls].assign(cell=0), grid=grid, timezone=ZONE, **period)
    assert json.loads(json.dumps(figures.values, allow_nan=False)) == figures.values
    assert bool(figures.values["scores"]) == bool(held_out)
    assert all(np.isfinite(array).all() for array in figures.arrays.values())
    assert figures.arrays["actual_counts"].sum() == calls


def test_scores_against_a_worked_example():
    times = at(2021, 5, 3) + 3600 * np.array([0, 5, 9, 20])
    rows = pd.DataFrame({"time": times, "cell": [15, 15, 14, 2], "time_known": [False, True, True, True]})
    rates = np.arange(1, 17) / 1000
    day = record(rows, date(2021, 5, 3), date(2021, 5, 4))
    scores = expect(lambda span: np.tile(rates, (24, 1)), day).scores(0.0)
    actual = np.bincount(rows["cell"], minlength=16)
    assert (scores.forecast_calls, scores.actual_calls) == (pytest.approx(24 * 0.136), 4)
    assert scores.log_likelihood == pytest.approx(
        (np.log(0.75 * rates[[15, 14, 2]]).sum() - 0.75 * 3.264) / 3
    )
    assert scores.correlation == pytest.approx(stats.pearsonr(rates, actual).statistic)
    assert scores.cell_error == pytest.approx(np.abs(24 * rates - actual).mean())
    assert (scores.top_cells_share, scores.days_in_interval) == (0.75, 1.0)


def test_intervals_are_the_quantiles_of_poisson_and_negative_binomial_counts():
    mean = np.array([0.01, 0.7, 12.0, 280.0])
    assert np.array_equal(interval(mean), stats.poisson.interval(0.9, mean))
    assert np.array_equal(interval(mean, 0.02), stats.nbinom.interval(0.9, 50, 50 / (50 + mean)))


def test_daily_intervals_widen_to_hold_days_that_vary_more_than_chance():
    moods = np.random.default_rng(6).gamma(25, 1 / 25, 181)
    values = (
        synthetic.town(draw_rows(lambda hours: flat(hours) * moods[hours.day, None]))
        .demand()
        .forecasts.values
    )
    assert values["dispersion"]["poisson"] == pytest.approx(1 / 25, rel=0.35)
    assert 0.8 <= values["scores"]["poisson"]["days_in_interval"] <= 0.99
