"""This browser's saved cities: choosing, saving, exporting and deleting."""

import io
import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from dashboard.city import uploads
from dashboard.shell import address, elements, jobs, session
from dashboard.shell.text import errors_shown, for_page, plain
from ermcore.city.city import City
from ermcore.city.folder import MANIFEST, bundled_folder, figures_only, save_city
from ermcore.errors import ErmError
from ermcore.progress import Progress


def folder_for(name: str) -> Path:
    return session.saved_folder("cities") / (re.sub(r"[\W_]+", "-", name.lower())[:60].strip("-") or "city")


def unused_folder(name: str) -> Path:
    first = folder = folder_for(name)
    number = 1
    while folder.exists():
        number += 1
        folder = first.with_name(f"{first.name}-{number}")
    return folder


def folder_with_streets(city: City) -> Path:
    """A saved city gains its streets where it is, and any other is saved as a copy."""
    folder = session.city_folder()
    is_saved = folder.parent == session.saved_folder("cities")
    return folder if is_saved else unused_folder(f"{city.name} with streets")


def choose() -> None:
    """The list of cities, and on this machine a field for any city folder."""
    saved = sorted(path.parent for path in session.saved_folder("cities").glob(f"*/{MANIFEST}"))
    current = session.city_folder()
    titles = {bundled_folder(): "Nashville (bundled)"} | {folder: folder.name for folder in saved}
    for folder in (session.launch_folder(), current):
        titles.setdefault(folder, f"{folder.name} (folder)")
    folders = {title: folder for folder, title in titles.items()}
    chosen = address.controlled(
        st.selectbox, "City", titles[current], key="city/chosen", options=list(folders), width=240
    )
    if folders[chosen] != current:
        _switch(lambda: folders[chosen])
    if not session.is_shared():
        with st.popover("Open a folder"), st.form("city/folder", border=False, width=380):
            text = st.text_input("A city folder on this machine", help="As `erm city build` writes them.")
            if st.form_submit_button("Open") and text.strip():
                _switch(lambda: session.server_path(text))
    if current in saved:
        with st.popover("Delete"):
            st.write(plain(f"Delete the saved city {current.name}? This cannot be undone."))
            st.button("Delete it", on_click=_delete, args=(current,))


def export_button(city: City) -> None:
    name = folder_for(city.name).name
    elements.download(
        "Summary copy",
        f"{name}.zip",
        lambda: _zipped(figures_only(city), name),
        help="A copy with counts, forecasts and travel times, but no single calls, streets or boundary.",
    )


def make(slot: str, folder: Path, work: Callable[[Progress], City]) -> None:
    """Make a city in the background, and save it. One already there stays whole unless this succeeds."""

    def make_and_save(job: jobs.Job[Path]) -> Path:
        try:
            city = work(job.progress)
        except ErmError as error:
            raise type(error)(uploads.without_paths(for_page(error))) from error
        job.progress("Saving", 1)
        save_city(city, folder)
        return folder

    jobs.start(slot, None, make_and_save)


def own_job(slot: str) -> jobs.Job[Any] | None:
    """A copied address must not show what another browser is making of its files."""
    job = jobs.find(slot)
    return job if job and job.owner == session.browser_id() else None


def follow(slot: str) -> None:
    """Show the progress of `make`, and switch to its city when it is done."""
    job = own_job(slot)
    if job and jobs.watch(job):
        jobs.forget(slot)
        city = session.choose_city(job.result)
        address.remember("city_view", "current")
        st.session_state["city/news"] = (
            f"{city.name} is saved as {job.result.name}, and every page now uses it."
        )
        st.rerun()


def is_making(slot: str) -> bool:
    job = own_job(slot)
    return bool(job and job.running)


def _switch(folder: Callable[[], Path]) -> None:
    with errors_shown():
        session.choose_city(folder())
        st.rerun()


def _delete(folder: Path) -> None:
    address.remember("city", None)
    shutil.rmtree(folder, ignore_errors=True)


def _zipped(city: City, name: str) -> bytes:
    packed = io.BytesIO()
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(packed, "w") as archive:
        save_city(city, folder)
        for path in sorted(Path(folder).iterdir()):
            archive.write(path, f"{name}/{path.name}")
    return packed.getvalue()
