"""Does the model match what happened here, where do the data come from, and how do I load my own?"""

import streamlit as st

from dashboard.city import builder, current, history
from dashboard.shell import address, session
from dashboard.shell.text import heading, heading_place

VIEWS = {"history": "Against history", "current": "This city", "build": "Build your own"}

with st.container(horizontal=True, vertical_alignment="center"):
    top = heading_place()
    view = address.tabs("View", "city_view", VIEWS)
if view == "build":
    heading("City", "How do I load my own city?", top)
    builder.show()
else:
    with st.container():
        city = session.current_city()
    if view == "current":
        heading("City", f"Where do the data on {city.name} come from?", top)
        current.show(city)
    else:
        heading("City", f"Does the model match what happened in {city.name}?", top)
        history.show(city)
