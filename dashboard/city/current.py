"""The city in use: its map, where its data came from, and what it can still be given."""

import streamlit as st

from dashboard.city import saved_cities, uploads
from dashboard.city.drawing import calls_and_sites
from dashboard.city.files import ROADS_HELP, show_facts
from dashboard.shell import maps, saved_scenarios, session
from dashboard.shell.text import plain
from ermcore.building.fetch import add_streets, fetch_nashville
from ermcore.city.city import City
from ermcore.city.folder import bundled_folder
from ermcore.report.inspection import city_facts

JOB = "city_complete"
TERMS = (
    "Forecasts and plans learn from the *training* days, and are checked on the *test* days after them. "
    "*Calibration* fits driving times to real responses. A *summary copy* has counts, but no single calls."
)


def show(city: City) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        saved_cities.choose()
        saved_cities.export_button(city)
        if city.streets is None:
            _offer_streets(city)
        if session.city_folder() == bundled_folder():
            _offer_nashville()
    left, right = st.columns(2)
    with right:
        saved_cities.follow(JOB)
        if news := st.session_state.pop("city/news", None):
            st.success(plain(news))
            st.page_link("views/simulate.py", label=":primary[**Simulate it →**]")
        _describe(city)
    with left:
        demand = city.demand()
        title = f"{saved_scenarios.title(demand.name)} in a cell, on the training days"
        maps.show_map(city, "city", calls_and_sites(demand.counts, title, city.stations, city.hospitals))


def _describe(city: City) -> None:
    show_facts(city_facts(city))
    st.caption(TERMS)
    lists = {"Sources": city.credits or ["None were named."], "What the build dropped or assumed": city.notes}
    for title, lines in lists.items():
        st.markdown(f"**{title}**\n" + "".join(f"\n- {plain(line)}" for line in lines))


def _offer_streets(city: City) -> None:
    folder = saved_cities.folder_with_streets(city)

    def start(token: str | None = None, place: str | None = None) -> None:
        roads, new_times = uploads.find(token), st.session_state.get("city/new_times", False)
        saved_cities.make(
            JOB,
            folder,
            lambda progress: add_streets(
                city, roads=roads, place=place, new_times=new_times, progress=progress
            ),
        )

    with st.popover("Add streets", disabled=saved_cities.is_making(JOB)), st.container(width=400):
        st.caption(plain(f"Maps then draw them, and routes follow them. The city is saved as {folder.name}."))
        if city.roads:
            about = "Off: the city keeps its travel times, and so its results."
            st.toggle("Find new travel times along them", key="city/new_times", help=about)
        uploads.uploader("From a file", "upload_streets", start, about=ROADS_HELP)
        place = st.text_input("Or from OpenStreetMap, for a place", placeholder="Davidson County, Tennessee")
        st.button("Download", on_click=start, kwargs={"place": place})


def _offer_nashville() -> None:
    st.button(
        "Fetch today's streets and crashes",
        on_click=saved_cities.make,
        args=(JOB, saved_cities.unused_folder("nashville"), fetch_nashville),
        disabled=saved_cities.is_making(JOB),
        help="Downloads OpenStreetMap's streets and Metro Nashville's crash records, and saves a full "
        "Nashville. It needs internet, and takes some minutes.",
    )
