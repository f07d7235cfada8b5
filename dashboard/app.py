"""The dashboard's entry point. A page is one script in views/, and one line in PAGES."""

from pathlib import Path

import streamlit as st

from dashboard.shell import address, session
from dashboard.shell.text import errors_shown

HERE = Path(__file__).parent
PAGES = {
    "simulate": "Simulate",
    "forecast": "Forecast",
    "what_if": "What if",
    "compare": "Compare",
    "plan": "Plan",
    "dispatch": "Dispatch",
    "city": "City",
}

icon = (HERE / "shell" / "static" / "icon.svg").read_text()
st.set_page_config(page_title="Emergency response planner", page_icon=icon, layout="wide")
st.logo(icon)
st.html(HERE / "shell" / "static" / "page.css")
scripts = {HERE / "views" / f"{name}.py": title for name, title in PAGES.items()}
pages = [st.Page(script, title=title) for script, title in scripts.items() if script.is_file()]
page = st.navigation(pages, position="top")
session.recognise_browser()
address.restore()
with errors_shown():
    page.run()
