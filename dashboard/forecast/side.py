"""What stands beside the map: how the forecast did, its largest misses, and the chosen cell."""

import pandas as pd
import streamlit as st

from dashboard.forecast import cell_maps, charts
from dashboard.shell import address
from dashboard.shell.text import plain
from ermcore.demand import Forecast, against_actual
from ermcore.demand.call_history import CallHistory, PeriodFilter
from ermcore.report.forecasts import calls_text
from ermcore.report.formats import signed

MISSES_LISTED = 5
_LIST_STYLE = """<style>
.st-key-forecast_misses button { min-height: 0; padding: 0.1rem 0; text-align: left; }
.st-key-forecast_misses button p { font-size: 0.85rem; }
</style>"""


def how_it_went(table: pd.DataFrame, chosen: PeriodFilter) -> str:
    expected, actual = table["forecast"].sum(), table["actual"].sum()
    if not expected:
        return f"{chosen}: nothing was recorded in these hours."
    marked = (table["beyond_chance"] != "").sum()
    cells = {0: "No cell differs", 1: "**1** cell differs"}.get(marked, f"**{marked}** cells differ")
    return (
        f"{chosen}: **{calls_text(expected)}** calls were forecast, and **{actual:,}** really came "
        f"({signed(100 * (actual / expected - 1))}%). {cells} by more than chance."
    )


def largest_misses(table: pd.DataFrame, chosen: int) -> None:
    misses = against_actual.largest_misses(table[table["difference"].abs() >= 1]).head(MISSES_LISTED)
    if misses.empty:
        return
    st.html(_LIST_STYLE)
    with st.container(key="forecast_misses", gap=None):
        about = "Actual minus forecast calls. Those that chance does not explain come first, marked ▲ or ▼."
        st.markdown("**Largest misses**", help=about)
        for cell, miss in misses.iterrows():
            mark = cell_maps.MARKS.get(miss["beyond_chance"], "")
            label = f"**{signed(miss['difference'], 0)}**{mark} · {plain(miss['address'])}"
            st.button(
                f":blue[{label}]" if cell == chosen else label,
                key=f"forecast_miss_{cell}",
                type="tertiary",
                on_click=address.remember,
                args=(cell_maps.CHOSEN_CELL, cell),
            )


def one_cell(
    calls: CallHistory, forecast: Forecast | None, chosen: PeriodFilter, table: pd.DataFrame, cell: int
) -> None:
    row = table.loc[cell]
    expected = f"{calls_text(row['forecast'])} forecast, and " if forecast else ""
    st.markdown(f"**{plain(row['address'])}:** {expected}{row['actual']:,.0f} came.")
    series = against_actual.cell_over_time(calls, forecast, chosen, cell)
    if len(series):
        charts.over_time(series)
    st.caption(
        "Click a cell to see it here."
        + " Upright lines show the range expected 9 times in 10." * (forecast is not None)
    )
