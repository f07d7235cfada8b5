"""The compiled event loop: the dynamics, with every leg written down."""

from typing import NamedTuple

import numpy as np

from ermcore.kernels import inner_kernel, kernel
from ermcore.sim.dynamics import (
    attend,
    catch_up,
    dispatch_time,
    face,
    from_here,
    miles_to,
    nearest_free,
    rebalance,
    stand_down,
    with_delays,
)
from ermcore.sim.records import (
    HANDOVER,
    OUT,
    REBALANCE,
    RESPOND,
    RETURN,
    SCENE,
    TRANSPORT,
    WAIT,
    Record,
    World,
)

NOTHING, DISPATCH, RELEASE = range(3)
LEGS_A_CALL = 6


class Log(NamedTuple):
    points: np.ndarray
    """Latitude and longitude of each place."""
    scenes: np.ndarray
    """Latitude and longitude of each call."""
    trails: np.ndarray
    answers: np.ndarray
    legs: np.ndarray
    used: np.ndarray
    """How many calls have been answered, and how many legs written."""


@kernel
def advance(
    world: World,
    units: np.ndarray,
    calls: np.ndarray,
    log: Log,
    until: float,
    stop_on_dispatch: bool,
    stop_on_release: bool,
) -> tuple[int, float, int]:
    """Answer calls before `until`. Returns the event that it stopped on, with its time and unit."""
    while True:
        number = log.used[0]
        goes_out = dispatch_time(units, calls[number]) if number < len(calls) else np.inf
        released, freed_at = _next_release(units, log.trails)
        if min(goes_out, freed_at) >= until:
            return NOTHING, until, -1
        if freed_at < goes_out:
            log.trails[released].awaited = False
            if stop_on_release:
                return RELEASE, freed_at, released
        else:
            sent = _answer(world, units, calls[number], log, goes_out)
            if stop_on_dispatch and sent >= 0:
                return DISPATCH, goes_out, sent


@kernel
def apply_moves(world: World, units: np.ndarray, log: Log, now: float, moves: np.ndarray) -> None:
    before = units.copy()
    rebalance(world, units, now, moves)
    for index in range(len(units)):
        if units[index].home != before[index].home:
            start = max(now, before[index].free_at)
            _close_trail(world, before[index], index, log, start)
            from_a_call = start > now and world.free_on_way
            _open_trail(world, units[index], log.trails[index], RETURN if from_a_call else REBALANCE)
            log.trails[index].awaited |= units[index].free_at > now


@kernel
def take_out(world: World, units: np.ndarray, log: Log, index: int, now: float, until: float) -> None:
    unit, trail = units[index], log.trails[index]
    start = max(now, unit.free_at)
    if until > start:
        _close_trail(world, unit, index, log, start)
        _write_leg(log, index, OUT, until, trail.lat, trail.lon, 0.0, -1, -1)
        stand_down(world, unit, now, until)
        _open_trail(world, unit, trail, RETURN)
        trail.awaited = True


@kernel
def close_trails(world: World, units: np.ndarray, log: Log, now: float) -> None:
    for index in range(len(units)):
        _close_trail(world, units[index], index, log, now)


@inner_kernel
def _next_release(units: np.ndarray, trails: np.ndarray) -> tuple[int, float]:
    first, earliest = -1, np.inf
    for index in range(len(units)):
        if trails[index].awaited and units[index].free_at < earliest:
            first, earliest = index, units[index].free_at
    return first, earliest


@inner_kernel
def _answer(world: World, units: np.ndarray, call: Record, log: Log, now: float) -> int:
    number = log.used[0]
    log.used[0] += 1
    answer = log.answers[number]
    if now - call.time > call.endurance_s:
        answer.unit, answer.dispatch_s, answer.travel_s = -1, np.nan, np.nan
        return -1
    index, seconds = nearest_free(world, units, now, call.cell)
    unit, trail = units[index], log.trails[index]
    answer.unit, answer.dispatch_s, answer.travel_s = index, now, with_delays(call, seconds)
    arrival = now + answer.travel_s

    _close_trail(world, unit, index, log, now)
    face(world, unit, now, call.cell)
    miles = from_here(world.miles, unit, now, call.cell)
    trail.via, trail.call, trail.awaited = unit.ahead, number, True
    lat, lon = log.scenes[number, 0], log.scenes[number, 1]
    _write_leg(log, index, RESPOND, arrival, lat, lon, miles, number, call.cell)
    _write_leg(log, index, SCENE, arrival + call.scene_s, lat, lon, 0.0, number, call.cell)
    attend(world, unit, call, arrival)
    if call.hospital >= 0:
        lat, lon = log.points[call.hospital, 0], log.points[call.hospital, 1]
        there = trail.since + world.seconds[call.cell, call.hospital]
        miles = float(world.miles[call.cell, call.hospital])
        trail.via = call.cell
        _write_leg(log, index, TRANSPORT, there, lat, lon, miles, number, call.hospital)
        _write_leg(log, index, HANDOVER, unit.ahead_at, lat, lon, 0.0, number, call.hospital)
    _open_trail(world, unit, trail, RETURN)
    return index


@inner_kernel
def _open_trail(world: World, unit: Record, trail: Record, kind: int) -> None:
    trail.kind, trail.via = kind, unit.ahead
    trail.miles = miles_to(world, unit, trail.since, unit.home)


@inner_kernel
def _close_trail(world: World, unit: Record, index: int, log: Log, now: float) -> None:
    """Write the drive to the station and the wait there, as far as they have got by `now`."""
    trail, points = log.trails[index], log.points
    home_lat, home_lon = points[unit.home, 0], points[unit.home, 1]
    if now >= unit.home_at:
        if unit.home_at > trail.since or trail.lat != home_lat or trail.lon != home_lon:
            _write_leg(log, index, trail.kind, unit.home_at, home_lat, home_lon, trail.miles, -1, unit.home)
        if now > trail.since:
            _write_leg(log, index, WAIT, now, home_lat, home_lon, 0.0, -1, unit.home)
    elif now > trail.since:
        catch_up(world, unit, now)
        on_first_link = unit.behind_at <= trail.since
        lat = trail.lat if on_first_link else points[unit.behind, 0]
        lon = trail.lon if on_first_link else points[unit.behind, 1]
        left_at = max(trail.since, unit.behind_at)
        along = (now - left_at) / (unit.ahead_at - left_at)
        lat, lon = lat + along * (points[unit.ahead, 0] - lat), lon + along * (points[unit.ahead, 1] - lon)
        miles = trail.miles * (now - trail.since) / (unit.home_at - trail.since)
        _write_leg(log, index, trail.kind, now, lat, lon, miles, -1, unit.home)
        log.legs[log.used[1] - 1].last = -1 if on_first_link else unit.behind


@inner_kernel
def _write_leg(
    log: Log, index: int, kind: int, end: float, lat: float, lon: float, miles: float, call: int, goal: int
) -> None:
    """Each leg starts where and when the unit's last one ended, so the log can have no gap or jump."""
    trail, leg = log.trails[index], log.legs[log.used[1]]
    log.used[1] += 1
    leg.unit, leg.kind, leg.call, leg.miles = index, kind, call, miles
    leg.start_s, leg.from_lat, leg.from_lon = trail.since, trail.lat, trail.lon
    leg.end_s, leg.to_lat, leg.to_lon = end, lat, lon
    leg.via, leg.last, leg.goal = trail.via, goal, goal
    trail.since, trail.lat, trail.lon = end, lat, lon
