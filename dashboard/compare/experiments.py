"""The papers' experiments: run one, and see its figures beside the paper's."""

from functools import partial
from typing import Any

import streamlit as st

from dashboard.shell import address, elements, jobs
from dashboard.shell.text import plain
from ermcore.city.city import City
from ermcore.experiments.papers.catalogue import EXPERIMENTS, reproduce
from ermcore.experiments.papers.setup import ExperimentSetup
from ermcore.report.papers import PaperReport, paper_report

FORMS = {"short": "Short: a minute or two", "full": "Full: up to an hour"}
DOWNLOADS = {"report.html": "Report", "table.csv": "CSV"}
QUESTIONS = {
    "table-2": "Does either beat a fleet that never moves, and at which settings?",
    "figure-6": "Does moving units within each region help on ordinary days?",
    "figure-7": "When calls rise in one part of town, does it help to move units between regions too?",
    "figure-8": "Units are shared among regions by an estimate of each one's wait. Which shares them better: "
    "a queueing formula (M/M/c), or a model learnt from simulations (the forest)?",
    "figure-9": "How much of the cost of losing units does rebalancing win back?",
    "figure-11": "How far are the formula and the forest from the simulated waits?",
    "oracle": "Each search is told the calls to come. If it then loses to a static fleet, it has a bug.",
}


def run_and_show(city: City, bar: Any) -> None:
    with bar:
        name = address.kept(
            st.selectbox,
            "Experiment",
            "compare_experiment",
            next(iter(EXPERIMENTS)),
            options=list(EXPERIMENTS),
            format_func=lambda name: EXPERIMENTS[name].title,
            width=460,
        )
        form = address.kept(
            st.selectbox,
            "Length",
            "compare_form",
            "short",
            options=list(FORMS),
            format_func=FORMS.get,
            width=220,
        )
        inputs, slot = (city, name, form), f"compare_{name}"
        job = jobs.find(slot, inputs)
        if st.button("Run", type="primary", disabled=bool(job and (job.running or job.done))):
            job = jobs.start(
                slot,
                inputs,
                lambda job: paper_report(
                    reproduce(name, ExperimentSetup(city, form == "full", progress=job.progress))
                ),
            )
    if job is None:
        st.markdown(
            "Queue, MMCTS and Hierarchical come from two papers by Pettet and others. Run one of their "
            "experiments on this city, and see the authors' figures beside ours."
        )
        elements.bullets([f"{each.title}. {QUESTIONS[key]}" for key, each in EXPERIMENTS.items()])
        st.caption(f"In a terminal, the chosen one is `erm reproduce {name} --{form}`.")
    elif jobs.watch(job):
        _show(job.result)
        report, title = job.result, EXPERIMENTS[name].title
        with bar:
            for file, label in DOWNLOADS.items():
                elements.download(label, f"{name}-{file}", partial(_file, report, title, file))


def _file(report: PaperReport, title: str, name: str) -> str:
    return report.files(title)[name]


def _show(found: PaperReport) -> None:
    st.caption(plain(f"{found.heading} {found.setting} {found.READING}"))
    elements.table(found.claims_text())
    left, right = st.container(key="experiment").columns([2, 3], gap="medium")
    with left:
        elements.chart(found.chart())
    with right:
        elements.table(found.text)
    elements.bullets(found.notes)
