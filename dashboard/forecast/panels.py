"""The page's views, and what lies under each."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.forecast import cell_maps, charts, filters, scores, side
from dashboard.shell import elements
from dashboard.shell.text import plain
from ermcore.demand import Forecast, against_actual
from ermcore.demand.backtest import backtest_forecast, backtest_of
from ermcore.demand.call_history import CallHistory, PeriodFilter
from ermcore.report.forecasts import (
    backtest_table,
    backtest_verdict,
    calls_text,
    cells_csv,
    cells_geojson,
    places_table,
)

MOST_DOTS = 3_000
MOST_DOTTED_DAYS = 7


def comparison(calls: CallHistory, bar: DeltaGenerator, *, as_difference: bool) -> None:
    city, demand = calls.city, calls.demand
    held_out = demand.train_until < demand.end_day
    with bar:
        forecast = filters.model(city, demand)
        chosen = filters.selection(calls, demand.train_until if held_out else demand.first_day)
    table = against_actual.by_cell(calls, forecast, chosen)
    usual = against_actual.worst_cell(table) if as_difference else int(table["forecast"].idxmax())
    cell = cell_maps.chosen_cell(city, usual)
    picture = cell_maps.differences(table) if as_difference else cell_maps.side_by_side(table)
    name = f"forecast-{demand.name}-{forecast.name}-{chosen.first_day}"
    under, beside = _map_and_side(calls, bar, picture, table, name, cell)
    with beside:
        st.markdown(side.how_it_went(table, chosen))
        if not held_out:
            st.warning("This city has no test days. The model learnt from these calls, which flatters it.")
        if as_difference:
            side.largest_misses(table, cell)
        side.one_cell(calls, forecast, chosen, table, cell)
    with under:
        _by_place(table)
    _week(calls, forecast, chosen)
    scores.show(demand)


def month_by_month(calls: CallHistory, bar: DeltaGenerator) -> None:
    city, demand = calls.city, calls.demand
    if demand.rows is not None and backtest_of(city, demand) is None:
        st.info("These records are too short for this check. A month needs three weeks of calls before it.")
        return
    with bar:
        model = filters.model(city, demand).name
        stepper = st.container(horizontal=True, vertical_alignment="bottom", width="content", gap=None)
        days_and_hours = filters.days_and_hours(demand.first_day, demand.end_day, single_hours=False)
    forecast = backtest_forecast(city, demand, model)
    months = against_actual.by_month(calls, forecast, days_and_hours)
    if months.empty:
        st.info("Nothing was recorded in these hours.")
        return
    worst = against_actual.worst_month(months)
    with stepper:
        month = filters.month(months, worst)
    chosen = replace(days_and_hours, first_day=months["first_day"][month], end_day=months["end_day"][month])
    table = against_actual.by_cell(calls, forecast, chosen)
    cell = cell_maps.chosen_cell(city, against_actual.worst_cell(table))
    name = f"backtest-{demand.name}-{model}-{chosen.first_day}"
    under, beside = _map_and_side(calls, bar, cell_maps.differences(table), table, name, cell)
    with beside:
        st.markdown(plain(backtest_verdict(months, demand)))
        charts.misses_by_month(months, month)
        st.markdown(side.how_it_went(table, chosen))
        side.largest_misses(table, cell)
        side.one_cell(calls, forecast, chosen, table, cell)
    with under:
        st.markdown(
            "**Every month.** Each was forecast by the model as it was fitted on the days before it only."
        )
        elements.table(backtest_table(months, demand))
        _by_place(table)
    _week(calls, forecast, chosen)


def next_hours(calls: CallHistory, bar: DeltaGenerator) -> None:
    city, demand = calls.city, calls.demand
    with bar:
        forecast, moment = filters.model(city, demand), filters.moment(demand)
    ahead = against_actual.next_hours(calls, forecast, moment)
    table = against_actual.cell_table(city, forecast=ahead.by_cell)
    picture = cell_maps.amounts({"Forecast": table["forecast"]})
    name = f"forecast-{demand.name}-{forecast.name}-{moment:%Y-%m-%d-%H%M}"
    _, beside = _map_and_side(calls, bar, picture, table, name, incidents=ahead.incidents)
    with beside:
        actual = ahead.by_hour["actual"]
        came = f" **{actual.sum():,.0f}** came." if actual.notna().all() else ""
        when = f"the four hours from {moment:%a %d %b %Y, %H:%M}"
        st.markdown(f"Expect **{calls_text(ahead.by_cell.sum())}** calls in {when}.{came}")
        charts.next_hours(ahead.by_hour)
        st.caption("Upright lines show the range expected 9 times in 10. Bars are real calls, where known.")
        if demand.first_day <= moment.date() < demand.train_until:
            st.caption("The model was trained on this day.")
    scores.show(demand)


def history(calls: CallHistory, bar: DeltaGenerator) -> None:
    city, demand = calls.city, calls.demand
    with bar:
        chosen = filters.selection(calls, demand.first_day)
    table = against_actual.cell_table(city, actual=calls.counts(chosen))
    cell, total = cell_maps.chosen_cell(city, int(table["actual"].idxmax())), table["actual"].sum()
    short = (chosen.end_day - chosen.first_day).days <= MOST_DOTTED_DAYS and total <= MOST_DOTS
    incidents = calls.incidents(chosen) if short and demand.rows is not None else None
    picture, name = cell_maps.amounts({"Actual": table["actual"]}), f"calls-{demand.name}-{chosen.first_day}"
    _, beside = _map_and_side(calls, bar, picture, table, name, cell, incidents)
    with beside:
        st.markdown(f"{chosen}: **{total:,}** real calls.")
        side.one_cell(calls, None, chosen, table, cell)
        if demand.rows is None:
            st.caption(
                "This city has counts, but no single calls. One built from your files shows each call."
            )
        elif incidents is None:
            st.caption(
                f"Choose up to {MOST_DOTTED_DAYS} days, with up to {MOST_DOTS:,} calls, to see each call."
            )
    _week(calls, None, chosen)


def _map_and_side(
    calls: CallHistory,
    bar: DeltaGenerator,
    picture: cell_maps.Picture,
    table: pd.DataFrame,
    file_name: str,
    cell: int | None = None,
    incidents: pd.DataFrame | None = None,
) -> tuple[DeltaGenerator, DeltaGenerator]:
    """Draws the map, and gives the room under it and beside it."""
    city = calls.city
    with bar:
        picture = picture | cell_maps.overlays(city, calls.demand, filters.overlays())
    left, right = st.columns([5, 2])
    files = {"CSV": partial(cells_csv, table), "GeoJSON": partial(cells_geojson, table, city.grid)}
    level = "" if calls.level is None else f"-priority-level-{calls.level + 1}"
    with left:
        cell_maps.show(city, picture, table, cell, incidents)
        with st.container(horizontal=True):
            for kind, content in files.items():
                elements.download(
                    kind, f"{file_name}{level}.{kind.lower()}", content, help="Download each cell."
                )
    return left, right


def _by_place(table: pd.DataFrame) -> None:
    with st.expander("Forecast and actual by neighbourhood"):
        elements.table(places_table(against_actual.by_place(table)))


def _week(calls: CallHistory, forecast: Forecast | None, chosen: PeriodFilter) -> None:
    period = PeriodFilter(chosen.first_day, chosen.end_day)
    st.markdown(f"**Hour by weekday** for the whole city, {period}. Only calls with a known time count.")
    charts.week(against_actual.by_hour_of_week(calls, forecast, chosen.first_day, chosen.end_day))
