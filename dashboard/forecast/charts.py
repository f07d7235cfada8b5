"""The page's charts. The forecast is always a line, and actual calls are bars or dots."""

import calendar

import altair as alt
import pandas as pd
import streamlit as st

_COLOURS = {"Forecast": "#0072b2", "Actual": "#e69f00", "Actual, in training": "#9aa5b1"}


def over_time(series: pd.DataFrame) -> None:
    """One cell; without a `forecast` column, its history alone."""
    first = pd.to_datetime(series["first_day"])
    monthly = len(first) > 1 and (first.dt.day == 1).all()
    held_out = series.get("held_out", pd.Series(True, series.index))
    table = series.drop(columns=["first_day", "end_day"]).assign(
        period=first.dt.strftime("%b %Y" if monthly else "%d %b %Y"),
        kind=held_out.map({True: "Actual", False: "Actual, in training"}),
    )
    _bars_and_line(table)


def next_hours(by_hour: pd.DataFrame) -> None:
    """Parts of an hour are left at their own length, so the first and last bars may be short."""
    labels = by_hour["start"].dt.strftime("%H:%M")
    periods = labels.mask(labels.duplicated(), labels + " again")  # when the clocks go back
    _bars_and_line(by_hour.drop(columns="start").assign(period=periods, kind="Actual"))


def week(table: pd.DataFrame) -> None:
    """Without a `forecast` column, the history alone."""
    data = table.assign(place=table["weekday"] * 24 + table["hour"] + 0.5, kind="Actual")
    data["period"] = [
        f"{calendar.day_abbr[day]} {hour:02d}:00"
        for day, hour in zip(data["weekday"], data["hour"], strict=True)
    ]
    names = f"datum.value % 24 ? '12:00' : {[*calendar.day_abbr, '']}[datum.value / 24]"
    axis = alt.Axis(values=list(range(0, 169, 12)), labelExpr=names, grid=True)
    measures = [name for name in ("actual", "forecast") if name in table]
    base = alt.Chart(data).encode(
        alt.X("place:Q", title=None, axis=axis, scale=alt.Scale(domain=[0, 168], nice=False)),
        tooltip=_tips(data),
    )
    marks = {"forecast": base.mark_line(), "actual": base.mark_circle(size=28, opacity=1)}
    layers = [
        marks[name].encode(alt.Y(f"{name}:Q", title="Calls an hour"), color=alt.datum(name.capitalize()))
        for name in measures
    ]
    _draw(layers, [name.capitalize() for name in measures], 240)


def _bars_and_line(table: pd.DataFrame) -> None:
    across = alt.X(
        "period:O", title=None, sort=None, axis=alt.Axis(labelAngle=0, labelOverlap=True, labelSeparation=8)
    )
    base = alt.Chart(table).encode(across, tooltip=_tips(table))
    layers = [base.mark_bar().encode(alt.Y("actual:Q", title="Calls"))]
    names = sorted(set(table["kind"][table["actual"].notna()]))
    if "forecast" in table:
        blue = base.encode(color=alt.datum("Forecast"))
        layers += [
            blue.mark_rule().encode(y="low:Q", y2="high:Q"),
            blue.mark_line(point=True).encode(y="forecast:Q"),
        ]
        names.append("Forecast")
    _draw(layers, names, 290)


def _tips(table: pd.DataFrame) -> list[alt.Tooltip]:
    measures = [alt.Tooltip(f"{name}:Q", format=",.1~f") for name in ("forecast", "actual") if name in table]
    return [alt.Tooltip("period:N", title="from"), *measures]


def _draw(layers: list[alt.Chart], names: list[str], height: int) -> None:
    """The first layer is of actual calls, and its `kind` column sets up the colours of all."""
    scale = alt.Scale(domain=names, range=[_COLOURS[name] for name in names])
    legend = alt.Legend(title=None, orient="top", symbolType="circle")
    layers[0] = layers[0].encode(alt.Color("kind:N", scale=scale, legend=legend))
    st.altair_chart(alt.layer(*layers).properties(height=height), width="stretch")
