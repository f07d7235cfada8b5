"""Read daily weather."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ermcore.errors import InputError
from ermcore.inputs.options import WEATHER_ROLES, ReadOptions
from ermcore.inputs.parsing.columns import chosen_columns, first, ranked, words
from ermcore.inputs.parsing.files import FilePath, listed, reading
from ermcore.inputs.parsing.numbers import to_numbers, without_unit
from ermcore.inputs.parsing.row_filter import RowFilter
from ermcore.inputs.parsing.tables import TABLE_FORMATS, Table, is_blank, read_table
from ermcore.inputs.parsing.times import parse_stamps, wall_clock

_NAMES = {
    "date": ("date|day|datum|fecha", ".*(date|time).*"),
    "rain": ("(total |daily )?(prcp|precip).*", "(total |daily )?rain.*"),
    "snow": ("(total |daily )?snow.*",),
    "high": (r"t max\b.*|tmax.*|high.*|.*max.*temp.*|temp.*max.*",),
    "low": (r"t min\b.*|tmin.*|low.*|.*min.*temp.*|temp.*min.*",),
}
_NOT_MEASURES = "flag|attributes|depth|grnd|hours|prob"
_OUTPUTS = {"rain": "rain_mm", "snow": "snow_mm", "high": "high_c", "low": "low_c"}
_MM_PER = {"mm": 1.0, "cm": 10.0, "in": 25.4, "inch": 25.4, "inches": 25.4}
_FAHRENHEIT = {"f": True, "fahrenheit": True, "c": False, "celsius": False}
_HOTTEST_C, _HOTTEST_F = 50, 135
_MISSING_CODE = 999  # and beyond, such as -9999


def read_weather(path: FilePath, options: ReadOptions | None = None) -> pd.DataFrame:
    """`rain_mm`, `snow_mm`, `high_c` and `low_c` by date; NaN for what the file lacks.

    Units come from the column names. Failing that, the temperatures tell NOAA's three systems apart:
    °F with inches, °C with millimetres, and tenths. Several stations' rows for a day are averaged.
    """
    options = options or ReadOptions()
    with reading(path, TABLE_FORMATS) as file:
        table = read_table(file, options)
        columns = _find_columns(table, options)
        row_filter = RowFilter(table.cells)
        row_filter.keep_where(options.where)
        cells = table.cells[row_filter.kept]
        dates = _dates(table.dates(columns.pop("date")).loc[cells.index], options.day_first)
        cells = cells[dates.notna()]
        measures = pd.DataFrame({role: _measures(cells[name]) for role, name in columns.items()})
        weather = _to_metric(measures.reindex(columns=list(_OUTPUTS)), columns).rename(columns=_OUTPUTS)
        return weather.groupby(dates.rename("date")).mean()


def _find_columns(table: Table, options: ReadOptions) -> dict[str, str]:
    found = {role: first(ranked(table.header, names, _NOT_MEASURES)) for role, names in _NAMES.items()}
    chosen = chosen_columns(table.header, options.columns, WEATHER_ROLES)
    columns = {role: name for role, name in (found | chosen).items() if name}
    if "date" not in columns or len(columns) < 2:
        raise InputError(
            f"No daily weather was found among its columns: {listed(table.header)}. "
            "Name them date, rain_mm, snow_mm, high_c and low_c."
        )
    return columns


def _dates(values: pd.Series, day_first: bool | None) -> pd.Series:
    stamps = parse_stamps(values, ZoneInfo("UTC"), day_first)
    if (stamps.groupby("day")["clock_s"].nunique() > 2).any():
        raise InputError(f"{values.name} has several times a day. Give daily totals, one row a day.")
    unreadable = values[stamps["day"].isna()]
    # A line without digits is a footer, such as 'Total'.
    for row, value in unreadable[unreadable.str.contains(r"\d") | (len(unreadable) == len(values))].items():
        raise InputError(
            f"Row {row} has {value!r} in {values.name}, which is not a date. Write it as 2024-01-31."
        )
    return wall_clock(stamps).dt.normalize()


def _measures(values: pd.Series) -> pd.Series:
    """T is a trace, and M is missing."""
    text = without_unit(values).str.upper().replace({"T": "0", "M": ""})
    numbers = to_numbers(text)
    for row, value in values[numbers.isna() & ~is_blank(text)].items():
        raise InputError(
            f"Row {row} has {value!r} in {values.name}, which is not a number. Mend or empty it."
        )
    return numbers.where((numbers > -_MISSING_CODE) & ~np.isin(numbers, (999.9, 9999, 9999.9, 99.99)))


def _to_metric(measures: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    def stated(role: str, units: dict) -> float | None:
        """In the order of `units`, so that the "in" of "Rain in mm" is no inch."""
        named = words(columns.get(role, "")).split()[1:]
        return next((units[unit] for unit in units if unit in named), None)

    hottest = measures[["high", "low"]].quantile(0.99, interpolation="lower").max()
    depth_units = [unit for role in ("rain", "snow") if (unit := stated(role, _MM_PER))]
    scales = [scale for role in ("high", "low") if (scale := stated(role, _FAHRENHEIT)) is not None]
    tenths = not scales and hottest > _HOTTEST_F
    fahrenheit = scales[0] if scales else (_HOTTEST_C < hottest <= _HOTTEST_F or _MM_PER["in"] in depth_units)
    if np.isnan(hottest) and not depth_units:
        raise InputError("The unit of its rain and snow is not stated. Name the column rain_mm or rain_in.")
    temperatures = measures[["high", "low"]] / (10 if tenths else 1)
    measures[["high", "low"]] = (temperatures - 32) / 1.8 if fahrenheit else temperatures
    measures["rain"] *= stated("rain", _MM_PER) or (_MM_PER["in"] if fahrenheit else 0.1 if tenths else 1)
    measures["snow"] *= stated("snow", _MM_PER) or (_MM_PER["in"] if fahrenheit else 1)
    return measures
