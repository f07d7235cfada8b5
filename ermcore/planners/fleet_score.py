"""Scoring a static fleet on training calls, with its shifts, by an aim."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ermcore.planners.aims import Aim, call_costs, neighbourhoods
from ermcore.sim.context import RunContext
from ermcore.sim.static_fleet import answer_in_turn, units_at

LOSS_PENALTY = 2.0
"""Seconds of the city's mean for each second that a neighbourhood loses beyond its limit."""


@dataclass(frozen=True, eq=False)
class FleetScore:
    context: RunContext
    aim: Aim
    calls: np.ndarray
    on_duty: np.ndarray
    """For each call, how many units are on duty. They are the first ones."""
    today: np.ndarray
    """The stations that a neighbourhood's loss is measured against."""

    def __call__(self, stations: np.ndarray) -> float:
        seconds = self._seconds(stations)
        costs = seconds
        if self.aim.name != "mean":
            costs = call_costs(self.context, self.aim.name).of(seconds, self._cells)
        score = float(costs.sum()) / max(len(costs), 1)
        if self.aim.most_loss_s is None:
            return score
        losses = self._by_neighbourhood(seconds) - self._todays_means
        return score + LOSS_PENALTY * float(np.maximum(losses - self.aim.most_loss_s, 0).sum())

    def _seconds(self, stations: np.ndarray) -> np.ndarray:
        """Each call's wait plus drive. The hours of each size of fleet are played on their own."""
        places, tables = self.context.city.place_of(stations), self.context.tables
        parts = [
            np.add(*answer_in_turn(tables, units_at(places[:size], 0.0), calls))
            for size, calls in self._shifts
        ]
        return np.concatenate([np.empty(0), *parts])

    def _by_neighbourhood(self, seconds: np.ndarray) -> np.ndarray:
        return np.bincount(self._areas, seconds) / np.maximum(np.bincount(self._areas), 1)

    @cached_property
    def _shifts(self) -> list[tuple[int, np.ndarray]]:
        return [(int(size), self.calls[self.on_duty == size]) for size in np.unique(self.on_duty) if size]

    @cached_property
    def _cells(self) -> np.ndarray:
        return np.concatenate([np.empty(0, int), *(calls["cell"] for _, calls in self._shifts)])

    @cached_property
    def _areas(self) -> np.ndarray:
        return neighbourhoods(self.context)[self._cells]

    @cached_property
    def _todays_means(self) -> np.ndarray:
        return self._by_neighbourhood(self._seconds(self.today))
