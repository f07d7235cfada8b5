"""A comparison, whole or so far: the map and its sentence first, and the detail below."""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from dashboard.compare.choices import ComparisonRequest
from dashboard.shell import address, difference_map, elements, jobs, maps
from dashboard.shell.text import plain
from ermcore.experiments.comparison import ComparisonResult, mileage, run_design
from ermcore.report.comparison import charts, gain_map, tables, wording
from ermcore.report.comparison.exports import EXPORTS

MAP_HEIGHT, CHART_HEIGHT = 520, 280
REDRAW_S, DAYS_A_REDRAW_S = (1.0, 5.0), 28
"""A long comparison changes little from one second to the next, and a redraw costs the browser a lot."""
AGAINST = "compare/against"
FASTEST = "The fastest"
DETAILS = ("Response times", "Driving and workload", "Areas", "Policies and assumptions")
DOWNLOADS = {
    "report.html": "Report to print",
    "policies.csv": "Figures, CSV",
    "units.csv": "Units, CSV",
    "areas.csv": "Areas, CSV",
    "cells.csv": "Cells, CSV",
    "cells.geojson": "Cells, GeoJSON",
}


def run_and_show(question: ComparisonRequest, target_min: float, bar: Any) -> None:
    def work(job: jobs.Job[ComparisonResult]) -> ComparisonResult:
        return run_design(question.design(), progress=job.progress, watch=partial(setattr, job, "partial"))

    if not question.policies:
        st.info("Choose at least one policy.")
        return
    job = jobs.ensure("compare", question, work)
    redraw_s = float(np.clip(question.days * (question.replications or 1) / DAYS_A_REDRAW_S, *REDRAW_S))
    with bar:
        with st.container():
            if not job.error:
                jobs.watch(job, redraw_s / 2)
        _downloads(job, target_min)
    with st.container():
        if job.error:
            jobs.show_stopped(job)
    # One fragment draws the results while they come and once they are whole, so the map keeps its place.
    st.fragment(_show, run_every=redraw_s if job.running else None)(job, target_min)


def _downloads(job: jobs.Job[ComparisonResult], target_min: float) -> None:
    """Outside the redrawn fragment, where a click would be lost. A file holds the runs finished by then."""
    against = st.session_state.setdefault(AGAINST, {})

    def export(name: str) -> str:
        while job.partial is None and job.running:
            job.wait(jobs.POLL_S)
        result = job.result or job.partial
        return EXPORTS[name](result.viewed(reference=against.get(job.id, 0), target_min=target_min))

    with st.popover("Download", key="compare/download", disabled=not (job.running or job.partial)):
        if job.running:
            st.caption("A file holds the days that have been run so far.")
        for name, label in DOWNLOADS.items():
            elements.download(label, name, partial(export, name))


def _show(job: jobs.Job[ComparisonResult], target_min: float) -> None:
    result = job.result or job.partial
    with st.container(key="growing"):
        left, right = st.columns([1, 1], gap="medium")
        if result is None:
            with left:
                maps.show_map(job.inputs.city, "compare_map", height=MAP_HEIGHT)
            right.caption("Every policy meets the same calls. The figures show here as their runs finish.")
            return
        with right.container(horizontal=True, vertical_alignment="bottom"):
            shown_slot, names = st.container(), result.names
            reference = address.kept(st.selectbox, "Against", "compare_against", names[0], options=names)
            result = result.viewed(reference=names.index(reference), target_min=target_min)
            st.session_state[AGAINST][job.id] = result.reference
            with shown_slot:
                shown = _shown_arm(result)
        with left:
            layers = difference_map.layers(result.design.city, result.by_cell(shown), result.names[shown])
            maps.show_map(result.design.city, "compare_map", layers, height=MAP_HEIGHT)
            st.caption(plain(gain_map.CAPTION))
        with right:
            _findings(result, shown)
        elements.table(tables.headline(result))
        for note in wording.notes(result):
            st.caption(plain(note))
        _details(result)


def _findings(result: ComparisonResult, shown: int) -> None:
    with st.container(key="compare-findings", gap="xsmall"):
        with st.container(key="compare-verdict", gap="xsmall"):
            st.markdown(
                plain(wording.verdicts(result)[shown] or "Add a policy or a scenario to compare with.")
            )
            # It ranks every policy, so it would be wrong while some have yet to run.
            if result.finished:
                st.markdown(plain(wording.mileage_verdict(result)))
        st.caption(plain(wording.explained(result.design.city, result.design.arms[shown])))
        if len(result.names) > 1:
            unit = result.design.city.distance_unit
            titles = {"gain": "Sooner or later", "miles": f"Response against {unit}"}
            if address.tabs("Chart", "compare_chart", titles) == "miles":
                elements.chart(charts.response_against_miles(result, height=CHART_HEIGHT))
            else:
                elements.chart(charts.differences(result))
        unfinished = " Not every run has finished: each difference uses the days that both sides have."
        st.caption(plain(wording.setting(result.design) + ("" if result.finished else unfinished)))


def _shown_arm(result: ComparisonResult) -> int:
    """By default the fastest so far."""
    others = [arm for arm in range(len(result.names)) if arm != result.reference] or [result.reference]
    thriftiest = f"The best for the {result.design.city.distance_unit}"
    options = [FASTEST, thriftiest, *(result.names[arm] for arm in others)]
    name = address.kept(st.selectbox, "Show", "compare_show", FASTEST, options=options)
    if name in result.names:
        return result.names.index(name)
    if name == thriftiest and (best := mileage.best_for_the_miles(result)) is not None:
        return best
    gaps = {arm: result.figures[arm]["diff_s"] for arm in others}
    return min(others, key=lambda arm: np.inf if gaps[arm] is None else gaps[arm])


def _details(result: ComparisonResult) -> None:
    part = address.tabs("Detail", "compare_detail", {name: name for name in DETAILS})
    if part == "Response times":
        elements.chart(charts.boxes(result))
        elements.table(tables.response_times(result))
        elements.table(tables.standards(result))
        if result.by_priority:
            elements.table(tables.priorities(result))
        st.caption(plain(f"{wording.terms(result.design)} {wording.IDEAL_RESPONSE}"))
    elif part == "Driving and workload":
        elements.table(tables.effort(result))
        st.markdown("**Each unit's time on calls**")
        elements.table(tables.workload(result))
    elif part == "Areas":
        for division in sorted(result.divisions, key=lambda name: name != "income"):
            st.markdown(f"**By {plain(division)}**")
            elements.table(tables.areas(result, division))
    else:
        assumed = [wording.assumptions(result.design, scenario) for scenario in result.design.scenarios]
        elements.bullets(
            [
                *wording.policies(result.design),
                *assumed,
                *wording.method(result.design),
                wording.history(result.design),
            ]
        )
