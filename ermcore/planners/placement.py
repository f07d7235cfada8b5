"""Where units start."""

from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.optimize import linear_sum_assignment

from ermcore.city.city import City
from ermcore.errors import InputError
from ermcore.planners.medians import greedy_add, in_proportion, k_medoids
from ermcore.planners.tuning import tuned_stations
from ermcore.sim.scenario import Scenario
from ermcore.sim.stage import Stage

Placement = Literal["auto", "staffed", "p-median", "tuned", "k-medoids", "even"]


@lru_cache(maxsize=16)
def place_units(
    stage: Stage, placement: Placement, *, depots: int = 5, by_demand: bool = False
) -> np.ndarray:
    """Each unit's station. Whatever the placement, a unit starts as near as it can to where `auto` has it,
    so that "unit 3 fails" means much the same under every policy."""
    scenario, is_open = stage.scenario, np.flatnonzero(stage.capacity)
    if placement == "auto":
        return _as_staffed(stage) if starts_as_staffed(stage.city, scenario) else _p_median(stage)
    if placement == "staffed":
        return _as_staffed(stage)
    if placement == "p-median":
        stations = _p_median(stage)
    elif placement == "tuned":
        stations = tuned_stations(stage, [_p_median(stage), place_units(stage, "auto")])
    elif placement == "even":
        stations = np.resize(is_open, scenario.units)
    else:
        seconds = stage.station_seconds[is_open]
        weights = stage.usual_rates if by_demand else np.ones(stage.city.cells)
        medoids = k_medoids(seconds, weights, min(depots, len(is_open)))
        shares = np.bincount(seconds[medoids].argmin(axis=0), stage.usual_rates + 1e-15, len(medoids))
        stations = np.repeat(is_open[medoids], in_proportion(shares, scenario.units))
    return numbered_as_usual(stage, stations)


def starts_as_staffed(city: City, scenario: Scenario) -> bool:
    """Whether the `auto` placement is today's staffing."""
    return scenario.staffed and int(city.stations["units"].sum()) == scenario.units


def numbered_as_usual(stage: Stage, stations: np.ndarray) -> np.ndarray:
    cells = stage.city.cells
    apart = stage.travel.seconds[np.ix_(cells + place_units(stage, "auto"), cells + stations)]
    return stations[linear_sum_assignment(np.sqrt(apart))[1]]


def _p_median(stage: Stage) -> np.ndarray:
    return greedy_add(stage.station_seconds, stage.usual_rates, stage.capacity, stage.scenario.units)


def _as_staffed(stage: Stage) -> np.ndarray:
    """A unit whose station is closed or too small goes to the nearest with room."""
    city, staffing = stage.city, stage.city.stations["units"].to_numpy()
    if staffing.sum() != stage.scenario.units:
        raise InputError(
            f"Today's staffing has {staffing.sum()} units and the scenario has {stage.scenario.units}. "
            "Choose another placement, such as p-median."
        )
    stations, room = np.repeat(np.arange(len(staffing)), staffing), stage.capacity - staffing
    for unit, station in enumerate(stations):
        if room[station] < 0:
            seconds = stage.travel.seconds[city.cells + station, city.station_places]
            stations[unit] = np.where(room > 0, seconds, np.inf).argmin()
            room[station] += 1
            room[stations[unit]] -= 1
    return stations
