"""Response against fleet size, and the fleet that a target needs."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ermcore import limits
from ermcore.clock import minutes_and_seconds
from ermcore.planners.base import PolicySettings
from ermcore.planners.placement import place_units
from ermcore.planners.registry import parse_policy
from ermcore.planners.tuning import training_calls
from ermcore.progress import Progress, quiet, reporting_to
from ermcore.sim.stage import Stage
from ermcore.study.planning import trials
from ermcore.study.planning.stations import nearest_drives
from ermcore.study.planning.trials import Trial

Measure = Literal["mean", "p90"]
MEASURES: dict[Measure, str] = {"mean": "mean response", "p90": "90th percentile"}
POINTS = 10
UNIT_CALL_PAIRS = 700_000
MOST_CANDIDATES = 60
LARGEST_MULTIPLE = 3
"""A target is sought up to this many times the fleet, or the stations if they are more."""


@dataclass(frozen=True, eq=False)
class FleetCurve:
    points: pd.DataFrame
    """units, mean_s, p90_s, and `lifted`: the places that stations gain to hold that fleet."""
    needed: int | None
    """The smallest fleet that meets the target; None without a target, or if none does."""
    verdict: str | None
    notes: tuple[str, ...]


def fleet_curve(
    trial: Trial,
    sizes: Sequence[int] | None = None,
    *,
    policy: str | PolicySettings = "static",
    target_s: float | None = None,
    measure: Measure = "mean",
    progress: Progress = quiet,
) -> FleetCurve:
    """From the best fixed fleet, units are added where they help most, or taken where least missed."""
    stage, policy = trial.stage, parse_policy(policy)
    sizes = (
        sizes or np.unique(np.linspace(0.6, 1.5, POINTS) * stage.scenario.units + 0.5).astype(int).tolist()
    )
    for units in sizes:
        trials.check_fleet(units)
    progress("Finding the best fixed fleet", 0)
    ladder, points = _Ladder(stage), dict[int, dict[str, float]]()

    def point(units: int) -> dict[str, float]:
        if units not in points:
            done = min(len(points) / len(sizes), 0.95)
            fleet = ladder.fleet(units, lambda *_: progress("Simulating each fleet", done))
            with reporting_to(lambda *_: progress("Simulating each fleet", done)):
                calls = trial.answered(trials.with_room(stage, fleet)[0], fleet, policy)
            lifted = max(units - int(stage.capacity.sum()), 0)
            points[units] = {"units": units, **trials.response_figures(calls), "lifted": lifted}
        return points[units]

    for units in sizes:
        point(units)
    needed = verdict = None
    if target_s is not None:
        key, target = f"{measure}_s", f"A {MEASURES[measure]} of {minutes_and_seconds(target_s)}"
        target_s += 0.5  # A figure that reads as the target meets it.
        most = min(LARGEST_MULTIPLE * max(stage.scenario.units, len(stage.capacity)), limits.UNITS)
        floor_s = _never_busy(trial, ladder.fleet(stage.scenario.units, quiet))[key]
        high = min((units for units in points if points[units][key] <= target_s), default=max(points))
        while floor_s <= target_s < point(high)[key] and high < most:
            high = min(high + high // 4 + 1, most)
        if point(high)[key] <= target_s:
            low = max((units for units in points if units < high), default=0) + 1
            needed = low + bisect_left(
                range(low, high), True, key=lambda units: point(units)[key] <= target_s
            )
            verdict = f"{target} needs {needed} units; the scenario has {stage.scenario.units}."
        else:
            verdict = (
                f"{target} is out of reach with up to {high} units. With a unit always free at every station "
                f"it would be {minutes_and_seconds(floor_s)}: a lower figure takes new stations."
            )
    notes = [*trial.notes, *policy.caveats]
    if max(points) > stage.capacity.sum():
        notes.append(f"The stations hold {stage.capacity.sum()} units. For more, their capacity is lifted.")
        notes += trials.with_room(stage, ladder.fleet(needed, quiet))[1] if needed else []
    return FleetCurve(
        pd.DataFrame([points[units] for units in sorted(points)]), needed, verdict, tuple(notes)
    )


def _never_busy(trial: Trial, fleet: np.ndarray) -> dict[str, float]:
    stage = trial.stage
    cells = trial.answered(stage.scenario, fleet)["cell"]
    drives = nearest_drives(stage, np.flatnonzero(stage.capacity))[cells]
    return trials.response_figures(pd.DataFrame({"response_s": stage.delay_s + drives}))


class _Ladder:
    """Fixed fleets of every size, each one unit from the next, chosen on calls of the training period."""

    def __init__(self, stage: Stage) -> None:
        self._stage, self._fleets = stage, {stage.scenario.units: place_units(stage, "tuned")}
        self._calls = training_calls(stage, UNIT_CALL_PAIRS // max(stage.scenario.units, 20))

    def fleet(self, units: int, progress: Progress) -> np.ndarray:
        while units not in self._fleets:
            progress("Placing each fleet", 0)
            grows = units > max(self._fleets)
            options = self._larger() if grows else self._smaller()
            places = [self._stage.city.cells + option for option in options]
            best = options[trials.quick_means(self._stage.world, places, self._calls).argmin()]
            self._fleets[len(best)] = best
        return self._fleets[units]

    def _larger(self) -> list[np.ndarray]:
        fleet = self._fleets[max(self._fleets)]
        counts = np.bincount(fleet, minlength=len(self._stage.capacity))
        stations = np.flatnonzero(trials.can_take_one(self._stage, counts))
        return [np.append(fleet, station) for station in _some(stations, len(fleet))]

    def _smaller(self) -> list[np.ndarray]:
        fleet = self._fleets[min(self._fleets)]
        return [np.delete(fleet, unit) for unit in _some(np.unique(fleet, return_index=True)[1], len(fleet))]


def _some(options: np.ndarray, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).permutation(options)[:MOST_CANDIDATES]
