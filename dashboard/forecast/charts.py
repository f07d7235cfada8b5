"""The page's charts. The forecast is always a line, and actual calls are bars or dots.

They are plain Vega-Lite: Altair's checks of them would take longer than all the rest of the page.
"""

import calendar
from typing import Any

import pandas as pd
import streamlit as st

Spec = dict[str, Any]

_COLOURS = {"Forecast": "#1f8ad6", "Actual": "#e69f00", "Actual, training days": "#9aa5b1"}
_LEGEND_COLUMNS = {"expr": "width < 280 ? 1 : 3"}
_AS_FORECAST = {"color": {"datum": "Forecast"}}


def over_time(series: pd.DataFrame) -> None:
    """One cell; without a `forecast` column, its history alone."""
    series, span = whole_periods(series)
    first = pd.to_datetime(series["first_day"])
    held_out = series.get("held_out", pd.Series(True, series.index))
    table = series.drop(columns=["first_day", "end_day"]).assign(
        period=first.dt.strftime("%b %Y" if span == "month" else "%d %b %Y"),
        kind=held_out.map({True: "Actual", False: "Actual, training days"}),
    )
    _bars_and_line(table, f"Calls a {span}")


def whole_periods(series: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Also gives what one period is called. Part of a week would look like a fall in calls."""
    days = (pd.to_datetime(series["end_day"]) - pd.to_datetime(series["first_day"])).dt.days
    if days.max() == 7:
        return series[days == 7], "week"
    return series, "day" if days.max() == 1 else "month"


def misses_by_month(months: pd.DataFrame, chosen: int) -> None:
    """How far each month's total was off, with the chosen one stressed."""
    periods = pd.to_datetime(months["first_day"]).dt.strftime("%b %y")
    table = pd.DataFrame({"period": periods, "miss": months["miss"], "chosen": months.index == chosen})
    axis = {"labelAngle": 0, "labelOverlap": True, "labelSeparation": 4, "title": None}
    encoding = {
        "x": {"field": "period", "type": "ordinal", "sort": None, "axis": axis},
        "y": _number("miss", title="Off by", axis={"format": "+%", "tickCount": 3}),
        "color": {"condition": {"test": "datum.chosen", "value": _COLOURS["Actual"]}, "value": "#9aa5b1"},
        "tooltip": [{"field": "period", "title": "month"}, _number("miss", title="off by", format="+.1%")],
    }
    st.vega_lite_chart(table, {"mark": "bar", "encoding": encoding, "height": 110}, width="stretch")


def next_hours(by_hour: pd.DataFrame) -> None:
    """Parts of an hour are left at their own length, so the first and last bars may be short."""
    labels = by_hour["start"].dt.strftime("%H:%M")
    periods = labels.mask(labels.duplicated(), labels + " again")  # when the clocks go back
    _bars_and_line(by_hour.drop(columns="start").assign(period=periods, kind="Actual"), "Calls")


def week(table: pd.DataFrame) -> None:
    """Without a `forecast` column, the history alone."""
    days = list(calendar.day_abbr)
    # The line breaks at the hours that a short period lacks.
    every_hour = pd.MultiIndex.from_product([range(7), range(24)], names=["weekday", "hour"])
    table = table.set_index(["weekday", "hour"]).reindex(every_hour).reset_index()
    periods = [
        f"{days[day]} {hour:02d}:00" for day, hour in zip(table["weekday"], table["hour"], strict=True)
    ]
    table = table.assign(place=table["weekday"] * 24 + table["hour"] + 0.5, kind="Actual", period=periods)
    names = f"datum.value % 24 ? '12:00' : {[*days, '']}[datum.value / 24]"
    axis = {"values": list(range(0, 169, 12)), "labelExpr": names, "grid": True}
    across = _number("place", axis=axis, scale={"domain": [0, 168], "nice": False})
    _draw(table, across, {"type": "circle", "size": 28, "opacity": 1}, [_line()], "Calls an hour", 240)


def _bars_and_line(table: pd.DataFrame, title: str) -> None:
    axis = {"labelAngle": 0, "labelOverlap": True, "labelSeparation": 8}
    across = {"field": "period", "type": "ordinal", "sort": None, "axis": axis}
    spread = {"mark": "rule", "encoding": {"y": _number("low"), "y2": {"field": "high"}} | _AS_FORECAST}
    _draw(table, across, {"type": "bar"}, [spread, _line(point=True)], title, 250)


def _line(**style: Any) -> Spec:
    return {"mark": {"type": "line", **style}, "encoding": {"y": _number("forecast")} | _AS_FORECAST}


def _number(field: str, **more: Any) -> Spec:
    return {"field": field, "type": "quantitative", **more}


def _draw(
    table: pd.DataFrame, across: Spec, mark: Spec, forecast: list[Spec], title: str, height: int
) -> None:
    """Actual calls as `mark`, coloured by `kind`; over them the forecast's layers, if the table has one."""
    measures = [name for name in ("forecast", "actual") if name in table]
    names = sorted(set(table["kind"][table["actual"].notna()])) + ["Forecast"] * ("forecast" in table)
    colour = {
        "field": "kind",
        "scale": {"domain": names, "range": [_COLOURS[name] for name in names]},
        "legend": {"title": None, "orient": "top", "symbolType": "circle", "columns": _LEGEND_COLUMNS},
    }
    actual = {"mark": mark, "encoding": {"y": _number("actual", title=title), "color": colour}}
    tips = [{"field": "period", "title": "from"}, *(_number(name, format=",.1~f") for name in measures)]
    spec = {
        "encoding": {"x": across | {"title": None}, "tooltip": tips},
        "layer": [actual, *(forecast if "forecast" in table else [])],
        "height": height,
    }
    st.vega_lite_chart(table, spec, width="stretch")
