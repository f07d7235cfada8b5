"""Choosing where posts should be, on the training period's demand alone.

A fleet's worth is the expected drive to a call when each unit is busy with the same chance, independently
(Daskin's expected covering model, 1983, with driving time for cover). From the best static fleet, each new
post is the move of one unit to a cell's junction that cuts that drive most. The others then settle.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ermcore.sim.context import RunContext

DEPTH = 4
"""How many of a cell's nearest units count."""
MOST_CELLS = 900
"""Of a larger city, only the busiest cells are weighed, and tried as posts."""
BUSY_CHANCE = (0.1, 0.6)
SHIFT_HOURS = (4, 12, 20)
"""The units that work at least so many hours stand for the busiest third of a day, the next, and the last."""
SAME_PLACE_CELLS = 0.3
"""A post is not put this near a station, or where one was struck out."""


class PostSearch:
    """Sites count from 0: the context's stations and posts, and then the cells that are candidates."""

    def __init__(self, context: RunContext, fleet: np.ndarray, struck: Sequence[tuple[float, float]]) -> None:
        city, rates = context.city, context.usual_rates + 1e-15
        weighed = np.sort(np.argsort(-rates, kind="stable")[:MOST_CELLS])
        taken = np.vstack([city.places[city.station_places[context.capacity > 0]], *struck])
        apart_m = city.grid.project(*city.anchors[weighed].T)[:, None] - city.grid.project(*taken.T)
        self.candidates = weighed[np.hypot(*apart_m.T).min(axis=0) > SAME_PLACE_CELLS * city.grid.cell_m]
        self._stations = len(context.capacity)
        self._seconds = context.tables.seconds[
            np.ix_(np.append(city.station_places, self.candidates), weighed)
        ]
        self._rates = (rates[weighed] / rates[weighed].sum()).astype(np.float32)
        self._capacity = np.append(context.capacity, np.zeros(len(self.candidates), int))
        hours = context.hours_on_duty
        self._busy = float(np.clip(rates.sum() * context.service_s / (hours.sum() / 24), *BUSY_CHANCE))
        self._shifts = np.unique(hours >= np.array(SHIFT_HOURS)[:, None], axis=0, return_counts=True)
        self.fleet, self._opened = fleet.copy(), list[int]()
        if context.scenario.post:
            self._settle()

    def posts(self) -> Iterator[int]:
        """Each new post's cell, in turn. It ends when no further one would help."""
        while True:
            unopened = np.flatnonzero(self._capacity[self._stations :] == 0) + self._stations
            # A unit at a new post stays, so that every post keeps its use.
            movers = [unit for unit, site in enumerate(self.fleet) if site not in self._opened]
            if not len(unopened) or not movers:
                return
            gains = np.array([self._gains(unit, unopened) for unit in movers])
            mover, choice = np.unravel_index(gains.argmax(), gains.shape)
            if gains[mover, choice] <= 0:
                return
            site = self.fleet[movers[mover]] = int(unopened[choice])
            self._capacity[site] = 1
            self._opened.append(site)
            self._settle()
            yield int(self.candidates[site - self._stations])

    def stations(self) -> np.ndarray:
        """The fleet as it stands, with the new posts numbered after the stations in the order found."""
        numbers = {site: self._stations + order for order, site in enumerate(self._opened)}
        return np.array([numbers.get(site, site) for site in self.fleet.tolist()])

    def _settle(self) -> None:
        for unit, site in enumerate(self.fleet):
            room = np.flatnonzero(np.bincount(self.fleet, minlength=len(self._capacity)) < self._capacity)
            if site not in self._opened and len(room) and (gains := self._gains(unit, room)).max() > 1e-3:
                self.fleet[unit] = room[gains.argmax()]

    def _gains(self, unit: int, sites: np.ndarray) -> np.ndarray:
        """What moving a unit to each of some sites takes off the mean drive, over the hours it works."""
        gains, (shifts, thirds) = np.zeros(len(sites)), self._shifts
        # More units are on duty when there are more calls.
        calls = thirds * shifts.sum(axis=1)
        for on_duty, share in zip(shifts, calls / calls.sum(), strict=True):
            if on_duty[unit]:
                gains += share * self._gains_among(on_duty, unit, sites)
        return gains

    def _gains_among(self, on_duty: np.ndarray, unit: int, sites: np.ndarray) -> np.ndarray:
        others = np.sort(self._seconds[self.fleet[on_duty & (np.arange(len(on_duty)) != unit)]], axis=0)[
            :DEPTH
        ]
        others = np.vstack([others, np.tile(self._seconds.max(axis=0), (DEPTH - len(others), 1))])
        chances = (1 - self._busy) * self._busy ** np.arange(DEPTH)
        chances[-1] = self._busy ** (DEPTH - 1)
        own = self._seconds[np.append(sites, self.fleet[unit])]
        worth = sum(
            chance * (np.maximum(drives - own, 0) @ self._rates)
            for chance, drives in zip(chances, others, strict=True)
        )
        return (1 - self._busy) * (worth[:-1] - worth[-1])  # type: ignore[index]
