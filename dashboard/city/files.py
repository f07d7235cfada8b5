"""Giving a file, and seeing and overruling how it is read."""

from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

import streamlit as st

from dashboard.city import draft, saved_cities, uploads
from dashboard.shell import elements, jobs, session
from dashboard.shell.address import controlled
from dashboard.shell.option_names import LABELS
from dashboard.shell.text import for_page, plain, show_error
from ermcore.inputs import INCIDENT_ROLES, SITE_ROLES, Incidents, ReadOptions, Sites, download_arcgis
from ermcore.progress import reporting_to
from ermcore.report.file_preview import FilePreview, preview
from ermcore.report.formats import counted
from ermcore.report.inspection import reading_facts
from ermcore.spreadsheets import csv_text

TABLE_HELP = "CSV, Excel, Parquet, GeoJSON, a GeoPackage or a zipped shapefile, as it was exported."
ROADS_HELP = "An OpenStreetMap extract (.osm.pbf or .osm), or GraphML from osmnx."
ROLES = {
    "time": "Time of the call",
    "date": "Date, if apart",
    "lat": "Latitude, or y",
    "lon": "Longitude, or x",
    "point": "Or both in one",
    "arrival": "Arrival on scene",
    "id": "Incident number",
    "unit": "Responding unit",
    "priority": "Priority",
    "unit_type": "Type of unit",
    "dispatched": "Unit dispatched",
    "en_route": "Unit en route",
    "left_scene": "Left the scene",
    "at_hospital": "Arrival at hospital",
    "available": "Available again",
    "status": "Status, if each has a row",
    "name": "Name",
    "units": "Ambulances",
    "capacity": "Capacity",
    "engines": "Engines",
    "transports": "Transports received",
    "handover_min": "Handover, minutes",
    "handover_sd_min": "Its standard deviation",
    "type": "Type of building",
    "closed": "Closed, or since when",
}
JOINED = {"date": "If it is split, type `Year+Month+Day`. ", "time": "If it is split, type `Hour+Minute`. "}
DATE_ORDERS = {"As the dates show": None, "Day first": True, "Month first": False}
OWN_ZONE = "The place's own"
AUTOMATIC, NO_COLUMN = " automatic", " none"
"""A column's name never starts with a space."""


def show_facts(facts: Mapping[str, str]) -> None:
    st.markdown("  \n".join(f"**{plain(name)}:** {plain(value)}" for name, value in facts.items()))


def give(slot: str, label: str, about: str) -> Path | None:
    """An uploader, or the file that has been given."""
    path = draft.file(slot)
    if path is None:
        uploads.uploader(label, f"upload_{slot}", partial(draft.set_file, slot), about=about)
        return None
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"{label}: **{plain(path.name)}**", width="stretch")
        st.button("Remove", key=f"remove_{slot}", on_click=draft.set_file, args=(slot, None), type="tertiary")
    return path


def table(slot: str, label: str, *, of_incidents: bool) -> Incidents | Sites | None:
    """A file of incidents or sites, with its preview. None until it has been read."""
    path = give(slot, label, TABLE_HELP)
    if path is None:
        _offer_download(slot)
        return None
    options = draft.reading(slot)

    def read(job: jobs.Job[FilePreview]) -> FilePreview:
        job.progress(f"Reading {path.name}", 0)
        return preview(path, options, of_incidents=of_incidents)

    job = jobs.ensure(f"city_{slot}", (path, options), read)
    with st.container():
        if jobs.watch(job):
            st.session_state[f"city/{slot}/seen"] = path, job.result
            _report(slot, path, job.result)
    # The last preview holds the controls in place while the file is read again.
    seen_path, seen = st.session_state.get(f"city/{slot}/seen", (None, None))
    if seen_path == path:
        with st.expander("Change how it is read", expanded=bool(seen.error) or options != ReadOptions()):
            changes = _overrule(f"city/{path.parent.name}", seen, options, of_incidents)
        if draft.set_reading(slot, **changes):
            st.rerun()
    return job.result.read if job.done else None


def _report(slot: str, path: Path, found: FilePreview) -> None:
    if found.read is None:
        show_error(uploads.without_paths(for_page(found.error)))
        return
    read = found.read
    show_facts(reading_facts(read))
    for warning in read.warnings:
        st.warning(plain(warning))
    if len(read.dropped_rows):
        elements.download(
            counted(len(read.dropped_rows), "dropped row"),
            f"dropped from {path.name.split('.')[0]}.csv",
            lambda: csv_text(read.dropped_rows.reset_index()),
            key=f"dropped_{slot}",
        )


