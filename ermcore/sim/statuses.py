"""A unit's way through its statuses. Each status is scheduled when it begins, and logged when it ends."""

from typing import NamedTuple

import numpy as np

from ermcore.kernels import lean_kernel
from ermcore.sim.dynamics import face, from_here, ordinary_seconds, release, stand_down, with_delays
from ermcore.sim.legs import LegLog, close_way_home, open_way_home, write_leg
from ermcore.sim.records import (
    AT_HOSPITAL,
    FREE,
    HANDOVER,
    MOBILISING,
    NEVER,
    ON_SCENE,
    OUT,
    OUT_OF_SERVICE,
    RESPOND,
    RESPONDING,
    RETURN,
    RETURNING,
    SCENE,
    TRANSPORT,
    TRANSPORTING,
    Hospitals,
    Record,
    TravelTables,
)


class RunState(NamedTuple):
    """All that the event loop reads and changes."""

    tables: TravelTables
    hospitals: Hospitals
    redispatch: bool
    calls: np.ndarray
    answers: np.ndarray
    received: np.ndarray
    """One number: how many of the calls have come in."""
    waiting: np.ndarray
    """By priority, how many calls have no unit."""
    oldest: np.ndarray
    """By priority, a call's number before which none is waiting."""
    units: np.ndarray
    jobs: np.ndarray
    schedule: np.ndarray
    log: LegLog


@lean_kernel
def start_call(state: RunState, index: int, number: int, now: float, seconds: float) -> None:
    """Send a unit whose legs are written up to now. `seconds` is its drive by the tables."""
    unit, job, open_leg = state.units[index], state.jobs[index], state.log.open_legs[index]
    call, answer, schedule = state.calls[number], state.answers[number], state.schedule[index]
    answer.unit, answer.dispatch_s, answer.travel_s = index, now, with_delays(call, seconds)
    face(state.tables, unit, now, call.cell)
    open_leg.via, open_leg.miles = unit.ahead, from_here(state.tables.miles, unit, now, call.cell)
    unit.free_at = unit.home_at = NEVER
    job.cell, job.priority, job.drive_s, job.hospital = call.cell, call.priority, seconds, -1
    job.status, job.since = MOBILISING, now
    schedule.call, schedule.ends_at, schedule.freed_at = number, now + call.delay_s, -np.inf


@lean_kernel
def end_status(state: RunState, index: int) -> None:
    """Log the status that a unit is due to leave, and begin the next."""
    job, schedule, log = state.jobs[index], state.schedule[index], state.log
    now, number = schedule.ends_at, schedule.call
    job.since = now
    if job.status in (RETURNING, OUT_OF_SERVICE):
        come_free(state, index, now)
        return
    call, open_leg, cell = state.calls[number], log.open_legs[index], job.cell
    lat, lon, hospital = log.scenes[number, 0], log.scenes[number, 1], job.hospital
    if job.status == MOBILISING:
        job.status, schedule.ends_at = RESPONDING, now + state.answers[number].travel_s
    elif job.status == RESPONDING:
        write_leg(log, index, RESPOND, now, lat, lon, open_leg.miles, number, cell)
        job.status, schedule.ends_at = ON_SCENE, now + call.scene_s
    elif job.status == ON_SCENE:
        write_leg(log, index, SCENE, now, lat, lon, 0.0, number, cell)
        if call.hospital < 0:
            _end_call(state, index, cell, now)
        else:
            job.hospital = state.answers[number].hospital = _open_hospital(state, call, now)
            job.status, open_leg.via = TRANSPORTING, cell
            schedule.ends_at = now + ordinary_seconds(state.tables, cell, job.hospital)
    elif job.status == TRANSPORTING:
        lat, lon, miles = log.points[hospital, 0], log.points[hospital, 1], state.tables.miles[cell, hospital]
        write_leg(log, index, TRANSPORT, now, lat, lon, np.float64(miles), number, hospital)
        job.status, schedule.ends_at = AT_HOSPITAL, now + _handover_s(state.hospitals, call, hospital, now)
    else:
        write_leg(log, index, HANDOVER, now, open_leg.lat, open_leg.lon, 0.0, number, hospital)
        _end_call(state, index, hospital, now)


@lean_kernel
def come_free(state: RunState, index: int, now: float) -> None:
    """Make a unit available, unless it has failed or is off shift: then it stops where it is."""
    unit, job, schedule = state.units[index], state.jobs[index], state.schedule[index]
    job.since, schedule.freed_at = now, -np.inf
    if schedule.out_until <= now:
        job.status, schedule.ends_at, schedule.freed_at = FREE, np.inf, now
        return
    log, open_leg = state.log, state.log.open_legs[index]
    close_way_home(state.tables, unit, index, log, now)
    write_leg(log, index, OUT, schedule.out_until, open_leg.lat, open_leg.lon, 0.0, -1, -1)
    stand_down(state.tables, unit, now, schedule.out_until)
    open_way_home(state.tables, unit, open_leg, RETURN)
    job.status, schedule.ends_at = OUT_OF_SERVICE, schedule.out_until


@lean_kernel
def _end_call(state: RunState, index: int, place: int, now: float) -> None:
    unit, job, schedule = state.units[index], state.jobs[index], state.schedule[index]
    job.cell = job.hospital = schedule.call = -1
    release(state.tables, unit, place, now)
    open_way_home(state.tables, unit, state.log.open_legs[index], RETURN)
    if unit.free_at > now:
        job.status, schedule.ends_at = RETURNING, unit.free_at
    else:
        come_free(state, index, now)


@lean_kernel
def _open_hospital(state: RunState, call: Record, now: float) -> int:
    """The call's own hospital, or if that is closed, one of the others by their chances.

    Where those are all nothing it is the nearest, and where all are closed the patient is still taken in.
    """
    hospitals, chosen = state.hospitals, call.hospital
    if not _is_closed(hospitals, chosen, now):
        return chosen
    chances, total, least = hospitals.chances[call.cell], 0.0, np.inf
    for place in range(hospitals.first, hospitals.first + len(chances)):
        if not _is_closed(hospitals, place, now):
            total += chances[place - hospitals.first]
            if state.tables.seconds[call.cell, place] < least:
                chosen, least = place, state.tables.seconds[call.cell, place]
    left = call.second_choice * total
    for place in range(hospitals.first, hospitals.first + len(chances)):
        if not _is_closed(hospitals, place, now):
            left -= chances[place - hospitals.first]
            if left < 0:
                return place
    return chosen


@lean_kernel
def _is_closed(hospitals: Hospitals, place: int, now: float) -> bool:
    closed = False
    for number in range(len(hospitals.diversions)):
        diversion = hospitals.diversions[number]
        closed |= diversion.closed and diversion.hospital == place and diversion.start <= now < diversion.end
    return closed


@lean_kernel
def _handover_s(hospitals: Hospitals, call: Record, place: int, now: float) -> float:
    """A diverted patient is as quick or as slow to hand over as before, by the other hospital's measure."""
    seconds, usual = np.float64(call.handover_s), hospitals.handover_s[call.hospital - hospitals.first]
    if place != call.hospital and usual > 0:
        seconds *= hospitals.handover_s[place - hospitals.first] / usual
    for number in range(len(hospitals.diversions)):
        diversion = hospitals.diversions[number]
        if diversion.hospital == place and diversion.start <= now < diversion.end:
            seconds += diversion.extra_handover_s
    return seconds
