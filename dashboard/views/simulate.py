"""What does the fleet do through a day under this policy, and why did that unit move?"""

import streamlit as st

from dashboard.shell import forms, maps, session

city = session.current_city()
with st.container(horizontal=True, vertical_alignment="bottom"):
    forms.policy_picker()
markers = [
    {"lat": row.lat, "lon": row.lon, "tip": row.name, "shape": "square"} for row in city.stations.itertuples()
]
maps.show_map(city, "simulate", {"markers": markers, "clicks": True})
