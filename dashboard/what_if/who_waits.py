"""Who waits longer: a map of the difference, tables by place and priority, and this day's delayed calls."""

from functools import partial
from uuid import uuid4

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.player.recording import RunRequest
from dashboard.shell import address, difference_map, elements, jobs, maps
from dashboard.shell.text import plain
from dashboard.what_if import answer
from dashboard.what_if.answer import Answer
from ermcore.clock import minutes_and_seconds
from ermcore.experiments.comparison.design import plain_name
from ermcore.experiments.what_if.effects import repeat_what_if
from ermcore.report.comparison import gain_map
from ermcore.report.comparison.wording import UNLIKE_STARTS
from ermcore.report.formats import counted
from ermcore.report.what_if import sentences, tables
from ermcore.report.what_if.effects import effect_summary
from ermcore.report.what_if.html import html_report
from ermcore.spreadsheets import csv_text

FOCUS = "what_if/focus"
"""Two runs, and the call of theirs that the maps are to show."""
WHOLE_DAYS = "whole_days"
CHOICES = (7, 14, 28, 56, 112, 224, 448)
DAY = "this day"
MOST_CALLS = 25


def show_who_waits(planned: RunRequest, job: jobs.Job[Answer]) -> None:
    found: Answer | None = job.partial if job.partial and job.partial.fixed_is_final else None
    with st.container(key="who-waits"):
        left, right = st.columns([5, 7], gap="medium")
    with left:
        layers = None
        if found:
            cells = found.fixed.by_cell
            layers = difference_map.layers(
                planned.city, cells, "Without rebalancing", gain_map.fitted_scale(cells)
            )
            layers["legend"]["items"] += [{"label": "− or +: beyond chance"}] * bool(layers["lines"])
        maps.show_map(planned.city, "who_waits", layers)
    with right:
        if found:
            _details(planned, job, found)
        if not job.done:
            jobs.watch(job, answer.SLOW_POLL_S, grace_s=0)


def _details(planned: RunRequest, job: jobs.Job[Answer], found: Answer) -> None:
    titles = {name: name.capitalize() for name in tables.divisions(found.fixed)}
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        part = address.tabs("By", "what_if_by", titles | {DAY: "Calls of this day"})
        st.space("stretch")
        _more(planned, job)
    with st.container(key="who-table"):
        if part == DAY:
            _delayed_calls(job, found.day)
        else:
            st.fragment(_table, run_every=answer.poll_s(job))(job, part)
    notes = [note for note in sentences.notes(found.fixed) if note != UNLIKE_STARTS]
    st.caption(
        plain(sentences.setting(found.fixed)),
        help=plain("\n".join([sentences.METHOD, sentences.MAP_CAPTION, *notes])),
    )


def _table(job: jobs.Job[Answer], division: str) -> None:
    with st.container(key="growing"):
        elements.table(tables.by_division(job.partial.fixed, job.partial.rebalanced, division))


def _more(planned: RunRequest, job: jobs.Job[Answer]) -> None:
    """A file holds the repeats that have been run by the time of the click."""
    with st.popover("Report", key="what_if/report"):
        elements.download(
            "A page to print", "what-if.html", lambda: html_report(job.partial.fixed, job.partial.rebalanced)
        )
        elements.download(
            "By area and priority, CSV",
            "who-waits.csv",
            lambda: csv_text(tables.all_figures(job.partial.fixed, job.partial.rebalanced)),
        )
        _whole_days(*job.inputs)
        if planned.rebalances:
            repeats = address.kept(
                st.segmented_control,
                "Repeats with rebalancing",
                answer.REPEATS,
                answer.usual_repeats(planned),
                options=CHOICES,
                required=True,
                help="Four times as many halve the interval.",
            )
            if repeats != job.inputs[2]:
                st.rerun()


def _whole_days(planned: RunRequest, changed: RunRequest, repeats: int) -> None:
    """The command's figures. They are run on request, since the page plays only the affected hours."""

    def work(job: jobs.Job[str]) -> str:
        result = repeat_what_if(
            planned.city,
            changed.scenario,
            planned.policy,
            base=planned.scenario,
            replay=planned.real_calls,
            start=planned.start,
            repeats=repeats,
            seed=planned.seed,
            progress=job.progress,
        )
        figures = pd.DataFrame(map(effect_summary, result.effects))
        return csv_text(figures.loc[:, :"verdict"])

    inputs = planned, changed, repeats
    if jobs.find(WHOLE_DAYS, inputs) or st.button("Work out whole days, for a CSV"):
        job = jobs.ensure(WHOLE_DAYS, inputs, work)
        if jobs.watch(job):
            elements.download("Whole days, CSV", "what-if.csv", job.result)


def _delayed_calls(job: jobs.Job[Answer], calls: pd.DataFrame | None) -> None:
    planned: RunRequest = job.inputs[0]
    if calls is None:
        st.markdown(
            "This day is still being planned." if job.running else "This day was not played to its end."
        )
        return
    later = calls[calls["diff_s"] > 0]
    st.markdown(
        plain(
            f"On this one day of {'real' if planned.real_calls else 'sampled'} calls, under "
            f"{plain_name(planned.policy)}, {counted(len(later), 'call')} waited at least "
            f"{answer.LEAST_DELAY_S} s longer, and {len(calls) - len(later):,} that much less. "
            + f"These are the worst {MOST_CALLS}. " * (len(later) > MOST_CALLS)
            + "Click one to see it on the map." * bool(len(later))
        )
    )
    worst = later.head(MOST_CALLS)
    for call in worst.itertuples():
        place = planned.city.gazetteer.address_at(call.lat, call.lon)
        when = f"{call.time:%a %H:%M}" if planned.days > 1 else f"{call.time:%H:%M}"
        now = minutes_and_seconds(call.response_s) if np.isfinite(call.diff_s) else "given up"
        level = f", priority {call.priority}" if len(calls["priority"].cat.categories) > 1 else ""
        change = f"{now} in place of {minutes_and_seconds(call.base_response_s)}"
        moment_s = np.fmax(call.time_s, call.dispatch_s) + 1
        st.button(
            f":blue[{plain(f'{when}, {place}{level}:')}] **{plain(change)}**",
            key=f"delayed/{call.call_id}",
            type="tertiary",
            on_click=partial(_go_to, job.inputs[:2], int(call.call_id) - 1, float(moment_s)),
        )


def _go_to(runs: tuple[RunRequest, RunRequest], call: int, time_s: float) -> None:
    st.session_state[FOCUS] = runs, {"id": uuid4().hex, "call": call, "time": time_s}
    address.remember("what_if_view", None)
