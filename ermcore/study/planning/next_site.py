"""The best sites for the next station: one more unit is simulated in every cell."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ermcore.planners.placement import place_units
from ermcore.planners.tuning import TUNING_CALLS, training_calls
from ermcore.progress import Progress, quiet, reporting_to
from ermcore.sim.stage import Stage
from ermcore.sim.what_ifs import StationChange
from ermcore.study.planning import trials
from ermcore.study.planning.trials import Trial

EFFORT = 700_000_000
"""Cells × units × calls: a larger city is mapped on fewer calls."""
LEAST_CALLS = 2_000
SITES_APART_CELLS = 2.5
SPARE_PLACES = 32


@dataclass(frozen=True, eq=False)
class NextSites:
    stage: Stage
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
        return pd.DataFrame(self.stage.city.anchors, columns=["lat", "lon"]).assign(gain_s=self.gains_s)


def next_sites(trial: Trial, count: int = 5, *, progress: Progress = quiet) -> NextSites:
    """Each site is an alternative to the others, and their gains do not add up."""
    stage, city = trial.stage, trial.stage.city
    trials.check_fleet(stage.scenario.units + 1)
    progress("Finding the best fixed fleet", 0)
    fleet = place_units(stage, "tuned")
    gains = _gains_by_place(stage, fleet, progress)
    baseline = trial.answered(stage.scenario, fleet)

    stations = np.flatnonzero(stage.capacity)
    existing = stations[gains[city.cells + stations].argmax()]
    enlarged = np.append(fleet, existing)
    roomy, lifted = trials.with_room(stage, enlarged)
    gained = trials.seconds_gained(trial.answered(roomy, enlarged), baseline)

    sites = []
    for rank, cell in enumerate(_peaks(stage, gains[: city.cells], count)):
        progress("Confirming the best sites", rank / count)
        lat, lon = city.anchors[cell].tolist()
        built = StationChange(name=f"Site at {lat},{lon}", lat=lat, lon=lon)
        scenario = stage.scenario.changed(station=(*stage.scenario.station, built))
        with reporting_to(quiet):
            calls = trial.answered(scenario, np.append(fleet, len(stage.capacity)))
        near = stage.station_names[stage.station_seconds[:, cell].argmin()]
        site = {"site": rank + 1, "lat": lat, "lon": lon, "near": near, "map_gain_s": float(gains[cell])}
        sites.append(site | trials.seconds_gained(calls, baseline))
    without_building = {"station": stage.station_names[existing], **gained}
    return NextSites(
        stage, fleet, gains[: city.cells], pd.DataFrame(sites), without_building, (*trial.notes, *lifted)
    )


def _gains_by_place(stage: Stage, fleet: np.ndarray, progress: Progress) -> np.ndarray:
    """For the cells, and then the stations."""
    homes, places = stage.city.cells + fleet, np.arange(stage.city.cells + len(stage.capacity))
    calls = training_calls(stage, min(max(EFFORT // (len(places) * len(fleet)), LEAST_CALLS), TUNING_CALLS))
    # A unit cannot live at a cell, which is some way from itself. Spare places stand in for a few at a time.
    seconds, hop = (
        np.asfortranarray(np.pad(table, (0, SPARE_PLACES)))
        for table in (stage.world.seconds, stage.world.hop)
    )
    world, means = (
        stage.world._replace(seconds=seconds, hop=hop, room=np.pad(stage.world.room, (0, SPARE_PLACES))),
        [],
    )
    for first in range(0, len(places), SPARE_PLACES):
        progress("Trying a station in every cell", first / len(places))
        tried = places[first : first + SPARE_PLACES]
        spare = len(stage.world.room) + np.arange(len(tried))
        seconds[spare], hop[spare] = seconds[tried], hop[tried]
        seconds[:, spare], hop[:, spare] = (
            seconds[:, tried],
            np.where(hop[:, tried] == tried, spare, hop[:, tried]),
        )
        seconds[spare, spare], hop[spare, spare] = 0, spare
        means.append(trials.quick_means(world, [np.append(homes, place) for place in spare], calls))
    return trials.quick_means(stage.world, [homes], calls)[0] - np.concatenate(means)


def _peaks(stage: Stage, gains: np.ndarray, count: int) -> list[int]:
    grid = stage.city.grid
    left, peaks = gains.copy(), list[int]()
    while len(peaks) < count and np.isfinite(left).any():
        peaks.append(int(left.argmax()))
        apart_m = np.hypot(*(grid.centres_xy - grid.centres_xy[peaks[-1]]).T)
        left[apart_m < SITES_APART_CELLS * grid.cell_m] = -np.inf
    return peaks
