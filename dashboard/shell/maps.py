"""The map: Leaflet in streamlit-folium, with nothing fetched from outside but the tiles.

A page names a module in dashboard/static that exports `createPage(view, fixed)`; static/map/types.d.ts
describes both sides. By default, static/map/layers.js draws cells, lines and markers from plain data.
"""

import json
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import folium
import streamlit as st
from jinja2 import Template
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit_folium import st_folium
from xstatic.pkg import leaflet

from dashboard.shell import published
from dashboard.shell.base_map import base_map
from ermcore.city.city import City

STATIC = Path(__file__).resolve().parent.parent / "static"
LEAFLET = Path(leaflet.BASE_DIR)
OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
OPENSTREETMAP_CREDIT = "© OpenStreetMap contributors"

Event = dict[str, Any]

_IMPORT = re.compile(r' from "(\.[^"]+)";$', re.MULTILINE)
_base_maps: WeakKeyDictionary[City, bytes] = WeakKeyDictionary()


def show_map(
    city: City,
    key: str,
    data: Any = None,
    *,
    script: str = "map/layers.js",
    fixed: Any = None,
    height: int | None = None,
    on_event: Callable[[Event], None] | None = None,
) -> None:
    """Draw a city's map.

    `script` is a path in dashboard/static, and the style sheets beside it are loaded too. `data` goes to the
    page's `update` whenever it changes, and pan and zoom survive; a change of `fixed` or of city mounts a new
    map. Both may hold numpy arrays, and NaN arrives as null. With no `height`, the map reaches the foot of
    the window. `on_event` hears once of each event that the script sends with `view.send`, before the page
    reruns, so it may change what widgets show.
    """
    if city not in _base_maps:
        _base_maps[city] = to_json(base_map(city)).encode()
    base = folium.Map(
        tiles=None, zoom_snap=0.1, prefer_canvas=True, attribution_control=False, zoom_animation=False
    )
    modules = with_imports(STATIC / "map" / "mount.js", STATIC / script)
    styles = [sheet for module in modules[:2] for sheet in sorted(module.parent.glob("*.css"))]
    base.default_js = [("leaflet", published.address(LEAFLET / "leaflet.js"))]
    base.default_css = [("leaflet", published.address(LEAFLET / "leaflet.css"))]
    base.default_css += [(sheet.name, _address(sheet)) for sheet in dict.fromkeys(styles)]
    options = {
        "baseMap": published.address(published.put(_base_maps[city])),
        "tiles": os.environ.get("ERM_TILES", OPENSTREETMAP),
        "credit": os.environ.get("ERM_TILES_CREDIT", OPENSTREETMAP_CREDIT),
        "fill": height is None,
        "fixed": fixed,
    }
    # All the modules are asked for at once, or each layer of imports would wait for the one above it.
    _Script(
        f"map_div.mounted = Promise.all({_literal([_address(each) for each in modules])}"
        ".map((address) => import(address)))"
        f".then(([{{ mount }}, {{ createPage }}]) => mount(map_div, createPage, {_literal(options)}));"
    ).add_to(base)
    pushed = folium.FeatureGroup()
    _Script(f"map_div.mounted.then((update) => update({_literal(data)}));").add_to(pushed)

    def hear(message: Event | None) -> bool:
        if not (on_event and message and "event" in message) or message["id"] == st.session_state.get(heard):
            return False
        st.session_state[heard] = message["id"]
        on_event(message["event"])
        return True

    def hear_unless_polled() -> None:
        # A job's poll can bring the message just ahead of its own rerun, which would stop `on_event` halfway.
        if not ((context := get_script_run_ctx()) and context.fragment_ids_this_run):
            hear(st.session_state[key])

    heard = f"{key}/heard"
    message = st_folium(
        base,
        key=key,
        height=height or 560,
        use_container_width=True,
        returned_objects=[],
        feature_group_to_add=pushed,
        on_change=hear_unless_polled,
    )
    if hear(message):
        st.rerun()


def with_imports(*scripts: Path) -> list[Path]:
    """The scripts, and after them every module that they import, directly or not."""
    found = list(scripts)
    for module in found:
        for name in _IMPORT.findall(module.read_text(encoding="utf-8")):
            if (imported := Path(os.path.normpath(module.parent / name))) not in found:
                found.append(imported)
    return found


def to_json(value: Any) -> str:
    text = json.dumps(value, separators=(",", ":"), default=_simple)
    if "NaN" in text or "Infinity" in text:
        return json.dumps(json.loads(text, parse_constant=lambda _: None), separators=(",", ":"))
    return text


class _Script(folium.MacroElement):
    _template = Template("{% macro script(this, kwargs) %}{{ this.code }}{% endmacro %}")

    def __init__(self, code: str) -> None:
        super().__init__()
        self.code = code

    def render(self, **kwargs: Any) -> str:
        """Nothing: folium would parse the code, users' text included, as a template."""
        return ""


def _address(file: Path) -> str:
    return published.address(file, folder=STATIC)


def _literal(value: Any) -> str:
    """st_folium rewrites what looks like a variable's name or a template, even inside strings."""
    text = to_json(value).replace("{{", "\\u007b\\u007b")
    for character in "<'_":
        text = text.replace(character, f"\\u{ord(character):04x}")
    return text


def _simple(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value.isoformat()
