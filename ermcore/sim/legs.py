"""Writing the log of legs. Each starts where and when the unit's last one ended, so it has no gap or jump."""

from typing import NamedTuple

import numpy as np

from ermcore.kernels import kernel, lean_kernel
from ermcore.sim.dynamics import catch_up, miles_to
from ermcore.sim.records import WAIT, Record, TravelTables


class LegLog(NamedTuple):
    points: np.ndarray
    """Latitude and longitude of each place."""
    scenes: np.ndarray
    """Latitude and longitude of each call."""
    open_legs: np.ndarray
    legs: np.ndarray
    written: np.ndarray
    """One number: how many of `legs` are filled."""


@lean_kernel
def write_leg(
    log: LegLog, index: int, kind: int, end: float, lat: float, lon: float, miles: float, call: int, goal: int
) -> None:
    open_leg, leg = log.open_legs[index], log.legs[log.written[0]]
    log.written[0] += 1
    leg.unit, leg.kind, leg.call, leg.miles = index, kind, call, miles
    leg.start_s, leg.from_lat, leg.from_lon = open_leg.since, open_leg.lat, open_leg.lon
    leg.end_s, leg.to_lat, leg.to_lon = end, lat, lon
    leg.via, leg.last, leg.goal = open_leg.via, goal, goal
    open_leg.since, open_leg.lat, open_leg.lon = end, lat, lon


@lean_kernel
def open_way_home(tables: TravelTables, unit: Record, open_leg: Record, kind: int) -> None:
    open_leg.kind, open_leg.via = kind, unit.ahead
    open_leg.miles = miles_to(tables, unit, open_leg.since, unit.home)


@lean_kernel
def close_way_home(tables: TravelTables, unit: Record, index: int, log: LegLog, now: float) -> None:
    """Write the drive to the station and the wait there, as far as they have got by `now`."""
    open_leg, points, home, no_call = log.open_legs[index], log.points, unit.home, -1
    home_lat, home_lon, kind = points[home, 0], points[home, 1], open_leg.kind
    if now >= unit.home_at:
        if unit.home_at > open_leg.since or open_leg.lat != home_lat or open_leg.lon != home_lon:
            write_leg(log, index, kind, unit.home_at, home_lat, home_lon, open_leg.miles, no_call, home)
        if now > open_leg.since:
            write_leg(log, index, WAIT, now, home_lat, home_lon, 0.0, no_call, home)
    elif now > open_leg.since:
        catch_up(tables, unit, now)
        on_first_link = unit.behind_at <= open_leg.since
        lat = open_leg.lat if on_first_link else points[unit.behind, 0]
        lon = open_leg.lon if on_first_link else points[unit.behind, 1]
        left_at = max(open_leg.since, unit.behind_at)
        along = (now - left_at) / (unit.ahead_at - left_at)
        lat, lon = lat + along * (points[unit.ahead, 0] - lat), lon + along * (points[unit.ahead, 1] - lon)
        miles = open_leg.miles * (now - open_leg.since) / (unit.home_at - open_leg.since)
        write_leg(log, index, kind, now, lat, lon, miles, no_call, home)
        log.legs[log.written[0] - 1].last = -1 if on_first_link else unit.behind


def by_unit(legs: np.ndarray, units: int, until: float) -> tuple[np.ndarray, np.ndarray]:
    """The log in order of unit, cut off at `until`, with a row for each field.

    The first has start, end, the four coordinates and miles; the second unit, kind, call, via, last and goal.
    """
    slots = np.zeros(units, np.int64)
    figures, numbers = np.empty((7, len(legs))), np.empty((6, len(legs)), np.int32)
    count = _by_unit(legs, until, slots, figures, numbers)
    return figures[:, :count], numbers[:, :count]


@kernel
def _by_unit(
    legs: np.ndarray, until: float, slots: np.ndarray, figures: np.ndarray, numbers: np.ndarray
) -> int:
    """A counting sort, since numpy would pass over a year's log once for each field."""
    for index in range(len(legs)):
        slots[legs[index].unit] += legs[index].start_s < until or legs[index].call >= 0
    count = 0
    for unit in range(len(slots)):
        slots[unit], count = count, count + slots[unit]
    for index in range(len(legs)):
        leg = legs[index]
        if leg.start_s < until or leg.call >= 0:
            at = slots[leg.unit]
            slots[leg.unit] += 1
            figures[0, at], figures[1, at], figures[6, at] = leg.start_s, min(leg.end_s, until), leg.miles
            figures[2, at], figures[3, at] = leg.from_lat, leg.from_lon
            figures[4, at], figures[5, at] = leg.to_lat, leg.to_lon
            numbers[0, at], numbers[1, at], numbers[2, at] = leg.unit, leg.kind, leg.call
            numbers[3, at], numbers[4, at], numbers[5, at] = leg.via, leg.last, leg.goal
    return count
