"""A nested compliance table: with n units free, staff the first n stations of one list.

The list is built by greedy adding on the expected drive to a call, where each unit is busy with a fixed
chance. Whenever the number of free units changes, they are matched to its stations by least total travel.
"""

import numpy as np
import pandas as pd

from ermcore.planners.base import PolicySettings, setting
from ermcore.planners.moves import cover_gained, match, mean_drive_s
from ermcore.sim.outlook import Outlook
from ermcore.sim.policy import Decision, Move, Planner, Wake
from ermcore.sim.stage import Stage
from ermcore.sim.view import View


class Compliance(PolicySettings):
    name = "compliance"
    title = "Compliance table"
    summary = "Follows a printed table of which stations to staff for each number of free units."

    busy_chance: float = setting(
        0.1, "Chance that a unit is busy", "Higher values put more of the list near heavy demand.", ge=0, lt=1
    )

    def planner(self, stage: Stage, outlook: Outlook) -> Planner:
        return _ByTheTable(stage, station_list(stage, self.busy_chance))


def station_list(stage: Stage, busy_chance: float) -> np.ndarray:
    """One station for each unit, the most important first."""
    seconds, room, chosen = stage.station_seconds, stage.capacity.copy(), []
    # For each cell, the drives that its next call may get, and the chance of each. At first: nobody comes.
    drives, chances = np.full((1, stage.city.cells), 2.0 * seconds.max()), np.ones((1, stage.city.cells))
    for _ in range(stage.scenario.units):
        saved = sum(
            np.maximum(drive - seconds, 0) @ (chance * stage.usual_rates)
            for drive, chance in zip(drives, chances, strict=True)
        )
        station = int(np.where(room > 0, saved, -1).argmax())
        taken = (1 - busy_chance) * chances * (drives > seconds[station])
        drives, chances = (
            np.vstack([drives, seconds[station]]),
            np.vstack([chances - taken, taken.sum(axis=0)]),
        )
        likeliest = np.argsort(-chances, axis=0, kind="stable")[:8]
        drives, chances = (np.take_along_axis(table, likeliest, axis=0) for table in (drives, chances))
        room[station] -= 1
        chosen.append(station)
    return np.array(chosen)


def compliance_table(stage: Stage, settings: Compliance | None = None) -> pd.DataFrame:
    """For a dispatch room. With n units free, staff the stations of rows 1 to n."""
    stations = station_list(stage, (settings or Compliance()).busy_chance)
    counts = range(1, len(stations) + 1)
    return pd.DataFrame(
        {
            "free_units": counts,
            "add_station": [stage.station_names[station] for station in stations],
            "mean_drive_s": [
                round(mean_drive_s(stage, stage.usual_rates, stations[:count])) for count in counts
            ],
        }
    )


class _ByTheTable:
    wake = Wake(on_dispatch=True, on_release=True)

    def __init__(self, stage: Stage, stations: np.ndarray) -> None:
        self._stage, self._stations = stage, stations

    def decide(self, view: View) -> Decision:
        stage, free, rates = self._stage, view.free, self._stage.usual_rates
        places, homes = stage.city.cells + self._stations[: len(free)], view.homes[free]
        pairs = match(view.seconds_to(free, places), homes, places)
        if not pairs:
            return Decision()
        before, after = (
            mean_drive_s(stage, rates, staffed - stage.city.cells) for staffed in (homes, places)
        )
        moves = []
        for row, place in pairs:
            unit, station = int(free[row]), place - stage.city.cells
            reason = (
                f"{cover_gained(stage, view, rates, unit, station)} The table lists it for {len(free)} free."
            )
            moves.append(Move(unit, station, reason, (before - after) / len(pairs)))
        return Decision(moves)
