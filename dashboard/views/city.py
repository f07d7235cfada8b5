"""Where do the data come from, and how do I load my own?"""

import streamlit as st

from dashboard.city import builder, current
from dashboard.shell import address
from dashboard.shell.text import heading

VIEWS = {"current": "This city", "build": "Build your own"}

with st.container(horizontal=True, vertical_alignment="center"):
    heading("City", "Where do the data come from, and how do I load my own?")
    view = address.kept(
        st.segmented_control,
        "View",
        "city_view",
        "current",
        options=list(VIEWS),
        format_func=VIEWS.get,
        required=True,
        label_visibility="collapsed",
    )
if view == "build":
    builder.show()
else:
    current.show()
