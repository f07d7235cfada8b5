"""Completing a city that is already built: its streets, and for Nashville today's crash records."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ermcore.building.demands import demand_from, fitted_demands
from ermcore.building.finishing import fitted_to_responses
from ermcore.building.roads import DOWNLOADED_STREETS, road_graph, streets_for, with_roads
from ermcore.building.source_files import PathLike
from ermcore.city.calibration import calibrate
from ermcore.city.city import City
from ermcore.city.folder import load_city
from ermcore.city.travel import TravelModel
from ermcore.errors import InputError
from ermcore.inputs import download_place, read_incidents
from ermcore.inputs.downloads.arcgis import local_copy
from ermcore.messages import function, option
from ermcore.progress import Progress, quiet, reporting_to

if TYPE_CHECKING:
    import networkx as nx

NASHVILLE = "Davidson County, Tennessee"
METRO_CRASHES = (
    "https://services2.arcgis.com/HdTo6HJqh92wn4D8/arcgis/rest/services/Traffic_Accidents_2/FeatureServer/0"
)
WITHOUT_INTERNET = (
    "The bundled Nashville works without this. To add streets from a file, use "
    + function("add_streets")
    + " with "
    + option("roads", "FILE")
    + "; to use a file of crashes, "
    + function("build_city")
    + " or "
    + option("replay", "FILE")
    + "."
)


def add_streets(
    city: City,
    *,
    roads: PathLike | None = None,
    place: str | None = None,
    new_times: bool = False,
    progress: Progress = quiet,
) -> City:
    """The city with streets from a file, or downloaded for a place.

    One that has travel times by road keeps them, and so its results, unless `new_times` is asked for.
    """
    graph, boundary = road_graph(roads, place, progress)
    city = replace(city, boundary=boundary if city.boundary is None else city.boundary)
    return _with_streets(city, graph, bool(place), new_times, progress)


def fetch_own_streets(city: City, progress: Progress = quiet) -> City:
    """As `add_streets`, with OpenStreetMap's streets for the area that the city's cells cover."""
    area = shapely.multipoints(city.grid.corners.reshape(-1, 2)[:, ::-1]).convex_hull
    with reporting_to(progress):
        graph, _ = download_place(city.name, area)
    return _with_streets(city, graph, True, False, progress)


def _with_streets(
    city: City, graph: "nx.MultiDiGraph", downloaded: bool, new_times: bool, progress: Progress
) -> City:
    streets, notes = streets_for(city, graph), [*city.notes, *graph.graph["warnings"]]
    if downloaded and DOWNLOADED_STREETS not in city.credits:
        city = replace(city, credits=(*city.credits, DOWNLOADED_STREETS))
    if city.roads and not new_times:
        notes.append("Streets were added later, for maps, routes and new sites. The travel tables were kept.")
        return replace(city, streets=streets, notes=tuple(dict.fromkeys(notes)))
    timed = with_roads(city, streets, notes, progress)
    calibration = calibrate(timed) or _carried_over(city, timed, notes)
    credits = tuple(credit for credit in city.credits if not credit.startswith("Travel times"))
    timed = replace(timed, calibration=calibration, credits=credits, notes=tuple(dict.fromkeys(notes)))
    return fitted_to_responses(timed, progress)


def fetch_nashville(progress: Progress = quiet) -> City:
    """The bundled Nashville with today's streets and Metro's crashes. Its medical calls stay as figures."""
    city = load_city()
    try:
        with local_copy(METRO_CRASHES, "crashes", progress) as file:
            progress("Reading the crashes", 0)
            read = read_incidents(file)
        notes = [note for note in city.notes if not note.startswith("crashes:")]
        crashes = demand_from("crashes", read, city.grid, city.timezone, None, notes)
        credits = [credit for credit in city.credits if not credit.startswith("Crashes")]
        credits.append(f"Crashes ({crashes.first_day.year} on): Metro Nashville, Traffic Accidents")
        city = replace(
            city, demands=city.demands | {"crashes": crashes}, notes=tuple(notes), credits=tuple(credits)
        )
        city = replace(city, demands=fitted_demands(city, progress))
        return add_streets(city, place=NASHVILLE, new_times=True, progress=progress)
    except InputError as error:
        # The readers' own remedies are for a build.
        cause = str(error).partition(", or ")[0].rstrip(".")
        raise InputError(f"Nashville was not fetched. {cause}. " + WITHOUT_INTERNET) from error


def _carried_over(old: City, new: City, notes: list[str]) -> dict[str, Any]:
    """With no responses to fit, keep the delay and the mean calibrated drive from the nearest station."""
    model: TravelModel = "roads" if "roads" in old.calibration and old.roads else "straight"
    if model not in old.calibration:
        return {}
    calls = old.demand(old.calibration.get("demand")).counts
    was, now = (
        np.average(travel.seconds[old.station_places, : old.cells].min(axis=0), weights=calls)
        for travel in (old.travel(model), new.travel("roads"))
    )
    fit = old.calibration[model]
    notes.append(
        "The new travel times could not be fitted to real responses, which the city does not hold. They are "
        "scaled to keep the earlier calibration's mean drive from the nearest station."
    )
    roads = {
        "delay_s": fit["delay_s"],
        "factor": round(float(fit["factor"] * was / now), 3),
        "held_out_error_s": None,
    }
    return {key: value for key, value in old.calibration.items() if key != "other_router"} | {"roads": roads}
