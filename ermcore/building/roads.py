"""Giving a city its streets, and travel times along them."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from ermcore import inputs
from ermcore.building.source_files import PathLike
from ermcore.city.city import City
from ermcore.city.new_sites import training_places
from ermcore.city.road_tables import choose_anchors, road_travel
from ermcore.city.streets import Streets, streets_from_graph
from ermcore.errors import InputError
from ermcore.messages import option
from ermcore.progress import Progress, reporting_to

if TYPE_CHECKING:
    import networkx as nx

FAR_FROM_A_ROAD_M = 1_000
DOWNLOADED_STREETS = "Streets and boundary: © OpenStreetMap contributors (ODbL)"


def road_graph(
    roads: PathLike | None, place: str | None, progress: Progress
) -> "tuple[nx.MultiDiGraph, shapely.Geometry | None]":
    """From a file; or else downloaded, with the place's boundary."""
    if roads:
        progress("Reading roads", 0)
        return inputs.read_roads(roads), None
    with reporting_to(progress):
        return inputs.download_place(place or "")


def streets_for(city: City, graph: "nx.MultiDiGraph") -> Streets:
    """A graph's streets, if they are this city's."""
    streets = streets_from_graph(graph, city.grid)
    _, gaps = streets.snap(city.grid.centres_xy)
    if np.average(gaps > FAR_FROM_A_ROAD_M + city.grid.cell_m / 2, weights=city.demand().counts) > 0.5:
        raise InputError(
            "Most incidents lie over 1 km from the roads, which seem to be of another place. "
            "Give roads that cover the city, or use " + option("straight_line") + "."
        )
    return streets


def with_roads(city: City, streets: Streets, notes: list[str], progress: Progress) -> City:
    """The city with travel times along these streets."""
    calls_xy = training_places(city)
    _, gaps = streets.snap(city.grid.project(city.stations["lat"], city.stations["lon"]))
    for name, gap in zip(city.stations["name"], gaps, strict=True):
        if gap > FAR_FROM_A_ROAD_M:
            notes.append(f"{name!r} is {gap / 1000:.1f} km from the nearest road; that stretch takes 20 mph.")
    anchors = city.anchors if city.roads else choose_anchors(streets, calls_xy)
    city = replace(city, anchors=anchors, streets=streets)
    roads = road_travel(streets, city.places, calls_xy, lambda done: progress("Finding travel times", done))
    return replace(city, roads=roads)
