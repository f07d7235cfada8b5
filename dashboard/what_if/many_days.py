"""The what-if repeated over many days, so that its cost does not rest on one day's luck."""

import altair as alt
import pandas as pd
import streamlit as st

from dashboard.shell import address, jobs
from dashboard.shell.text import plain
from ermcore.spreadsheets import csv_text
from ermcore.study.playback import Take
from ermcore.study.what_if import REPEATS, WhatIfResult, repeat_what_if

FIRST_REPEATS = 4
CHOICES = (7, 14, REPEATS, 56, 112)


def show_many_days(planned: Take, what_if: Take) -> None:
    if planned == what_if:
        st.info("Add a change first. It is then run on many days, with and without rebalancing.")
        return
    repeats = address.kept(
        st.segmented_control,
        "Repeats",
        "what_if_repeats",
        REPEATS,
        options=CHOICES,
        required=True,
        help="The what-if is run this many times, each on the following days, at the same time of day.",
    )
    job = jobs.ensure(
        "many_days", (planned, what_if, repeats), lambda job: _repeat(job, planned, what_if, repeats)
    )
    with st.container():
        done = jobs.watch(job, rerun_on_partial=True)
    if job.partial:
        _show(job.partial)
    if done:
        table = csv_text(_figures(job.result))
        st.download_button("Download CSV", table, "what-if.csv", "text/csv", on_click="ignore")


def _repeat(
    job: jobs.Job[list[WhatIfResult]], planned: Take, what_if: Take, repeats: int
) -> list[WhatIfResult]:
    """The fixed fleet is quick, so it comes first. The policy's interval then tightens as its days double."""

    def repeated(take: Take, times: int) -> WhatIfResult:
        return repeat_what_if(
            take.city,
            take.scenario,
            take.policy,
            base=planned.scenario,
            replay=take.real_calls,
            start=take.start,
            repeats=times,
            seed=take.seed,
            progress=job.progress,
        )

    fixed = repeated(what_if.without_rebalancing(), repeats)
    job.partial, times = [fixed], 0
    while what_if.rebalances and times < repeats:
        times = min(2 * times or FIRST_REPEATS, repeats)
        job.partial = [fixed, repeated(what_if, times)]
    return job.partial


def _figures(results: list[WhatIfResult]) -> pd.DataFrame:
    rows = []
    for result in results:
        effect = result.effects[-1]
        for calls, interval in {"While it lasts": effect.during, "All calls": effect.overall}.items():
            if interval is not None:
                fleet = "With rebalancing" if effect.rebalancing else "Without rebalancing"
                rows.append((fleet, effect.policy, calls, result.repeats, *interval))
    return pd.DataFrame(rows, columns=["fleet", "policy", "calls", "repeats", "effect_s", "low_s", "high_s"])


def _show(results: list[WhatIfResult]) -> None:
    words, picture = st.columns(2, gap="large")
    with words:
        for result in results:
            st.markdown(f"##### {plain(result.effects[-1].sentence)}")
        table = pd.concat([result.table().tail(1).assign(Repeats=result.repeats) for result in results])
        st.dataframe(table, hide_index=True)
        calls = "real" if results[0].comparison.design.replay else "sampled from the forecast"
        st.caption(
            f"Base and What if are mean responses, in minutes and seconds, on calls that are {calls}. "
            "The true effect very likely lies within its 95% interval; if that spans zero, it is not clear."
        )
        for note in results[-1].comparison.notes:
            st.caption(plain(note))
    picture.altair_chart(_chart(_figures(results)))


def _chart(figures: pd.DataFrame) -> alt.LayerChart:
    rows = figures.assign(row=figures["calls"] + ", " + figures["fleet"].str.lower()).sort_values(
        "calls", ascending=False
    )
    colours = alt.Scale(domain=["Without rebalancing", "With rebalancing"], range=["#8d99a8", "#2b8cd6"])
    base = alt.Chart(rows).encode(
        y=alt.Y("row:N", title=None, sort=None, axis=alt.Axis(labelLimit=300)),
        color=alt.Color("fleet:N", scale=colours, legend=alt.Legend(title=None, orient="top")),
    )
    seconds = "Seconds added to the mean response"
    interval = base.mark_rule(strokeWidth=3).encode(x=alt.X("low_s:Q", title=seconds), x2="high_s:Q")
    point = base.mark_circle(size=160, opacity=1).encode(
        x="effect_s:Q", tooltip=alt.Tooltip("effect_s:Q", format="+.1f")
    )
    zero = alt.Chart().mark_rule(color="#8d99a8", strokeDash=[4, 4]).encode(x=alt.datum(0))
    return alt.LayerChart(layer=[zero, interval, point], height=300)
