"""Tables of time and distance between places, and the way from one to another."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ermcore.city.grid import METRES_PER_MILE, Grid
from ermcore.kernels import kernel

TravelModel = Literal["roads", "straight", "centres"]
TRAVEL_WORDS = {
    "roads": "by road",
    "straight": "by straight line",
    "centres": "by straight line between cell centres",
}

STRAIGHT_MPH = 30.0
CENTRE_TO_CALL = 0.3826
"""The mean distance from a square's centre to a point in it, in sides."""
HOP_CHOICES = 24


@dataclass(frozen=True, eq=False)
class Travel:
    """Directed tables, [from, to]. A trip to a cell ends at a call in it, so [cell, cell] need not be 0.

    They are held by column, since dispatch reads many origins for one destination.
    """

    seconds: np.ndarray
    miles: np.ndarray
    points: np.ndarray
    """Latitude and longitude of each place, as this model sees it."""
    xy: np.ndarray
    cells: int

    def __post_init__(self) -> None:
        for table in ("seconds", "miles"):
            object.__setattr__(self, table, np.asfortranarray(getattr(self, table), np.float32))

    @cached_property
    def hop(self) -> np.ndarray:
        """The next place on the way [from, to]: a cell that the trip passes, or its end."""
        choices = min(HOP_CHOICES, self.cells)
        _, near = KDTree(self.xy[: self.cells]).query(self.xy, k=list(range(1, choices + 1)))
        hop = np.empty(self.seconds.shape, np.int16, order="F")
        steps = np.ascontiguousarray(np.take_along_axis(self.seconds, near, axis=1))
        _fill_hops(self.seconds, near.astype(np.uint32), steps, hop)
        return hop

    def way(self, origin: int, destination: int) -> list[int]:
        """The places that a trip passes, both ends included."""
        way = [origin]
        while way[-1] != destination:
            way.append(int(self.hop[way[-1], destination]))
        return way


@kernel
def _fill_hops(seconds: np.ndarray, near: np.ndarray, steps: np.ndarray, hop: np.ndarray) -> None:
    """Among the cells close by, take the one that costs the least detour and gains ground."""
    for origin in range(len(seconds)):
        for goal in range(len(seconds)):
            best, least = goal, np.inf
            for choice in range(near.shape[1]):
                cell, step = near[origin, choice], steps[origin, choice]
                gained = seconds[origin, goal] - seconds[cell, goal]
                if gained <= 0.5 * step or gained <= 0 or step >= seconds[origin, goal]:
                    continue
                # A little weight on the step's length keeps the hops short among equals.
                cost = step - gained + 0.15 * step
                if cost < least:
                    best, least = cell, cost
            hop[origin, goal] = best


def straight_travel(grid: Grid, places: np.ndarray) -> Travel:
    """Straight lines at 30 mph. No call is nearer than the mean distance within a cell."""
    xy = grid.project(*places.T)
    metres = _distances(xy)
    for with_a_cell in (metres[:, : len(grid)], metres[: len(grid)]):
        np.maximum(with_a_cell, CENTRE_TO_CALL * grid.cell_m, out=with_a_cell)
    return _at_steady_speed(metres, places, xy, len(grid))


def centre_travel(grid: Grid, places: np.ndarray) -> Travel:
    """The papers' model: every place is its cell's centre, and a call in a unit's own cell takes 0 s."""
    _, cell = KDTree(grid.centres_xy).query(grid.project(*places.T))
    cell[: len(grid)] = np.arange(len(grid))
    xy = grid.centres_xy[cell]
    return _at_steady_speed(_distances(xy), grid.centres[cell], xy, len(grid))


def _distances(xy: np.ndarray) -> np.ndarray:
    metres = np.empty((len(xy), len(xy)), np.float32, order="F")
    for first in range(0, len(xy), 512):
        metres[:, first : first + 512] = cdist(xy, xy[first : first + 512])
    return metres


def _at_steady_speed(metres: np.ndarray, points: np.ndarray, xy: np.ndarray, cells: int) -> Travel:
    miles = np.divide(metres, METRES_PER_MILE, out=metres)
    return Travel(miles * np.float32(3600 / STRAIGHT_MPH), miles, points, xy, cells)
