"""From people's files to a city."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd
import shapely

from ermcore import clock, inputs
from ermcore.building.demands import demand_from, fitted_demands
from ermcore.building.finishing import fitted_to_responses
from ermcore.building.roads import DOWNLOADED_STREETS, road_graph, streets_for, with_roads
from ermcore.building.source_files import PathLike, SourceFiles, check_names
from ermcore.city.areas import label_cells
from ermcore.city.calibration import calibrate, compare_with_pairs
from ermcore.city.city import City
from ermcore.city.gazetteer import name_cells
from ermcore.city.grid import Grid, grid_over, unit_metres
from ermcore.errors import InputError
from ermcore.inputs import Incidents, ReadOptions, Sites
from ermcore.inputs.options import HOSPITAL_ROLES
from ermcore.inputs.parsing.earth import zone_named
from ermcore.inputs.trip_pairs import read_trip_pairs
from ermcore.messages import for_file, option
from ermcore.progress import Progress, quiet

FARTHEST_SITE_M = 50_000


def build_city(
    *,
    stations: PathLike,
    incidents: Mapping[str, PathLike],
    roads: PathLike | None = None,
    place: str | None = None,
    name: str = "City",
    hospitals: PathLike | None = None,
    boundary: PathLike | None = None,
    areas: Sequence[PathLike] = (),
    weather: PathLike | None = None,
    places: PathLike | None = None,
    timezone: str | None = None,
    train_until: date | str | Mapping[str, date | str] | None = None,
    cell_m: float | None = None,
    distance_unit: Literal["miles", "km"] = "miles",
    reading: Mapping[str, ReadOptions] | None = None,
    check_travel: PathLike | None = None,
    credits: Sequence[str] = (),
    progress: Progress = quiet,
) -> City:
    """Build a city in memory, and fit its forecasts and its model of a call. `save_city` writes it.

    Args:
        stations: A file of stations, or the address of an ArcGIS layer.
        incidents: The same for each kind of call, by a name of your choice, such as "ems".
        roads: An OpenStreetMap or GraphML file of the streets.
        place: Or a place whose streets are downloaded. With neither, travel is by straight line.
        name: What the city is called in results.
        hospitals: A file or layer of them. Without it, no patient is transported.
        boundary: A file of the city's outline. By default, the grid covers the stations and the calls.
        areas: Files of districts or tracts, by which results are broken down.
        weather: A file of daily weather, for the survival forecast.
        places: A file that names the neighbourhoods, as points or outlines.
        timezone: Of times that have no offset. By default, the place's own.
        train_until: The first test day, for all kinds of call or by name. By default, 80% are before it.
        cell_m: A cell's side in metres. By default, one `distance_unit`.
        distance_unit: The unit in which distances are shown.
        reading: Overrules guesses about a file, by the name of its demand or its argument.
        check_travel: A CSV of trips that another router has timed.
        credits: Sources to name in every report.
        progress: Is called with a stage's name and the share of it that is done. It may raise, to cancel.

    Returns:
        The city. Its `notes` say what was dropped or assumed.

    Raises:
        InputError: A file cannot be read, or the files are not of one place.
        LimitError: A file or the grid is too large.
    """
    reading, notes = reading or {}, list[str]()
    days = train_until if isinstance(train_until, Mapping) else dict.fromkeys(incidents, train_until)
    cuts = {
        demand: clock.as_date(day, option("train_until")) for demand, day in days.items() if day is not None
    }
    check_names(incidents, cuts, reading)
    if roads and place:
        raise InputError("Give `roads` or `place`, not both.")
    unit_m = unit_metres(distance_unit)
    progress("Reading files", 0)
    files = SourceFiles(reading, notes, progress)
    station_sites = files.sites(stations, "stations")
    hospital_sites = files.sites(hospitals, "hospitals") if hospitals else None
    calls = {demand: files.calls(path, demand, timezone) for demand, path in incidents.items()}
    if timezone is None or timezone.upper() == "UTC":  # UTC describes a file's times, and no city's clocks
        timezone = inputs.timezone_at(*next(iter(calls.values())).rows[["lat", "lon"]].median())
    else:
        timezone = zone_named(timezone).key
    layers = files.areas(areas)
    daily_weather = files.read(inputs.read_weather, weather, "weather") if weather else None
    named = files.read(inputs.read_place_names, places, "places") if places else None
    pairs = read_trip_pairs(check_travel, notes) if check_travel else None
    outline = files.read(inputs.read_boundary, boundary, "boundary") if boundary else None

    graph = None
    if roads or place:
        graph, downloaded = road_graph(roads, place, progress)
        notes += graph.graph["warnings"]
        outline = downloaded if outline is None else outline
        credits = (*credits, DOWNLOADED_STREETS) if place else credits
    if outline is None:
        notes.append("No boundary was given: the grid covers the stations and the bulk of the incidents.")
    grid = grid_over(
        _hull(station_sites, calls) if outline is None else outline,
        cell_m=unit_m if cell_m is None else cell_m,
    )

    city = City(
        name=name,
        timezone=timezone,
        grid=grid,
        anchors=grid.centres,
        stations=_stations(_near(grid, station_sites, stations, notes)),
        hospitals=_hospitals(grid, hospital_sites, hospitals, notes),
        demands={
            key: demand_from(key, read, grid, timezone, cuts.get(key), notes) for key, read in calls.items()
        },
        distance_unit=distance_unit,
        credits=tuple(credits),
        boundary=outline,
        weather=daily_weather,
    )
    if graph is not None:
        city = with_roads(city, streets_for(city, graph), notes, progress)
    city = replace(city, demands=fitted_demands(city, progress), calibration=calibrate(city))
    if pairs is not None and graph is None:
        notes.append(
            "The trips of " + option("check_travel") + " were not used: the city has no roads to check."
        )
    elif pairs is not None:
        city.calibration["other_router"] = compare_with_pairs(city, pairs)
    if named is not None:
        city = _with_place_names(city, named, notes)
    city = replace(city, areas=label_cells(city.anchors, layers) if layers else None, notes=tuple(notes))
    return fitted_to_responses(city, progress)


def _with_place_names(city: City, places: pd.DataFrame, notes: list[str]) -> City:
    names = name_cells(city.grid, city.anchors, places)
    notes += ["places: " + for_file(warning, "places") for warning in places.attrs["warnings"]]
    if far := (names["place"] == "").sum():
        notes.append(f"places: {far:,} of {city.cells:,} cells lie far from them all, and get other names.")
    return replace(city, cell_names=names)


def _hull(stations: Sites, calls: Mapping[str, Incidents]) -> shapely.Geometry:
    """The hull of the stations, and of the incidents that are not strays."""
    points = np.concatenate([read.rows[["lon", "lat"]].to_numpy() for read in calls.values()])
    low, high = np.quantile(points, [0.005, 0.995], axis=0)
    margin = 0.15 * (high - low) + 1e-3
    bulk = points[((points >= low - margin) & (points <= high + margin)).all(axis=1)]
    sites = stations.rows[["lon", "lat"]].to_numpy()
    sites = sites[((sites >= low - 0.3) & (sites <= high + 0.3)).all(axis=1)]
    return shapely.multipoints(np.unique(np.vstack([bulk, sites]).round(4), axis=0)).convex_hull.buffer(2e-4)


def _near(grid: Grid, sites: Sites, path: PathLike | None, notes: list[str]) -> pd.DataFrame:
    xy = grid.project(sites.rows["lat"], sites.rows["lon"])
    near = np.array([np.hypot(*(grid.centres_xy - point).T).min() <= FARTHEST_SITE_M for point in xy])
    if not near.any():
        raise InputError(f"Every site in {path} is over 50 km from the city. Are these files of one place?")
    notes += [f"Left out {name!r}: it is over 50 km from the city." for name in sites.rows["name"][~near]]
    return sites.rows[near].reset_index(drop=True)


def _stations(rows: pd.DataFrame) -> pd.DataFrame:
    units = rows["units"].fillna(0).astype(int)
    capacity = np.maximum(rows["capacity"].fillna(1).astype(int), units)
    engines = rows["engines"].fillna(0).astype(int)
    return rows[["name", "lat", "lon"]].assign(units=units, capacity=capacity, engines=engines)


def _hospitals(grid: Grid, sites: Sites | None, path: PathLike | None, notes: list[str]) -> pd.DataFrame:
    if sites is not None:
        table = _near(grid, sites, path, notes)[["name", "lat", "lon", *HOSPITAL_ROLES]]
        return table.dropna(axis="columns", how="all")
    notes.append("No hospitals were given: no patient is transported.")
    return pd.DataFrame({"name": pd.Series(dtype=str), "lat": np.empty(0), "lon": np.empty(0)})
