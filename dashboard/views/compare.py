"""Which policy is better, by how much, for whom, and for how many miles?"""

from pathlib import Path

import streamlit as st

from dashboard.compare import choices, experiments, results
from dashboard.shell import address, jobs, session
from dashboard.shell.text import heading

VIEWS = {"policies": "Policies", "papers": "The papers' experiments"}

st.html(Path(results.__file__).with_name("page.css"))
city = session.current_city()
with st.container(horizontal=True, vertical_alignment="center"):
    heading("Compare", "Which policy is better, by how much, for whom, and for how many miles?")
    view = address.kept(
        st.segmented_control,
        "View",
        "compare_view",
        "policies",
        options=list(VIEWS),
        format_func=VIEWS.get,
        required=True,
        label_visibility="collapsed",
    )
bar = st.container(horizontal=True, vertical_alignment="bottom")
if view == "papers":
    # An experiment needs the cores. The comparison's finished runs are kept, so it resumes on return.
    if (comparing := jobs.find("compare")) and comparing.running:
        jobs.forget("compare")
    experiments.run_and_show(city, bar)
else:
    with bar:
        question, target_min = choices.choose(city)
    results.run_and_show(question, target_min, bar)
