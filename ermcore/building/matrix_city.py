"""A city made from a bare matrix of distances and a rate of calls at each node.

Each node is a cell with a station in it. A matrix has no geography, so the nodes are put on a made-up map
in the open sea, on which distances are roughly right. Travel uses the matrix alone.
"""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from ermcore.city.city import City
from ermcore.city.demand import Demand, StoredResults
from ermcore.city.grid import METRES_PER_MILE, Grid, local_crs, unit_metres
from ermcore.city.regions import STORED_REGIONS
from ermcore.city.travel import STRAIGHT_MPH, Travel
from ermcore.demand.actuals import UNTIMED, Actuals, month_edges
from ermcore.demand.features import CALENDAR, FEATURES, WEATHER
from ermcore.demand.stored_models import FittedModels, stored_arrays
from ermcore.demand.survival import SurvivalForecast
from ermcore.demand.wall_clock import WEEK_HOURS
from ermcore.demand.weekly import PoissonForecast, WeeklyForecast
from ermcore.errors import InputError
from ermcore.inputs.matrices import Distances, read_distances, read_rates
from ermcore.messages import option
from ermcore.planners.medians import greedy_add

NOMINAL_YEAR = date(2019, 1, 1), date(2020, 1, 1)
"""A demand needs a training period. It holds the calls that the rates would bring in this one."""
LEAST_RATE = 1e-9
LONGEST_STORED = np.iinfo(np.uint16).max
"""A city folder keeps seconds, and hundredths of miles, in 16 bits."""
NOTE = "Built from a distance matrix and steady rates: the map is schematic, and there are no real calls."


def build_matrix_city(
    distances: str | Path,
    rates: str | Path,
    *,
    name: str = "Matrix",
    speed_mph: float = STRAIGHT_MPH,
    distance_unit: Literal["miles", "km"] = "miles",
) -> City:
    """Build a city from a matrix of distances, with a cell and a station at each node.

    Args:
        distances: A file of the distances between nodes, in `distance_unit`.
        rates: A file with a column such as `calls_per_hour`, and a row for each node.
        name: What the city is called in results.
        speed_mph: The speed of every drive.
        distance_unit: The unit of the distances.

    Returns:
        A city with a schematic map, steady rates and no real calls.

    Raises:
        InputError: A file cannot be read, the speed is out of range, or some nodes are not connected.
    """
    matrix = read_distances(distances)
    matrix = replace(matrix, direct=matrix.direct * (unit_metres(distance_unit) / METRES_PER_MILE))
    city = matrix_city(
        matrix, read_rates(rates, matrix.names, matrix.warnings), name=name, speed_mph=speed_mph
    )
    return replace(city, distance_unit=distance_unit)


def matrix_city(
    matrix: Distances, calls_an_hour: np.ndarray, *, name: str = "Matrix", speed_mph: float = STRAIGHT_MPH
) -> City:
    """Distances are in miles. A trip takes the shortest chain of them, and one within a node takes 0 s."""
    if not 1 <= speed_mph <= 500:
        raise InputError(
            f"A speed of {speed_mph:g} mph is out of range. Give " + option("speed_mph") + " from 1 to 500."
        )
    if not 1 / 8760 <= calls_an_hour.max() <= 1e6:
        raise InputError("The busiest node's rate must be from one call a year to a million an hour.")
    miles = _shortest_miles(matrix)
    seconds = miles * 3600 / speed_mph
    if max(seconds.max(), 100 * miles.max()) > LONGEST_STORED:
        raise InputError(
            f"The longest trip is {miles.max():,.0f} miles and takes {seconds.max() / 3600:,.0f} hours; the "
            "limits are 655 and 18. Give the distances in miles, or in km with "
            + option("distance_unit", "km")
            + "."
        )
    grid = _layout(miles)
    lat, lon = grid.centres.T
    city = City(
        name=name,
        timezone="UTC",
        grid=grid,
        anchors=grid.centres,
        stations=pd.DataFrame({"name": matrix.names, "lat": lat, "lon": lon}).assign(
            units=0, capacity=1, engines=0
        ),
        hospitals=pd.DataFrame({"name": pd.Series(dtype=str), "lat": np.empty(0), "lon": np.empty(0)}),
        demands={"calls": _steady_demand(grid, miles, calls_an_hour)},
        notes=(NOTE, *matrix.warnings),
    )
    tables = np.tile(seconds, (2, 2)), np.tile(miles, (2, 2))
    return replace(city, roads=Travel(*tables, city.places, grid.project(*city.places.T), len(grid)))


def _shortest_miles(matrix: Distances) -> np.ndarray:
    miles = dijkstra(csr_array(matrix.direct))
    for origin, goal in np.argwhere(np.isinf(miles)):
        raise InputError(
            f"No chain of roads leads from {matrix.names[origin]} to {matrix.names[goal]}. "
            "Add a distance that joins them."
        )
    return miles


def _layout(miles: np.ndarray) -> Grid:
    """Classical scaling puts the nodes on a plane; each then takes the nearest square that is left for it."""
    squares = ((miles + miles.T) / 2 * METRES_PER_MILE) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    strengths, axes = np.linalg.eigh(-centred / 2)
    xy = axes[:, :-3:-1] * np.sqrt(np.maximum(strengths[:-3:-1], 0))
    xy -= xy.min(axis=0)
    side = int(np.ceil(np.sqrt(3 * len(miles))))
    cell_m = max(float(xy.max()) / (side - 1), 50.0)
    spots = np.indices((side, side)).reshape(2, -1).T
    column, row = spots[linear_sum_assignment(cdist(xy / cell_m, spots, "sqeuclidean"))[1]].T
    return Grid(local_crs(10, -39), cell_m, 500_000.0, 1_100_000.0, column, row)


def _steady_demand(grid: Grid, miles: np.ndarray, calls_an_hour: np.ndarray) -> Demand:
    """Every forecast model gives the stated rates."""
    first_day, end_day = NOMINAL_YEAR
    hours, rates = (end_day - first_day) // timedelta(hours=1), np.maximum(calls_an_hour, LEAST_RATE)
    weekly = WeeklyForecast(np.tile(rates, (WEEK_HOURS, 1)), "UTC")
    calendar, features, weather = (np.zeros(len(names)) for names in (CALENDAR, FEATURES, WEATHER))
    survival = SurvivalForecast(weekly, grid, calendar, features, features + rates.sum(), weather)
    models = FittedModels(PoissonForecast(rates), weekly, survival)
    months = len(month_edges(first_day, end_day, end_day)) - 1
    no_calls = np.zeros((months, 2, UNTIMED + 1, len(grid)), np.uint8)
    arrays = stored_arrays(models, Actuals(no_calls, np.zeros(hours, np.uint8), np.zeros(hours, bool)))
    dispersion = {model.name: 0.0 for model in models}
    values = {"default": "poisson", "dispersion": dispersion, "validation": None, "scores": {}}
    regions = _regions(miles, rates)
    counts = np.round(rates * hours).astype(np.int64)
    return Demand("calls", first_day, end_day, end_day, counts, regions, StoredResults(values, arrays))


def _regions(miles: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Around the p-median nodes, and busiest first, since the map is no ground for clustering."""
    centres = greedy_add(miles, rates, np.ones(len(miles)), min(STORED_REGIONS, len(miles)))
    nearest = (miles[centres[:k]].argmin(axis=0) for k in range(1, STORED_REGIONS + 1))
    return np.array([(-np.bincount(each, rates)).argsort().argsort()[each] for each in nearest], np.int16)
