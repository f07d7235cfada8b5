"""Advice now: the units' places and statuses in, and a policy's moves out."""

from collections.abc import Callable
from datetime import UTC, datetime, time, timedelta
from functools import partial
from typing import Any

import streamlit as st

from dashboard.plan import controls, drawing, roster
from dashboard.player.choices import choose_run
from dashboard.player.recording import RunRequest
from dashboard.shell import address, elements, forms, jobs, scenario_choice
from dashboard.shell.text import plain
from ermcore.city.city import City
from ermcore.city.travel import TRAVEL_WORDS
from ermcore.deployment.advice import DEFAULT_POLICY, Advice, advise, recommend
from ermcore.deployment.snapshot import snapshot_of
from ermcore.planners.base import PolicySettings
from ermcore.report import plans
from ermcore.sim.context import run_context
from ermcore.spreadsheets import csv_text

SOURCES = ("A table", "The playhead")
STYLE = """<style>
.st-key-advice { flex: none; height: max(100vh - 463px, 200px); overflow-y: auto; }
.st-key-advice > * { flex-shrink: 0; }
</style>"""
"""The moves take whatever height the table of units leaves."""
STEP_S = 900
NOON_MIN = 720
FRESH_FOR_S = 300

AdviceRequest = tuple[Any, Callable[[jobs.Job[Advice]], Advice]]
"""All that a piece of advice depends on, and the work that gives it."""


def show(city: City) -> None:
    st.html(STYLE)
    bar = st.container(horizontal=True, vertical_alignment="bottom")
    left, right = st.columns(2)
    answer, units = right.container(border=True, gap="xsmall", key="advice"), right.container()
    with bar:
        about = "The playhead is where the Simulate page was left."
        source = address.kept(
            st.selectbox, "Units from", "plan_source", SOURCES[0], options=SOURCES, help=about, width=150
        )
        policy = forms.policy_picker("plan_policy", DEFAULT_POLICY, "Advice by")
        inputs, work = (_from_table if source == SOURCES[0] else _from_playhead)(city, policy, units)
    job = jobs.ensure("plan_advice", (city, policy, inputs), work)
    with answer:
        if source == SOURCES[0] and roster.is_untouched(city):
            st.caption("Every unit is free in this example. Edit the table below, or load a file.")
        if jobs.watch(job):
            _tell(job.result)
    with units:
        if job.done and source == SOURCES[1]:
            st.dataframe(job.result.snapshot.units, hide_index=True, height=roster.HEIGHT_PX, placeholder="")
        _buttons(city, job.result, edited=source == SOURCES[0])
    with left:
        drawing.show(city, drawing.advice(job.result) if job.done else None)


def _from_table(city: City, policy: PolicySettings, place: Any) -> AdviceRequest:
    scenario = scenario_choice.choose(city, editable=False)
    within_s = controls.within_s(city, scenario)
    at = address.kept(
        partial(st.datetime_input, value=None),
        "Local time (empty: now)",
        "plan_time",
        None,
        kind=datetime,
        min_value=forms.EARLIEST,
        max_value=forms.LATEST,
        format=forms.DATE_FORMAT,
        width=210,
    )
    context = run_context(city, scenario)
    roster.offer_upload(context)
    with place:
        table = roster.edit(context)
    # Advice for "now" is given afresh at each edit, and otherwise lasts a few minutes.
    asked = at or datetime.now(UTC).timestamp() // FRESH_FOR_S
    return (table, scenario, within_s, asked), lambda _: recommend(
        city, table, policy, scenario=scenario, at=at, within_s=within_s
    )


def _from_playhead(city: City, policy: PolicySettings, _place: Any) -> AdviceRequest:
    with st.popover("Which run"), st.container(horizontal=True, vertical_alignment="bottom", width=420):
        take = choose_run(city)
    within_s = controls.within_s(city, take.scenario)
    start, step = datetime.combine(take.start, time()), timedelta(minutes=1)
    last = take.days * 24 * 60 - 1
    shown = start + min(max(address.recall("plan_minute", NOON_MIN), 0), last) * step
    span = {"min_value": start, "max_value": start + last * step, "step": step, "format": "ddd HH:mm"}
    label = plain(
        f"Time in the run of {take.policy.title}, on {'real' if take.real_calls else 'sampled'} calls"
    )
    minute = (address.controlled(st.slider, label, shown, key="plan/minute", **span) - start) // step
    address.remember("plan_minute", minute, NOON_MIN)
    return (take, minute, within_s), lambda job: _advise_at(job, take, 60 * minute, policy, within_s)


def _advise_at(
    job: jobs.Job[Advice], take: RunRequest, seconds: int, policy: PolicySettings, within_s: float
) -> Advice:
    simulation = take.begin()
    for moment in range(0, seconds, STEP_S):
        job.progress("Simulating up to the playhead", moment / seconds)
        simulation.run_until(moment)
    return advise(snapshot_of(simulation.run_until(seconds)), policy, within_s)


def _tell(advice: Advice) -> None:
    st.markdown(f"**{advice.snapshot.time:%A %H:%M}.** {plain(plans.advice_verdict(advice))}")
    for order, figures, reason in plans.move_lines(advice):
        st.markdown(f"**{plain(order)}**  \n:small[{plain(figures)}]  \n:small[:gray[{plain(reason)}]]")
    travel = TRAVEL_WORDS[advice.snapshot.context.scenario.travel]
    terms = (
        "Cover is the share of the next hour's forecast calls that a free unit can reach in time, if its "
        "drive takes no longer than usual."
    )
    controls.footnotes([f"{terms} Travel is {travel}.", *advice.notes])


def _buttons(city: City, advice: Advice | None, *, edited: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if edited:
            st.button(
                "Reset", on_click=roster.replace, args=(city, None), help="All free, at their stations."
            )
        if advice:
            units = advice.snapshot.units
            if not edited:
                st.button("Edit these", on_click=_edit, args=(city, advice))
            elements.download(
                "Units",
                "units.csv",
                csv_text(units),
                help="The units, as a file for `erm recommend --state`.",
            )
        st.caption(plans.CAUTION)


def _edit(city: City, advice: Advice) -> None:
    roster.replace(city, advice.snapshot.units)
    address.remember("plan_time", advice.snapshot.time.replace(tzinfo=None))
