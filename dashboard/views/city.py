"""Where do the data come from, and how do I load my own?"""

import streamlit as st

from dashboard.city import builder, current
from dashboard.shell import address
from dashboard.shell.text import heading

VIEWS = {"current": "This city", "build": "Build your own"}

with st.container(horizontal=True, vertical_alignment="center"):
    heading("City", "Where do the data come from, and how do I load my own?")
    view = address.tabs("View", "city_view", VIEWS)
if view == "build":
    builder.show()
else:
    current.show()
