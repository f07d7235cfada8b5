"""What does it cost us if these units fail, this station closes, the stadium fills?"""

from functools import partial

import streamlit as st

from dashboard.player.choices import choose_run
from dashboard.player.screen import show_runs
from dashboard.shell import address, jobs, session
from dashboard.shell.text import plain
from dashboard.what_if import answer, changes, editor
from dashboard.what_if.saved_what_ifs import show_library
from dashboard.what_if.weak_points import show_weak_points
from dashboard.what_if.who_waits import FOCUS, WHOLE_DAYS, show_who_waits

VIEWS = {"day": "Side by side", "many": "Who waits longer", "weak": "Weak points"}
PROMPTS = {
    "day": "**What would it cost?** Click a unit to fail it, a station to close it, a hospital to divert it, "
    "or a cell to add to it.",
    "many": "**Who would wait longer?** Add a change first, here or on the maps under Side by side.",
    "weak": "**Where is the city fragile?** Each unit or station is taken away in turn.",
}

with st.container():
    city = session.current_city()
with st.container(horizontal=True, vertical_alignment="bottom"):
    planned = choose_run(city, as_planned=True)
    if changes.ASKED in st.session_state:
        changes.hear(planned, st.session_state.pop(changes.ASKED))
    st.space("stretch")
    editor.show_editor(planned, changes.what_if_of(planned))
    what_if = changes.what_if_of(planned)
    show_library(planned, what_if)
with st.container():
    with st.container(horizontal=True):
        tags = st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="changes")
        view = address.tabs("View", "what_if_view", VIEWS)
        with tags:
            changes.show_changes(planned, what_if.scenario, otherwise=PROMPTS[view])
    changes.show_caveat(planned, what_if.scenario)
    if notice := st.session_state.pop(changes.NOTICE, None):
        st.toast(plain(notice), duration="long")

for slot in (answer.SLOT, WHOLE_DAYS, "weak_points"):
    if (job := jobs.find(slot)) and job.inputs[:2] != (planned, what_if):
        jobs.forget(slot)

# The container is there with or without an answer, so that the maps below keep their place in the page.
with st.container(key="answer"):
    working = answer.ensure(planned, what_if) if what_if != planned and view != "weak" else None
    if working:
        answer.show_headline(working)

if view != "day":
    st.session_state.pop(FOCUS, None)
if view == "many":
    if working:
        show_who_waits(planned, working)
elif view == "weak":
    show_weak_points(planned, what_if)
else:
    fixed = {"As planned": planned.without_rebalancing(), "What if": what_if.without_rebalancing()}
    runs, call = st.session_state.get(FOCUS, (None, None))
    show_runs(
        "what_if",
        {"As planned": planned, "What if": what_if},
        fixed if planned.rebalances else {},
        cue_s=st.session_state.get(changes.CUE),
        focus=call if runs == (planned, what_if) else None,
        more_urgent=partial(answer.is_awaited, working),
        on_event=partial(changes.hear, planned),
    )
