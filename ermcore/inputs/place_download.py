"""Download the streets and the boundary of a place from OpenStreetMap."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ermcore import limits
from ermcore.errors import ErmError, InputError

if TYPE_CHECKING:
    import networkx as nx
    import shapely

_INSTEAD = "give an OpenStreetMap extract with --roads FILE, or use --straight-line"
# The quickest way between two parts of a city may leave it.
_MARGIN_M = 2_000
_LARGEST_PLACE_KM2 = 30_000
# No cache in the working folder, and no detour through a public DNS service.
_SETTINGS = {"use_cache": False, "doh_url_template": None}
_osmnx_in_use = threading.Lock()


def download_place(name: str) -> "tuple[nx.MultiDiGraph, shapely.Polygon | shapely.MultiPolygon]":
    """The roads, as `read_roads` gives them, and the boundary of a place such as 'Reno, Nevada'."""
    import osmnx

    from ermcore.inputs.graphml import stretches_of
    from ermcore.inputs.road_graph import build_graph
    from ermcore.inputs.web import require_reachable

    if not name.strip():
        raise InputError("The place has no name. Give one as in --place 'Reno, Nevada'.")
    # Without a connection, osmnx would wait for a minute before it failed.
    require_reachable(osmnx.settings.nominatim_url, _INSTEAD)
    require_reachable(f"{osmnx.settings.overpass_url.rstrip('/')}/status", _INSTEAD)
    try:
        with _own_settings():
            boundary = _boundary(name)
            streets = osmnx.graph_from_polygon(
                _with_margin(boundary, name), network_type="drive", simplify=False, retain_all=True
            )
        # Ways stay apart, so that each keeps its own speed.
        streets = osmnx.simplify_graph(streets, edge_attrs_differ=["osmid"], remove_rings=False)
        return build_graph(stretches_of(streets)), boundary
    except ErmError:
        raise
    except (OSError, ValueError, KeyError) as error:  # What requests and osmnx raise derives from these.
        cause = str(error)[:200].strip(" .")
        raise InputError(
            f"The streets of {name!r} did not arrive ({cause}). Try again, or {_INSTEAD}."
        ) from error


@contextmanager
def _own_settings() -> Iterator[None]:
    """osmnx keeps its settings in globals, and replaces the socket module's resolver. Put both back."""
    from osmnx import settings

    with _osmnx_in_use:
        before, resolver = {key: getattr(settings, key) for key in _SETTINGS}, socket.getaddrinfo
        vars(settings).update(_SETTINGS)
        try:
            yield
        finally:
            vars(settings).update(before)
            socket.getaddrinfo = resolver


def _boundary(name: str) -> "shapely.Polygon | shapely.MultiPolygon":
    import osmnx
    from osmnx._errors import InsufficientResponseError

    try:
        return osmnx.geocode_to_gdf(name).make_valid(method="structure", keep_collapsed=False).union_all()
    except (InsufficientResponseError, TypeError) as error:  # TypeError: the place is only a point.
        raise InputError(
            f"OpenStreetMap has no boundary for {name!r}. Add its state or country, as in 'Reno, Nevada'."
        ) from error


def _with_margin(boundary: "shapely.Geometry", name: str) -> "shapely.Geometry":
    from osmnx.projection import project_geometry

    flat, crs = project_geometry(boundary)
    limits.check(
        f"square kilometres in {name!r}", flat.area / 1e6, _LARGEST_PLACE_KM2, "Name a city or a county."
    )
    return project_geometry(flat.buffer(_MARGIN_M).simplify(_MARGIN_M / 10), crs=crs, to_latlong=True)[0]
