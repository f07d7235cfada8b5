"""Where should units and stations be, and where should the free ones go right now?"""

import streamlit as st

from dashboard.plan import advice, brief, long_term, posts
from dashboard.shell import address, session
from dashboard.shell.text import heading, heading_place

VIEWS = {
    "stations": ("Best stations", "At which stations should units be based?", long_term.stations),
    "posts": ("Posts", "At which street corners should units wait?", posts.show),
    "sites": ("Next station", "Where should a new station go?", long_term.sites),
    "fleet": ("Fleet size", "How many units do we need?", long_term.fleet),
    "brief": ("Brief", "What should we do, and what would it cost?", brief.show),
    "advice": ("Advice now", "Where should the free units go right now?", advice.show),
    "compliance": (
        "Compliance table",
        "Which stations come first when few units are free?",
        long_term.compliance,
    ),
}

with st.container():
    city = session.current_city()
with st.container(horizontal=True, vertical_alignment="center"):
    top = heading_place()
    view = address.tabs("View", "plan_view", {name: title for name, (title, *_) in VIEWS.items()})
_, question, show = VIEWS[view]
heading("Plan", question, top)
show(city)
