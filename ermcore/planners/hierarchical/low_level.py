"""The low level: the search problem of each region."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from ermcore.planners.hierarchical.regions import Region, region_of_places
from ermcore.planners.moves import match, open_stations
from ermcore.planners.rollout import WORST_RESPONSE_S
from ermcore.planners.search.actions import RootActions, staying_or, staying_or_one_move
from ermcore.planners.search.uct import NO_ORDER, SearchProblem
from ermcore.sim.context import RunContext
from ermcore.sim.observation import Observation


@dataclass(frozen=True, eq=False)
class LowLevel:
    context: RunContext
    regions: list[Region]
    most_actions: int
    combine: bool
    """Weigh every combination of a region's stations, where there are at most `most_actions`."""
    neighbours: bool
    """A free unit of another region takes a call when it is nearer, as it really would."""

    def problems(
        self, observation: Observation, movable: np.ndarray
    ) -> Iterator[tuple[Region, np.ndarray, SearchProblem]]:
        """For each region that has a choice: its units' numbers, and a problem whose units count in those."""
        region_of_unit = np.where(observation.in_service, self._region_of[observation.homes], -1)
        units, places = self._single_moves(observation, movable)
        region_of_move, outside_s = region_of_unit[units], self._outside_s(observation)
        for index, region in enumerate(self.regions):
            members = (region_of_unit == index).nonzero()[0]
            root = self._combinations(observation, region, members, movable) if self.combine else None
            if root is None:
                own = (region_of_move == index).nonzero()[0][: self.most_actions - 1]
                root = staying_or_one_move(members.searchsorted(units[own]), places[own])
            if len(root.moves):
                fleet = observation.units.take(members), observation.transporting.take(members)
                stations = self.context.city.place_of(region.stations)
                yield (
                    region,
                    members,
                    SearchProblem(observation.now, *fleet, root, stations, -1, NO_ORDER, outside_s),
                )

    @cached_property
    def _region_of(self) -> np.ndarray:
        return region_of_places(self.context, self.regions)

    @cached_property
    def _from_outside_s(self) -> np.ndarray:
        """The drive, [station, cell], where the station's units may help another region's cell."""
        seconds = np.full(self.context.station_seconds.shape, WORST_RESPONSE_S, np.float32)
        if self.neighbours:
            seconds[:] = self.context.station_seconds
            for region in self.regions:
                seconds[np.ix_(region.stations, region.cells)] = WORST_RESPONSE_S
        return seconds

    def _outside_s(self, observation: Observation) -> np.ndarray:
        stations = self.context.city.station_at(observation.homes[observation.free])
        return self._from_outside_s[stations].min(axis=0, initial=WORST_RESPONSE_S)

    def _single_moves(self, observation: Observation, movable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The units and places of all moves within a region to a station with room, the shortest first."""
        units = observation.free[movable[observation.free]]
        places = self.context.city.station_places[open_stations(self.context, observation) > 0]
        homes = observation.homes[units, None]
        rows, columns = ((self._region_of[homes] == self._region_of[places]) & (homes != places)).nonzero()
        order = observation.seconds_to(units, places)[rows, columns].argsort(kind="stable")
        return units[rows[order]], places[columns[order]]

    def _combinations(
        self, observation: Observation, region: Region, members: np.ndarray, movable: np.ndarray
    ) -> RootActions | None:
        """Each is reached by the least travel. None if there are too many."""
        context = self.context
        homes, is_free = observation.homes[members], observation.units["free_at"][members] <= observation.now
        rows, places = np.flatnonzero(is_free & movable[members]), context.city.place_of(region.stations)
        held = (homes[is_free & ~movable[members], None] == places).sum(axis=0)
        slots = np.repeat(places, np.clip(context.capacity[region.stations] - held, 0, len(rows)))
        if math.comb(len(slots), len(rows)) > self.most_actions:
            return None
        seconds = observation.seconds_to(members[rows], slots)
        distinct = {
            tuple(slots[list(picked)]): list(picked) for picked in combinations(range(len(slots)), len(rows))
        }
        matches = (match(seconds[:, picked], homes[rows], slots[picked]) for picked in distinct.values())
        return staying_or([[(int(rows[row]), place) for row, place in pairs] for pairs in matches if pairs])
