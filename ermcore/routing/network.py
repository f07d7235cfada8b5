"""The graph that routes run on: a city's streets, or else links between its nearby places."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
import shapely
from scipy.spatial import KDTree

from ermcore.city.city import City
from ermcore.city.grid import METRES_PER_MILE, Grid
from ermcore.city.streets import Streets
from ermcore.city.trips import Point
from ermcore.errors import InputError

LINKS_A_PLACE = 20
FARTHEST_FROM_A_JUNCTION_M = 3_000


@dataclass(frozen=True, eq=False)
class Network:
    """Directed edges, ordered by their tails."""

    kind: Literal["streets", "links"]
    name: str
    grid: Grid
    nodes: np.ndarray
    """Latitude and longitude."""
    stops: np.ndarray
    """The nodes at which a route may start or end."""
    tail: np.ndarray
    head: np.ndarray
    seconds: np.ndarray
    metres: np.ndarray
    street_names: np.ndarray
    lines: np.ndarray
    """Each edge's shape, in longitude and latitude."""

    @cached_property
    def xy(self) -> np.ndarray:
        return self.grid.project(*self.nodes.T)

    @cached_property
    def starts(self) -> np.ndarray:
        """The edges that leave node n are numbered from starts[n] up to starts[n + 1]."""
        return np.searchsorted(self.tail, np.arange(len(self.nodes) + 1)).astype(np.int32)

    @cached_property
    def headings(self) -> tuple[np.ndarray, np.ndarray]:
        """Each edge's direction at its start and at its end, as unit vectors."""
        points = shapely.get_coordinates(self.lines)
        last = shapely.get_num_coordinates(self.lines).cumsum() - 1
        first = np.append(0, last[:-1] + 1)
        east_scale = np.cos(np.radians(self.nodes[:, 0].mean()))
        steps = np.array([points[first + 1] - points[first], points[last] - points[last - 1]])
        steps[..., 0] *= east_scale
        steps /= np.maximum(np.linalg.norm(steps, axis=2, keepdims=True), 1e-12)
        return steps[0], steps[1]

    def covers(self, point: Point) -> bool:
        return self._nearest(point)[1] <= max(FARTHEST_FROM_A_JUNCTION_M, 2 * self.grid.cell_m)

    def snap(self, point: Point) -> tuple[int, float]:
        """The nearest node at which a route may end, and the metres to it."""
        if not self.covers(point):
            raise InputError(
                f"{point[0]:g},{point[1]:g} is outside {self.name}. Give LAT,LON in that order, such as "
                "{:.4f},{:.4f}.".format(*np.median(self.nodes, axis=0))
            )
        return self._nearest(point)

    def shape(self, edges: np.ndarray) -> np.ndarray:
        """Latitude and longitude along a run of edges."""
        return shapely.get_coordinates(self.lines[edges])[:, ::-1]

    def _nearest(self, point: Point) -> tuple[int, float]:
        xy = self.grid.project(*point)[0]
        if not np.isfinite(xy).all():
            return -1, np.inf
        metres, stop = self._stop_index.query(xy)
        return int(self.stops[stop]), float(metres)

    @cached_property
    def _stop_index(self) -> KDTree:
        return KDTree(self.xy[self.stops])


@lru_cache(maxsize=2)
def network_of(city: City) -> Network:
    return street_network(city.streets, city.name) if city.streets else _link_network(city)


def street_network(streets: Streets, name: str) -> Network:
    order = np.argsort(streets.edges["tail"].to_numpy(), kind="stable")
    edges = streets.edges.iloc[order]
    return Network(
        "streets",
        name,
        streets.grid,
        streets.nodes,
        streets.stopping_nodes,
        tail=edges["tail"].to_numpy(np.int32, copy=True),
        head=edges["head"].to_numpy(np.int32, copy=True),
        seconds=edges["seconds"].to_numpy(float),
        metres=edges["metres"].to_numpy(float),
        street_names=edges["name"].to_numpy(object),
        lines=streets.lines[order],
    )


def _link_network(city: City) -> Network:
    """Each cell, station and hospital is joined both ways to its nearest, at the travel tables' figures."""
    tables = city.travel(city.usual_travel)
    places = np.arange(len(tables.xy))
    ranks = list(range(1, min(LINKS_A_PLACE + 1, len(places)) + 1))
    _, near = KDTree(tables.xy).query(tables.xy, k=ranks)
    pairs = np.column_stack([places.repeat(len(ranks)), near.ravel()])
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    pairs = np.unique(np.vstack([pairs, pairs[:, ::-1]]), axis=0).astype(np.int32)
    tail, head = pairs.T.copy()
    return Network(
        "links",
        city.name,
        city.grid,
        tables.points,
        places,
        tail=tail,
        head=head,
        seconds=tables.seconds[tail, head].astype(float),
        metres=tables.miles[tail, head].astype(float) * METRES_PER_MILE,
        street_names=np.full(len(pairs), "", object),
        lines=shapely.linestrings(tables.points[pairs][..., ::-1]),
    )
