"""The page's choices. Each is kept in the address."""

from datetime import date, datetime, time, timedelta
from functools import partial

import pandas as pd
import streamlit as st

from dashboard.shell import saved_scenarios
from dashboard.shell.address import kept, remember
from dashboard.shell.forms import DATE_FORMAT, EARLIEST, LATEST
from dashboard.shell.option_names import choice_title
from ermcore.city.city import City
from ermcore.city.demand import Demand
from ermcore.demand import MODELS, Forecast, load_forecast
from ermcore.demand.call_history import WHOLE_DAY, CallHistory, DayKind, PeriodFilter
from ermcore.demand.features import BAND_HOURS
from ermcore.demand.priorities import PriorityMix
from ermcore.demand.priority_counts import has_priority_counts
from ermcore.report.forecasts import period_text
from ermcore.sim.priorities import priorities_of

_DAYS: dict[DayKind, str] = {"all": "Every day", "weekdays": "Weekdays", "weekends": "Weekends"}
_WHOLE_PERIOD, _DATES = "all", "dates"
_EVERY_PRIORITY = "All"
_MONTH = "forecast_month"
_MODEL_HELP = (
    "**Steady** has one rate of calls for each cell.  \n"
    "**Weekly** has a rate for each cell and hour of the week.  \n"
    "**Adaptive** adjusts the weekly rates for the season and for recent calls. Its method is called "
    "survival analysis, but it says nothing about patients."
)


def demand(city: City) -> Demand:
    name = kept(
        st.selectbox,
        "Kind of call",
        "forecast_demand",
        city.demand().name,
        options=list(city.demands),
        format_func=saved_scenarios.title,
        width=150,
    )
    return city.demand(name)


def priority(chosen: Demand) -> int | None:
    """A level, or None for all the calls. A demand without priorities is offered no choice."""
    if not has_priority_counts(chosen):
        return None
    names = priorities_of(PriorityMix.of(chosen)).names
    about = "The records' own codes, from the most urgent to the least."
    options = {"options": [_EVERY_PRIORITY, *names], "help": about, "width": 120}
    name = kept(st.selectbox, "Priority", "forecast_priority", _EVERY_PRIORITY, **options)
    return names.index(name) if name in names else None


def model(city: City, chosen: Demand) -> Forecast:
    default = load_forecast(city, chosen.name).name
    options = {"options": MODELS, "format_func": partial(choice_title, "forecast"), "help": _MODEL_HELP}
    name = kept(st.selectbox, "Model", "forecast_model", default, width=175, **options)
    return load_forecast(city, chosen.name, name)


def moment(chosen: Demand) -> datetime:
    default = datetime.combine(chosen.train_until, time(15))
    bounds = {"min_value": EARLIEST, "max_value": LATEST, "format": DATE_FORMAT}
    return kept(st.datetime_input, "From", "forecast_moment", default, width=200, **bounds) or default


def selection(calls: CallHistory, since: date) -> PeriodFilter:
    """Days from `since` on. A city with rows also offers any dates, and single hours."""
    return days_and_hours(*_period(calls, since), single_hours=calls.demand.rows is not None)


def days_and_hours(first_day: date, end_day: date, *, single_hours: bool) -> PeriodFilter:
    days: DayKind = kept(
        st.selectbox, "Days", "forecast_days", "all", options=list(_DAYS), format_func=_DAYS.get, width=130
    )
    spans = [WHOLE_DAY, *((hour, hour + BAND_HOURS) for hour in range(0, 24, BAND_HOURS))]
    if single_hours:
        spans += [(hour, hour + 1) for hour in range(24)]
    hours = {"All day" if span == WHOLE_DAY else "{:02d}:00–{:02d}:00".format(*span): span for span in spans}
    label = kept(st.selectbox, "Time of day", "forecast_hours", "All day", options=list(hours), width=140)
    return PeriodFilter(first_day, end_day, days, hours[label])


def month(months: pd.DataFrame, usual: int) -> int:
    """A row of `months`, with buttons that step through them."""
    names = [first_day.isoformat() for first_day in months["first_day"]]
    labels = dict(zip(names, map(period_text, months["first_day"], months["end_day"]), strict=True))
    before = st.container(width="content")
    options = {"options": names, "format_func": labels.get, "width": 130}
    row = names.index(kept(st.selectbox, "Month", _MONTH, names[usual], **options))
    for place, label, about, to in ((before, "◀", "Earlier", row - 1), (st, "▶", "Later", row + 1)):
        name = names[to] if 0 <= to < len(names) else None
        place.button(label, help=about, disabled=not name, on_click=remember, args=(_MONTH, name))
    return row


def overlays() -> list[str]:
    choices = {"options": ["Stations", "Regions"], "selection_mode": "multi"}
    return kept(st.pills, "Show", "forecast_show", [], kind=list[str], **choices)


def _period(calls: CallHistory, since: date) -> tuple[date, date]:
    periods = {_WHOLE_PERIOD: (since, calls.demand.end_day)}
    months = {first.isoformat(): (first, end) for first, end in calls.months if first >= since}
    periods |= months if len(months) > 1 else {}
    labels = {name: period_text(*period) for name, period in periods.items()}
    if calls.demand.rows is not None:
        labels[_DATES] = "Choose dates"
    name = kept(
        st.selectbox,
        "Period",
        "forecast_period",
        _WHOLE_PERIOD,
        options=list(labels),
        format_func=labels.get,
        width=210,
    )
    if name != _DATES:
        return periods[name]
    last = calls.demand.end_day - timedelta(1)
    day_input = partial(st.date_input, format=DATE_FORMAT, width=130)
    first_day = kept(day_input, "From", "forecast_from", since, min_value=since, max_value=last) or since
    week_on = min(first_day + timedelta(6), last)
    last_day = kept(day_input, "To", "forecast_to", week_on, min_value=first_day, max_value=last)
    return first_day, (last_day or week_on) + timedelta(1)
