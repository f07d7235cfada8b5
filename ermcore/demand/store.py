"""Fitting every model for a city's build, and getting one back from what the city stores."""

from dataclasses import asdict
from datetime import date
from functools import partial
from weakref import WeakKeyDictionary

import pandas as pd

from ermcore.city.city import City
from ermcore.city.demand import Demand, Figures
from ermcore.city.grid import Grid
from ermcore.demand.forecast import Forecast, check_model
from ermcore.demand.record import record_of
from ermcore.demand.scores import expect, in_advance
from ermcore.demand.weekly import (
    PoissonForecast,
    WeeklyForecast,
    fit_poisson,
    fit_weekly,
    pack_rates,
    unpack_rates,
)

_loaded: WeakKeyDictionary[Demand, dict[tuple[str, bool], Forecast]] = WeakKeyDictionary()


def fit_forecast(
    model: str,
    rows: pd.DataFrame,
    *,
    grid: Grid,
    timezone: str,
    first_day: date,
    train_until: date,
    weather: pd.DataFrame | None = None,
) -> Forecast:
    """Fit one model on the local days [first_day, train_until)."""
    check_model(model)
    record = record_of(rows, cells=len(grid), timezone=timezone, first_day=first_day, end_day=train_until)
    return fit_poisson(record) if model == "poisson" else fit_weekly(record, grid)


def fit_forecasts(
    rows: pd.DataFrame,
    *,
    grid: Grid,
    timezone: str,
    first_day: date,
    train_until: date,
    end_day: date,
    weather: pd.DataFrame | None = None,
) -> Figures:
    """Every model, with its held-out scores."""
    between = partial(record_of, rows, cells=len(grid), timezone=timezone)
    training = between(first_day=first_day, end_day=train_until)
    poisson, weekly = fit_poisson(training), fit_weekly(training, grid)
    scores = {}
    if end_day > train_until:
        held_out = between(first_day=train_until, end_day=end_day)
        for model in (poisson, weekly):
            dispersion = expect(in_advance(model, training), training).dispersion()
            scores[model.name] = asdict(expect(in_advance(model, held_out), held_out).scores(dispersion))
    arrays = {"poisson": poisson.cell_rates, "weekly": pack_rates(weekly.table)}
    return Figures({"default": "weekly", "scores": scores}, arrays)


def load_forecast(
    city: City, demand: str | None = None, model: str | None = None, *, streaming: bool = False
) -> Forecast:
    """A city's fitted model; without a name, the one that did best in validation."""
    found = city.demand(demand)
    model = model or found.forecasts.values["default"]
    check_model(model)
    loaded, arrays = _loaded.setdefault(found, {}), found.forecasts.arrays
    if (model, streaming) not in loaded:
        loaded[model, streaming] = (
            PoissonForecast(arrays["poisson"])
            if model == "poisson"
            else WeeklyForecast(unpack_rates(arrays["weekly"]), city.timezone)
        )
    return loaded[model, streaming]
