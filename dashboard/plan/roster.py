"""The editable table of units. It is kept as a file, and read like the one that `erm recommend` takes."""

import hashlib
from pathlib import Path

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.city import uploads
from dashboard.shell import address
from dashboard.shell.text import show_error
from ermcore.city.city import City
from ermcore.deployment.snapshot import station_named
from ermcore.errors import ErmError
from ermcore.inputs.unit_states import STATUSES, read_unit_states
from ermcore.planners.placement import place_units
from ermcore.sim.context import RunContext

KEPT, NAME = "plan_roster", "The table"
HEIGHT_PX = 205
NUMBERS = {
    "lat": ("Latitude", "Empty: at its station. For a responding unit, give the call's place."),
    "lon": ("Longitude", None),
    "minutes": ("Minutes", "In this status. It tells when a busy unit is likely to be free."),
    "rested": ("Rested", "Minutes since its last move, for a policy that limits moves."),
}


def edit(context: RunContext) -> Path:
    """Draw the table, and give the file that holds it as edited."""
    state, usual = st.session_state, _all_free(context)
    key = f"plan/roster/{state.get('plan/round')}/{hash(context.city)}/{hash(context.scenario)}"
    # Streamlit keeps edits apart from the table that they were made on, and drops them with the widget.
    if key not in state:
        kept = uploads.find(address.recall(KEPT, "")) if _is_for(context.city) else None
        state["plan/first"] = pd.read_parquet(kept) if kept else usual
    columns = {
        "unit": st.column_config.TextColumn("Unit", width=60),
        "status": st.column_config.SelectboxColumn(
            "Status", options=list(STATUSES), required=True, default="free"
        ),
        "station": st.column_config.SelectboxColumn("Station", options=context.station_names),
    }
    for name, (title, about) in NUMBERS.items():
        columns[name] = st.column_config.NumberColumn(
            title, help=about, format="%.5f" if name in ("lat", "lon") else "%g"
        )
    edited = st.data_editor(
        state["plan/first"],
        key=key,
        column_config=columns,
        num_rows="dynamic",
        hide_index=True,
        height=HEIGHT_PX,
        placeholder="",
    )
    token = _keep(context.city, edited)
    if edited.equals(usual):
        address.remember(KEPT, None)
    return uploads.place_for(token, NAME)


def is_untouched(city: City) -> bool:
    return not (address.recall(KEPT, "") and _is_for(city))


def replace(city: City, units: pd.DataFrame | None) -> None:
    """With None, every unit is free at its usual station again."""
    address.remember(KEPT, None if units is None else _keep(city, units))
    address.remember("plan_source", None)
    st.session_state["plan/round"] = uploads.new_token()


def offer_upload(context: RunContext) -> None:
    def load(token: str) -> None:
        try:
            units = read_unit_states(uploads.find(token) or "")
            found = (station_named(context, row.unit, row.station) for row in units.itertuples())
            replace(
                context.city,
                units.assign(station=[context.station_names[n] if n >= 0 else None for n in found]),
            )
        except ErmError as error:
            st.session_state["plan/refused"] = str(error)
        uploads.discard(token)

    about = (
        "A row for each unit: unit, status, and lat and lon or station. Download the table for an example."
    )
    with st.popover("Load a file"), st.container(width=400):
        uploads.uploader("Units' places and statuses", "upload_units", load, about=about)
        if refused := st.session_state.pop("plan/refused", None):
            show_error(refused)


def _keep(city: City, units: pd.DataFrame) -> str:
    content = units.reset_index(drop=True).to_parquet()
    token = uploads.keep(NAME, content, hashlib.sha256(content).hexdigest()[:12])
    address.remember(KEPT, token)
    address.remember(f"{KEPT}_of", city.name)
    return token


def _is_for(city: City) -> bool:
    return address.recall(f"{KEPT}_of", "") == city.name


def _all_free(context: RunContext) -> pd.DataFrame:
    names = [context.station_names[station] for station in place_units(context, "auto")]
    numbers = np.arange(1, len(names) + 1).astype(str)
    return pd.DataFrame(
        {"unit": numbers, "status": "free", "station": names} | dict.fromkeys(NUMBERS, np.nan)
    )
