"""Start the dashboard. Nothing here may import streamlit_folium: its files would then not be served."""

import os
import socket
import sys
import threading
import tomllib
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from ermcore.errors import InputError
from ermcore.experiments.rehearsal import rehearsing

DASHBOARD = Path(__file__).parents[2] / "dashboard"
USUAL_PORTS = range(8501, 8601)
EVERY_ADDRESS = ("0.0.0.0", "::")
SWITCH_S = 0.0005
"""A thread that answers a browser waits this long for a busy one, after every read and write."""
LIBRARY = "dashboard.player.recording"
"""Imported while the server starts and the browser loads, which takes seconds off the first screen."""
FIRST_POLICY = "hierarchical"
"""The one that the first screen plays."""


def serve(*, host: str, port: int | None, browser: bool, city: str | None) -> None:
    if city is not None:
        from ermcore.city.folder import load_city

        load_city(city)
        os.environ["ERM_CITY"] = str(Path(city).resolve())
    options = dict(_flattened(tomllib.loads(_config_file().read_text("utf-8"))))
    options |= {"server_address": host, "server_port": _free_port(host, port), "server_headless": not browser}
    if host in EVERY_ADDRESS:
        # Without a name to print, Streamlit asks an outside service for this machine's address.
        options["browser_serverAddress"] = "localhost"
    with rehearsing(FIRST_POLICY):
        _run(options)


def _run(options: dict[str, Any]) -> None:
    from streamlit.web import bootstrap

    sys.setswitchinterval(SWITCH_S)
    bootstrap.load_config_options(options)
    threading.Thread(target=import_module, args=(LIBRARY,), name="preload", daemon=True).start()
    bootstrap.run(str(DASHBOARD / "app.py"), False, [], options)


def _config_file() -> Path:
    """A wheel has it beside the app; a checkout, at its top."""
    inside = DASHBOARD / ".streamlit" / "config.toml"
    return inside if inside.is_file() else DASHBOARD.parent / ".streamlit" / "config.toml"


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}_")
        else:
            yield prefix + name, value


def _free_port(host: str, wanted: int | None) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in [wanted] if wanted else USUAL_PORTS:
        try:
            socket.create_server((host, port), family=family).close()
        except OSError as error:
            reason = (error.strerror or str(error)).partition(" (")[0]
        else:
            return port
    where = f"{host}, port {wanted}" if wanted else host
    raise InputError(f"Cannot serve on {where}: {reason}. Give another --port or --host.")