def _overrule(key: str, seen: FilePreview, options: ReadOptions, of_incidents: bool) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    if not seen.head.empty:
        st.dataframe(seen.head, height=140)
        changes["columns"] = _columns(key, seen, options, INCIDENT_ROLES if of_incidents else SITE_ROLES)
        changes["where"] = _filters(key, seen, options)

    def ask(widget: Any, label: str, name: str, value: Any, about: str, **more: Any) -> Any:
        return controlled(widget, label, value, key=f"{key}/{name}", help=about, **more)

    left, right = st.columns(2)
    if of_incidents:
        zone = options.timezone if options.timezone in _zones() else OWN_ZONE
        zone = ask(
            left.selectbox, "Zone of times without one", "zone", zone, "`--timezone`", options=_zones()
        )
        order = next(title for title, first in DATE_ORDERS.items() if first == options.day_first)
        about = "`--day-first` or `--month-first`"
        order = ask(right.selectbox, "Order of 01/02/2024", "order", order, about, options=list(DATE_ORDERS))
        changes |= {"timezone": None if zone == OWN_ZONE else zone, "day_first": DATE_ORDERS[order]}
    texts = {"crs": "Coordinate system", "encoding": "Encoding", "sheet": "Sheet or layer"}
    for (name, label), place in zip(texts.items(), st.columns(3), strict=True):
        about = f"{ReadOptions.model_fields[name].description} `--{name}`"
        changes[name] = (
            ask(place.text_input, label, name, getattr(options, name) or "", about).strip() or None
        )
    for name in ["local_times"] * of_incidents + ["swap_coordinates", "west_longitudes"]:
        flag = f"`--{name.replace('_', '-')}`"
        changes[name] = ask(st.toggle, LABELS[name], name, getattr(options, name), flag)
    return changes


def _columns(key: str, seen: FilePreview, options: ReadOptions, roles: tuple[str, ...]) -> dict[str, str]:
    choices, chosen, places = [AUTOMATIC, NO_COLUMN, *seen.head.columns], {}, st.columns(3)
    for number, role in enumerate(roles):
        current = options.columns.get(role, AUTOMATIC) or NO_COLUMN
        name = controlled(
            places[number % 3].selectbox,
            ROLES[role],
            current,
            key=f"{key}/column/{role}",
            options=list(dict.fromkeys([*choices, current])),
            accept_new_options=role in JOINED,
            format_func=lambda name: {AUTOMATIC: "Automatic", NO_COLUMN: "None"}.get(name, name),
            help=f"{JOINED.get(role, '')}`--column {role}=NAME`",
        )
        if name != AUTOMATIC:
            chosen[role] = "" if name == NO_COLUMN else name
    return chosen


def _filters(key: str, seen: FilePreview, options: ReadOptions) -> dict[str, list[str]]:
    in_use = [name for name in options.where if name in seen.values]
    st.session_state.setdefault(f"{key}/filters", in_use)
    about = "To keep medical calls only, say. `--where COLUMN=VALUE`"
    where = {}
    for name in st.multiselect(LABELS["where"], list(seen.values), key=f"{key}/filters", help=about):
        where[name] = controlled(
            st.multiselect,
            plain(f"Keep rows whose {name} is"),
            options.where.get(name, []),
            key=f"{key}/filter/{name}",
            options=list(dict.fromkeys([*seen.values[name], *options.where.get(name, [])])),
            accept_new_options=True,
        )
    return {name: values for name, values in where.items() if values}


def _offer_download(slot: str) -> None:
    """Only on this machine: a shared server fetches no address that a browser gives."""
    if session.is_shared():
        return
    with st.expander("Or download an ArcGIS layer"), st.form(f"arcgis_{slot}", border=False):
        url = st.text_input("Its address", placeholder="https://…/FeatureServer/0")
        if st.form_submit_button("Download"):
            target = uploads.place_for(uploads.new_token(), "ArcGIS layer.csv")
            jobs.start(f"city_{slot}_download", url, partial(_download, url, target))
    job = saved_cities.own_job(f"city_{slot}_download")
    if job and jobs.watch(job):
        jobs.forget(f"city_{slot}_download")
        draft.set_file(slot, job.result.parent.name)
        st.rerun()


def _download(url: str, target: Path, job: jobs.Job[Path]) -> Path:
    with reporting_to(job.progress):
        return download_arcgis(url, target, lambda done, total: job.progress("Downloading", done / total))


@cache
def _zones() -> list[str]:
    return [OWN_ZONE, *sorted(available_timezones())]
