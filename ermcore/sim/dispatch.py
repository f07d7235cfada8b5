"""Which call is next, and which unit takes it: by priority and then by time, and always the nearest."""

from ermcore.kernels import Switch, lean_kernel
from ermcore.sim.dynamics import from_here, link_left, nearest_free, ordinary_seconds
from ermcore.sim.legs import close_way_home, write_leg
from ermcore.sim.records import GIVEN_UP, MOBILISING, RESPOND, RESPONDING, WAITING
from ermcore.sim.statuses import RunState, start_call


@lean_kernel
def join_queue(state: RunState, number: int) -> None:
    priority = state.calls[number].priority
    state.answers[number].unit = WAITING
    state.waiting[priority] += 1
    state.oldest[priority] = min(state.oldest[priority], number)


@lean_kernel
def dispatch_next(state: RunState, now: float, redispatch: Switch) -> int:
    """Send a unit to the first call in the queue, and return the unit; or -1, if none can go."""
    while True:
        number = _first_waiting(state)
        if number < 0:
            return -1
        call = state.calls[number]
        index, seconds = nearest_free(state.tables, state.units, now, call.cell)
        turned = -1
        if redispatch is not None:
            turned, seconds = _nearer_on_the_way(state, number, now, seconds)
        if index < 0 and turned < 0:
            return -1
        state.waiting[call.priority] -= 1
        if now - call.time > call.endurance_s:
            state.answers[number].unit = GIVEN_UP
            continue
        if redispatch is not None and turned >= 0:
            index = turned
            _turn_away(state, index, now)
        else:
            close_way_home(state.tables, state.units[index], index, state.log, now)
        start_call(state, index, number, now, seconds)
        return index


@lean_kernel
def _first_waiting(state: RunState) -> int:
    for priority in range(len(state.waiting)):
        if state.waiting[priority]:
            number = state.oldest[priority]
            while state.calls[number].priority != priority or state.answers[number].unit != WAITING:
                number += 1
            state.oldest[priority] = number
            return number
    return -1


@lean_kernel
def _nearer_on_the_way(state: RunState, number: int, now: float, least: float) -> tuple[int, float]:
    """The nearest unit that has yet to reach a less urgent call, if it beats `least`; else -1.

    A call loses its unit once at most, so none is put off for ever.
    """
    call, nearest = state.calls[number], -1
    for index in range(len(state.units)):
        job, schedule = state.jobs[index], state.schedule[index]
        on_the_way = job.status in (MOBILISING, RESPONDING) and schedule.out_until <= now
        if on_the_way and job.priority > call.priority and not state.answers[schedule.call].lost_a_unit:
            seconds = from_here(
                state.tables.seconds, state.units[index], _locate(state, index, now), call.cell
            )
            if seconds < least:
                nearest, least = index, seconds
    return nearest, least


@lean_kernel
def _share_driven(state: RunState, index: int, now: float) -> float:
    job = state.jobs[index]
    return (
        (now - job.since) / (state.schedule[index].ends_at - job.since) if job.status == RESPONDING else 0.0
    )


@lean_kernel
def _locate(state: RunState, index: int, now: float) -> float:
    """Put a unit on the link that it has reached towards its call. Returns the time to read the link at."""
    tables, unit, job = state.tables, state.units[index], state.jobs[index]
    if job.status == MOBILISING:
        return job.since
    left_s = job.drive_s * (1 - _share_driven(state, index, now))
    while unit.ahead != job.cell and tables.seconds[unit.ahead, job.cell] > left_s:
        unit.behind, unit.ahead = unit.ahead, tables.hop[unit.ahead, job.cell]
    far = tables.seconds[unit.behind, job.cell]
    near = 0.0 if unit.ahead == job.cell else tables.seconds[unit.ahead, job.cell]
    share_left = min((left_s - near) / (far - near), 1.0) if far > near else 0.0
    link_s = ordinary_seconds(tables, unit.behind, unit.ahead)
    unit.behind_at, unit.ahead_at = now - (1 - share_left) * link_s, now + share_left * link_s
    return now


@lean_kernel
def _turn_away(state: RunState, index: int, now: float) -> None:
    """End a unit's response where it has got to, and put its call back in the queue."""
    unit, log, open_leg = state.units[index], state.log, state.log.open_legs[index]
    number, cell = state.schedule[index].call, state.jobs[index].cell
    held_s, driven = now - _locate(state, index, now), _share_driven(state, index, now)
    unit.behind_at, unit.ahead_at = unit.behind_at + held_s, unit.ahead_at + held_s
    lat, lon, on_first_link = open_leg.lat, open_leg.lon, driven == 0 or unit.ahead == open_leg.via
    if not on_first_link:
        left, behind, ahead = link_left(unit, now), log.points[unit.behind], log.points[unit.ahead]
        lat, lon = ahead[0] + left * (behind[0] - ahead[0]), ahead[1] + left * (behind[1] - ahead[1])
    write_leg(log, index, RESPOND, now, lat, lon, driven * open_leg.miles, number, cell)
    log.legs[log.written[0] - 1].last = -1 if on_first_link else unit.behind
    state.answers[number].lost_a_unit = True
    join_queue(state, number)
