"""Which policy is better, by how much, for whom, and for how many miles?"""

import streamlit as st

from dashboard.compare import choices, experiments, results
from dashboard.shell import address, jobs, session
from dashboard.shell.text import heading

VIEWS = {"policies": "Policies", "papers": "The papers' experiments"}

city = session.current_city()
with st.container(horizontal=True, vertical_alignment="center"):
    heading(
        "Compare", f"Which policy is better, by how much, for whom, and for how many {city.distance_unit}?"
    )
    view = address.tabs("View", "compare_view", VIEWS)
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
