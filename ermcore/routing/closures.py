"""Roads that the user closes: a whole street by its name, or the stretch at a point."""

import difflib
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import shapely

from ermcore.city.trips import Point
from ermcore.errors import InputError
from ermcore.routing.network import Network

Closure = str | Point

METRES_A_DEGREE = 111_200
LINK_REACH_M = 150
"""Links stand for no one road and cross each other, so a point closes all that pass this near."""


def closed_edges(network: Network, closures: Iterable[Closure]) -> np.ndarray:
    found = [
        _named(network, closure) if isinstance(closure, str) else _at(network, closure)
        for closure in closures
    ]
    return np.unique(np.concatenate([np.empty(0, int), *found]))


def _named(network: Network, name: str) -> np.ndarray:
    names = {known for known in network.street_names if known}
    if not names:
        raise InputError(f"{network.name} has no street names. Close a road by a point on it: LAT,LON.")
    spellings = [known for known in names if known.casefold() == name.strip().casefold()]
    if not spellings:
        alike = difflib.get_close_matches(name.strip().title(), names, cutoff=0.5)
        hint = f"The nearest names are {', '.join(map(repr, alike))}." if alike else "Give LAT,LON instead."
        raise InputError(f"{network.name} has no street named {name!r}. {hint}")
    return np.flatnonzero(np.isin(network.street_names, spellings))


def _at(network: Network, point: Point) -> np.ndarray:
    """The nearest stretch between two junctions, in both directions."""
    network.snap(point)
    index, squeeze = _index(network)
    spot = shapely.Point(point[1] * squeeze, point[0])
    _, degrees = index.query_nearest(spot, return_distance=True)
    reach = LINK_REACH_M / METRES_A_DEGREE if network.kind == "links" else 0
    return index.query(spot, "dwithin", max(degrees[0] + 1e-9, reach))


@lru_cache(maxsize=2)
def _index(network: Network) -> tuple[shapely.STRtree, float]:
    """Longitudes are squeezed, so that a degree is as long both ways."""
    squeeze = float(np.cos(np.radians(network.nodes[:, 0].mean())))
    return shapely.STRtree(shapely.transform(network.lines, lambda points: points * [squeeze, 1])), squeeze
