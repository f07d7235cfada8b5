"""The best sites for the next station: one more unit is simulated in every cell."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ermcore.deployment import capacity, confirmation
from ermcore.deployment.confirmation import ConfirmationCalls
from ermcore.planners.placement import place_units
from ermcore.planners.tuning import TUNING_CALLS, training_calls
from ermcore.progress import Progress, quiet, reporting_to
from ermcore.sim.context import RunContext
from ermcore.sim.scenario_events import StationChange

EFFORT = 700_000_000
"""Cells × units × calls: a larger city is mapped on fewer calls."""
LEAST_CALLS = 2_000
SITES_APART_CELLS = 2.5
SPARE_PLACES = 32


@dataclass(frozen=True, eq=False)
class NextSites:
    context: RunContext
    fleet: np.ndarray
    """The stations of the fleet that the new unit joins: the best fixed one."""
    gains_s: np.ndarray
    """By cell: what a station there, with one more unit, takes off the mean response to training calls."""
    sites: pd.DataFrame
    """The best cells that are not neighbours: lat, lon, near, `map_gain_s`, and the confirmed `gain_s`."""
    without_building: dict[str, str | float | None]
    """The same unit at the existing `station` where it helps most, with its confirmed `gain_s`."""
    notes: tuple[str, ...]

    @property
    def cells(self) -> pd.DataFrame:
        """The map as a table."""
        return pd.DataFrame(self.context.city.anchors, columns=["lat", "lon"]).assign(gain_s=self.gains_s)


def next_sites(test_calls: ConfirmationCalls, count: int = 5, *, progress: Progress = quiet) -> NextSites:
    """Each site is an alternative to the others, and their gains do not add up."""
    context, city = test_calls.context, test_calls.context.city
    capacity.check_fleet(context.scenario.units + 1)
    progress("Finding the best static fleet", 0)
    fleet = place_units(context, "tuned")
    gains = _gains_by_place(context, fleet, progress)
    baseline = test_calls.answered(context.scenario, fleet)

    stations = np.flatnonzero(context.capacity)
    existing = stations[gains[city.place_of(stations)].argmax()]
    enlarged = _with_one_more(fleet, existing)
    roomy, lifted = capacity.with_room(context, enlarged)
    gained = confirmation.seconds_gained(test_calls.answered(roomy, enlarged), baseline)

    sites = []
    for rank, cell in enumerate(_peaks(context, gains[: city.cells], count)):
        progress("Confirming the best sites", rank / count)
        lat, lon = city.anchors[cell].tolist()
        built = StationChange(name=f"Site at {lat},{lon}", lat=lat, lon=lon)
        scenario = context.scenario.changed(station=(*context.scenario.station, built))
        with reporting_to(quiet):
            calls = test_calls.answered(scenario, _with_one_more(fleet, len(context.capacity)))
        near = context.station_names[context.station_seconds[:, cell].argmin()]
        site = {"site": rank + 1, "lat": lat, "lon": lon, "near": near, "map_gain_s": float(gains[cell])}
        sites.append(site | confirmation.seconds_gained(calls, baseline))
    without_building = {"station": context.station_names[existing], **gained}
    return NextSites(
        context,
        fleet,
        gains[: city.cells],
        pd.DataFrame(sites),
        without_building,
        (*test_calls.notes, *lifted),
    )


def best_new_site(context: RunContext, fleet: np.ndarray, progress: Progress = quiet) -> tuple[float, float]:
    """Where one more unit helps this fleet most, on training calls."""
    lat, lon = context.city.anchors[_gains_by_place(context, fleet, progress)[: context.city.cells].argmax()]
    return float(lat), float(lon)


def _with_one_more(fleet: np.ndarray, station: int) -> np.ndarray:
    """It is unit 1, which works all day, as the map of gains supposes. The last may work only an hour."""
    return np.insert(fleet, 0, station)


def _gains_by_place(context: RunContext, fleet: np.ndarray, progress: Progress) -> np.ndarray:
    """For the cells, and then the stations."""
    homes, places = context.city.place_of(fleet), np.arange(context.city.first_hospital)
    calls = training_calls(context, min(max(EFFORT // (len(places) * len(fleet)), LEAST_CALLS), TUNING_CALLS))
    # A unit cannot live at a cell, which is some way from itself. Spare places stand in for a few at a time.
    seconds, hop = (
        np.asfortranarray(np.pad(table, (0, SPARE_PLACES)))
        for table in (context.tables.seconds, context.tables.hop)
    )
    tables, means = (
        context.tables._replace(
            seconds=seconds, hop=hop, capacity=np.pad(context.tables.capacity, (0, SPARE_PLACES))
        ),
        [],
    )
    for first in range(0, len(places), SPARE_PLACES):
        progress("Trying a station in every cell", first / len(places))
        tried = places[first : first + SPARE_PLACES]
        spare = len(context.tables.capacity) + np.arange(len(tried))
        seconds[spare], hop[spare] = seconds[tried], hop[tried]
        seconds[:, spare], hop[:, spare] = (
            seconds[:, tried],
            np.where(hop[:, tried] == tried, spare, hop[:, tried]),
        )
        seconds[spare, spare], hop[spare, spare] = 0, spare
        means.append(confirmation.quick_means(tables, [np.append(homes, place) for place in spare], calls))
    return confirmation.quick_means(context.tables, [homes], calls)[0] - np.concatenate(means)


def _peaks(context: RunContext, gains: np.ndarray, count: int) -> list[int]:
    grid = context.city.grid
    left, peaks = gains.copy(), list[int]()
    while len(peaks) < count and np.isfinite(left).any():
        peaks.append(int(left.argmax()))
        apart_m = np.hypot(*(grid.centres_xy - grid.centres_xy[peaks[-1]]).T)
        left[apart_m < SITES_APART_CELLS * grid.cell_m] = -np.inf
    return peaks
