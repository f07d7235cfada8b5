"""A new city from files: the same build as `erm city build`."""

from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from dashboard.city import draft, files, saved_cities
from dashboard.city.drawing import calls_and_sites
from dashboard.shell import address, forms, maps
from dashboard.shell.text import plain
from ermcore.building.build import build_city
from ermcore.city.grid import UNIT_METRES
from ermcore.inputs import Incidents, Sites
from ermcore.report.file_preview import sketch

JOB = "city_build"
MOST_DEMANDS = 6
TRAVEL = ("Straight line", "Roads from a file", "Download roads")
SHAPES_HELP = "GeoJSON, a GeoPackage or a zipped shapefile."
FORM_STYLE = """<style>
.st-key-city_form { max-height: calc(100vh - 8rem); overflow-y: auto; padding-right: 0.4rem; }
.st-key-city_form > * { flex-shrink: 0; }
</style>"""
"""The form scrolls by itself, so that the map and Build stay in view."""


def show() -> None:
    st.html(FORM_STYLE)
    left, right = st.columns(2)
    recipe: dict[str, Any] = {"incidents": {}, "train_until": {}, "reading": {}}
    missing: list[str] = []
    with left, st.container(key="city_form"):
        with st.container(border=True, key="incidents"):
            incidents = _incidents(recipe, missing)
        sites = {kind: _sites(kind, recipe, missing) for kind in ("stations", "hospitals")}
        with st.container(border=True):
            _travel(recipe, missing)
        with st.expander("Boundary, districts, names, weather, units and sources"):
            _extras(recipe)
    with right:
        with st.container():
            _build(recipe, missing)
        _preview(incidents, sites)


def _incidents(recipe: dict[str, Any], missing: list[str]) -> list[Incidents]:
    slots = [f"incidents{number}" for number in range(1, MOST_DEMANDS + 1)]
    found = []
    for slot in [slot for slot in slots if draft.file(slot)] or slots[:1]:
        read = files.table(slot, "Calls", of_incidents=True)
        if isinstance(read, Incidents):
            found.append(read)
        else:
            missing.append("calls that can be read" if draft.file(slot) else "calls")
        if draft.file(slot):
            name, cut = _demand(slot, "calls" + slot.removeprefix("incidents").strip("1"))
            missing += ["a different name for each kind of call"] * (name in recipe["incidents"])
            recipe["incidents"][name], recipe["reading"][name] = draft.file(slot), draft.reading(slot)
            recipe["train_until"][name] = cut
    spare = next((slot for slot in slots if not draft.file(slot)), None)
    if spare and recipe["incidents"]:
        with st.expander("Add another kind of call"):
            files.table(spare, "More calls", of_incidents=True)
    return found


def _demand(slot: str, usual: str) -> tuple[str, date | None]:
    left, right = st.columns(2)
    about = "The name of this kind of call, and of its scenario. Use letters, digits, - and _."
    name = address.kept(
        left.text_input, "Name of these calls", f"city_{slot}_name", usual, max_chars=40, help=about
    )
    cut = address.kept(
        partial(right.date_input, value=None),
        "First test day",
        f"city_{slot}_until",
        None,
        kind=date,
        min_value=forms.EARLIEST.date(),
        max_value=forms.LATEST.date(),
        format=forms.DATE_FORMAT,
        help="Models learn from the days before it. Left empty, the last fifth is kept for testing.",
    )
    return name.strip() or usual, cut


def _sites(kind: str, recipe: dict[str, Any], missing: list[str]) -> Sites | None:
    needed = kind == "stations"
    with st.container(border=True, key=kind):
        read = files.table(kind, "Stations" if needed else "Hospitals (optional)", of_incidents=False)
    recipe[kind], recipe["reading"][kind] = draft.file(kind), draft.reading(kind)
    if read is None and (needed or recipe[kind]):
        missing.append(f"{kind} that can be read" if recipe[kind] else kind)
    return read if isinstance(read, Sites) else None


def _travel(recipe: dict[str, Any], missing: list[str]) -> None:
    about = "Straight lines are driven at 30 mph. If the calls have arrival times, drives are fitted to them."
    how = address.kept(
        st.radio, "Travel", "city_travel", TRAVEL[0], options=TRAVEL, horizontal=True, help=about
    )
    if how == TRAVEL[1]:
        recipe["roads"] = files.give("roads", "Roads", files.ROADS_HELP)
        missing += ["a file of roads"] * (not recipe["roads"])
    elif how == TRAVEL[2]:
        about = "Its streets and boundary come from OpenStreetMap. Only this name leaves the machine."
        place = address.kept(st.text_input, "Place", "city_place", "", placeholder="Reno, Nevada", help=about)
        recipe["place"] = place.strip()
        missing += ["the name of a place"] * (not recipe["place"])


def _extras(recipe: dict[str, Any]) -> None:
    recipe["boundary"] = files.give(
        "boundary", "Boundary", f"{SHAPES_HELP} Without it, a line is drawn round the calls."
    )
    layers = {"districts": "Districts", "tracts": "Tracts with incomes"}
    areas = [
        files.give(slot, label, f"{SHAPES_HELP} Results are compared across them.")
        for slot, label in layers.items()
    ]
    recipe["areas"] = [path for path in areas if path]
    recipe["places"] = files.give(
        "places", "Names of neighbourhoods", "A name for each point or outline. Results go by these names."
    )
    recipe["weather"] = files.give(
        "weather", "Daily weather", "A table of dates, rain, snow and temperatures."
    )
    left, right = st.columns(2)
    unit = address.kept(left.selectbox, "Distances in", "city_unit", "miles", options=list(UNIT_METRES))
    size = address.kept(
        right.number_input,
        f"Cell size, in {unit}",
        "city_cell",
        1.0,
        min_value=0.05,
        max_value=30.0,
        step=0.25,
    )
    credits = address.kept(st.text_area, "Sources to credit, one a line", "city_credits", "", max_chars=2000)
    recipe |= {"distance_unit": unit, "cell_m": size * UNIT_METRES[unit]}
    recipe["credits"] = [line.strip() for line in credits.splitlines() if line.strip()]


def _build(recipe: dict[str, Any], missing: list[str]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = address.kept(st.text_input, "The city's name", "city_name", "My city", max_chars=100).strip()
        folder = saved_cities.folder_for(name)
        if folder.exists() and not st.checkbox(plain(f"Replace {folder.name}")):
            missing.append("another name, or a tick to replace the saved city")
        st.button(
            "Build",
            type="primary",
            disabled=bool(missing) or saved_cities.is_making(JOB),
            on_click=saved_cities.make,
            args=(JOB, folder, lambda progress: build_city(name=name or "City", progress=progress, **recipe)),
        )
    if missing:
        st.caption(f"Still needed: {'; '.join(dict.fromkeys(missing))}.")
    saved_cities.follow(JOB)


def _preview(incidents: list[Incidents], sites: dict[str, Sites | None]) -> None:
    given = [read for read in sites.values() if read]
    if not incidents and not given:
        st.info(
            "Give your calls and your stations, as they were exported. A map of them appears here before "
            "anything is built. The files stay on the machine that serves this page."
        )
        return
    city, counts = sketch(incidents, given)
    stations, hospitals = (read.rows if read else None for read in sites.values())
    maps.show_map(city, "city_preview", calls_and_sites(counts, "Calls in a square", stations, hospitals))
