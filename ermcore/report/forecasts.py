"""Forecasts for people: which model did best, how each month went, and the cells as files."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from ermcore.city.demand import Demand
from ermcore.city.grid import Grid
from ermcore.demand.against_actual import worst_month
from ermcore.demand.call_history import PeriodFilter
from ermcore.demand.fitting import WORTHWHILE_GAIN
from ermcore.experiments.forecast_scores import score_table
from ermcore.report.formats import counted, signed
from ermcore.spreadsheets import csv_text

_DECIMALS = {"lat": 6, "lon": 6, "forecast": 4, "difference": 4}


def cells_csv(table: pd.DataFrame) -> str:
    return csv_text(table.round(_DECIMALS).reset_index())


def cells_geojson(table: pd.DataFrame, grid: Grid) -> str:
    return grid.geojson(table.index, table.round(_DECIMALS).reset_index().to_dict(orient="records"))


def period_text(first_day: date, end_day: date) -> str:
    if first_day.day == end_day.day == 1:
        return " to ".join(dict.fromkeys(f"{day:%b %Y}" for day in (first_day, end_day - timedelta(1))))
    return str(PeriodFilter(first_day, end_day))


def calls_text(expected: float) -> str:
    return f"{expected:,.0f}" if expected >= 10 else f"{expected:.1f}"


def backtest_verdict(months: pd.DataFrame, demand: Demand) -> str:
    """The worst row of `against_actual.by_month`, and how the others went."""
    worst = months.iloc[worst_month(months)]
    name, history = period_text(worst["first_day"], worst["end_day"]), _history(demand, worst["first_day"])
    miss = (
        f"{abs(worst['miss']):.1%} {'more' if worst['miss'] > 0 else 'fewer'} calls came than were forecast"
    )
    if len(months) == 1:
        return f"Only {name} can be tested: {miss} from the {history} before it."
    one_way = len(months) > 3 and abs(np.sign(months["miss"]).sum()) == len(months)
    lean = f", and the forecast was too {'low' if worst['miss'] > 0 else 'high'} in every one" * bool(one_way)
    return (
        f"The worst month was {name}: {miss} from the {history} before it. "
        f"The median month of {len(months)} was {months['miss'].abs().median():.1%} off{lean}."
    )


def backtest_table(months: pd.DataFrame, demand: Demand) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Month": map(period_text, months["first_day"], months["end_day"]),
            "Fitted on": [_history(demand, first_day) for first_day in months["first_day"]],
            **_forecast_and_actual(months),
        }
    )


def places_table(places: pd.DataFrame) -> pd.DataFrame:
    """From `against_actual.by_place`."""
    return pd.DataFrame({"Neighbourhood": places.index, **_forecast_and_actual(places)})


def _forecast_and_actual(table: pd.DataFrame) -> dict[str, list[str]]:
    pairs = list(zip(table["forecast"], table["actual"], strict=True))
    return {
        "Forecast": [calls_text(forecast) for forecast, _ in pairs],
        "Actual": [f"{actual:,}" for _, actual in pairs],
        "Difference": [signed(actual - forecast, 0) for forecast, actual in pairs],
        "Off by": [f"{signed(100 * (came / due - 1))}%" if due >= 1 else "–" for due, came in pairs],
    }


def _history(demand: Demand, until: date) -> str:
    days = (until - demand.first_day).days
    return counted(days, "day") if days < 55 else counted(round(days / 30.44), "month")


def scores_verdict(demand: Demand) -> str:
    """Which model did best on the test days, in plain words."""
    table, default = score_table(demand), demand.forecasts.values["default"]
    used = f"Runs use {default} unless told otherwise; it was chosen on the training days."
    if table.empty or table["gain"].isna().all():
        return f"No call on the test days has a known time, so the models cannot be ranked. {used}"
    models = table.loc[["poisson", "weekly", "survival"]]
    (best, gain), (second, second_gain) = models["gain"].nlargest(2).items()
    if gain - second_gain < WORTHWHILE_GAIN:
        ranking = f"The {best} model did best on calls that it had not seen, with {second} all but level."
    else:
        ranking = f"The {best} model did best on calls that it had not seen, ahead of {second}."
    if best == "survival" and models.loc["survival", "gain_in_advance"] < second_gain:
        ranking += " Its lead comes from following recent calls, and is gone when it forecasts weeks ahead."
    return f"{ranking} {used}"
