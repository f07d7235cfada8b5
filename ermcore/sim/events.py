"""The compiled event loop. At one instant statuses end first, then calls come in, then units are sent."""

import numpy as np

from ermcore.kernels import Switch, hot_kernel, kernel, lean_kernel
from ermcore.sim.dispatch import dispatch_next, join_queue
from ermcore.sim.dynamics import rebalance
from ermcore.sim.legs import close_way_home, open_way_home
from ermcore.sim.records import FREE, MOVE, NEVER, REBALANCE, RETURN
from ermcore.sim.statuses import RunState, come_free, end_status

NOTHING, DISPATCH, RELEASE = range(3)
_PLAY, _MOVE, _TAKE_OUT, _CLOSE_LOG = range(4)
_NO_MOVES = np.zeros(0, MOVE)


def advance(
    state: RunState, now: float, until: float, stop_on_dispatch: bool, stop_on_release: bool
) -> tuple[int, float, int]:
    """Play what happens before `until`. Returns the event that it stopped on, with its time and unit."""
    return _ask(state, _PLAY, now, until, on_dispatch=stop_on_dispatch, on_release=stop_on_release)


def apply_moves(state: RunState, now: float, moves: np.ndarray) -> None:
    """A unit on a call only learns of its new station."""
    _ask(state, _MOVE, now, moves=moves)


def take_out(state: RunState, index: int, now: float, until: float) -> None:
    """A unit that is not free finishes what it is doing first."""
    _ask(state, _TAKE_OUT, now, until, index=index)


def close_log(state: RunState, now: float) -> None:
    """Write every call that a unit is on to its end, and every other leg as far as it has got."""
    _ask(state, _CLOSE_LOG, now)


def _ask(
    state: RunState,
    task: int,
    now: float,
    until: float = NEVER,
    *,
    on_dispatch: bool = False,
    on_release: bool = False,
    index: int = -1,
    moves: np.ndarray = _NO_MOVES,
) -> tuple[int, float, int]:
    before = state.units.copy() if task == _MOVE else state.units
    given = float(now), float(until), bool(on_dispatch), bool(on_release), int(index)
    return _act(state, task, *given, before, moves, state.redispatch or None)


@kernel
def _act(
    state: RunState,
    task: int,
    now: float,
    until: float,
    on_dispatch: bool,
    on_release: bool,
    index: int,
    before: np.ndarray,
    moves: np.ndarray,
    redispatch: Switch,
) -> tuple[int, float, int]:
    """The tasks share one way in from Python, or else each would compile the statuses and the log again."""
    if task == _PLAY:
        return _play(state, now, until, on_dispatch, on_release, redispatch)
    if task == _MOVE:
        _apply_moves(state, before, now, moves)
    elif task == _TAKE_OUT:
        _take_out(state, index, now, until)
    else:
        _close_log(state, now)
    return NOTHING, now, -1


@lean_kernel
def _apply_moves(state: RunState, before: np.ndarray, now: float, moves: np.ndarray) -> None:
    tables, units = state.tables, state.units
    rebalance(tables, units, now, moves)
    for index in range(len(units)):
        if units[index].home != before[index].home and before[index].free_at < NEVER:
            start = max(now, before[index].free_at)
            close_way_home(tables, before[index], index, state.log, start)
            kind = RETURN if start > now and tables.free_on_way else REBALANCE
            open_way_home(tables, units[index], state.log.open_legs[index], kind)


@lean_kernel
def _take_out(state: RunState, index: int, now: float, until: float) -> None:
    schedule = state.schedule[index]
    schedule.out_until = max(schedule.out_until, until)
    if state.jobs[index].status == FREE and until > now:
        come_free(state, index, now)


@lean_kernel
def _close_log(state: RunState, now: float) -> None:
    for index in range(len(state.units)):
        while state.schedule[index].call >= 0:
            end_status(state, index)
        close_way_home(state.tables, state.units[index], index, state.log, now)


@lean_kernel
def _play(
    state: RunState,
    now: float,
    until: float,
    stop_on_dispatch: bool,
    stop_on_release: bool,
    redispatch: Switch,
) -> tuple[int, float, int]:
    calls, received, schedule = state.calls, state.received, state.schedule
    sent = -1
    while True:
        next_end = _end_statuses(state, now)
        if sent >= 0 and stop_on_dispatch:
            return DISPATCH, now, sent
        if now >= until:
            return NOTHING, until, -1
        while received[0] < len(calls) and calls[received[0]].time <= now:
            join_queue(state, received[0])
            received[0] += 1
        sent = dispatch_next(state, now, redispatch) if _any_waiting(state.waiting) else -1
        if sent >= 0:
            if stop_on_dispatch or _any_waiting(state.waiting):
                continue
            next_end = min(next_end, schedule[sent].ends_at)
        if stop_on_release:
            for index in range(len(schedule)):
                if schedule[index].freed_at == now:
                    schedule[index].freed_at = -np.inf
                    return RELEASE, now, index
        now = min(next_end, calls[received[0]].time if received[0] < len(calls) else np.inf, until)


@hot_kernel
def _any_waiting(waiting: np.ndarray) -> bool:
    total = 0
    for priority in range(len(waiting)):
        total += waiting[priority]
    return total > 0


@hot_kernel
def _end_statuses(state: RunState, now: float) -> float:
    """End those that are due, and return when the next one is."""
    schedule, next_end = state.schedule, np.inf
    for index in range(len(schedule)):
        while schedule[index].ends_at <= now:
            end_status(state, index)
    for index in range(len(schedule)):  # a loop with no call in it is quicker
        next_end = min(next_end, schedule[index].ends_at)
    return next_end
