"""The models' scores on the test days."""

from functools import lru_cache

import pandas as pd
import streamlit as st

from dashboard.shell.text import plain
from ermcore.city.demand import Demand
from ermcore.demand.call_history import PeriodFilter
from ermcore.experiments.forecast_scores import score_table
from ermcore.report.forecasts import scores_verdict

_SCORES = {
    "gain": (
        "Gain over Poisson",
        "%+.3f",
        "Log-likelihood per call above the Poisson model's, an hour ahead. Higher is better.",
    ),
    "gain_in_advance": ("Gain, weeks ahead", "%+.3f", "The same, knowing no call after training."),
    "log_likelihood": ("Log-likelihood", "%.3f", "For each call with a known time."),
    "correlation": ("Correlation", "%.3f", "Of the forecast and actual totals of the cells."),
    "cell_error": ("Error per cell", "%.2f", "How many calls a cell's total is off, on average."),
    "top_cells_share": (
        "In top 10% of cells",
        "%.1f%%",
        "Calls in the tenth of cells forecast to be busiest.",
    ),
    "days_in_interval": ("Days in 90% interval", "%.1f%%", "Near 90%, the model knows how unsure it is."),
}


@lru_cache(maxsize=8)
def _ranking(demand: Demand) -> tuple[str, pd.DataFrame]:
    """No filter changes it, so it is worked out once."""
    table = score_table(demand)
    if not table.empty:
        table[["top_cells_share", "days_in_interval"]] *= 100
        table = table[list(_SCORES)].rename_axis("Model")
    return scores_verdict(demand), table


def show(demand: Demand) -> None:
    sentence, table = _ranking(demand)
    st.markdown(f"**Which model to trust.** {plain(sentence)}")
    if table.empty:
        return
    columns = {
        name: st.column_config.NumberColumn(label, format=form, help=meaning)
        for name, (label, form, meaning) in _SCORES.items()
    }
    details = st.expander("The models' scores")
    details.dataframe(table, column_config=columns)
    told = " *Weather* was told each day's real weather." * ("survival, weather" in table.index)
    details.caption(
        f"Scored on all the calls of {PeriodFilter(demand.train_until, demand.end_day)}.{told} "
        "*Streaming* learns as calls come, so all but its gain weeks ahead are scores of forecasts an hour "
        "ahead. Log-likelihood says how "
        "likely a model found the calls that came: a gain of 0.1 makes each about 10% likelier. Point at a "
        "heading for its meaning."
    )
