"""Playing calls forward on the simulator's own dynamics, with nothing written down."""

import numpy as np

from ermcore.kernels import hot_kernel
from ermcore.sim.dynamics import attend, dispatch_time, nearest_free
from ermcore.sim.records import Record, TravelTables
from ermcore.sim.static_fleet import answer_in_turn

WORST_RESPONSE_S = 7200.0
"""What a call costs a rollout in which no unit comes sooner."""


@hot_kernel
def serve(
    tables: TravelTables, units: np.ndarray, call: Record, outside_s: np.ndarray, answer: Record | None
) -> float:
    """Answer a call, and return its wait plus travel. Help from outside takes it if that is sooner.

    An `answer` is told when the unit went, which one (-1: from outside), and the drive that it had.
    """
    now = dispatch_time(units, call)
    index, seconds = nearest_free(tables, units, now, call.cell)
    wait_s = now - call.time
    response = wait_s + seconds
    if response > outside_s[call.cell]:
        response = float(outside_s[call.cell])
        index, seconds = -1, response - wait_s
    else:
        attend(tables, units[index], call, now, seconds)
    if answer is not None:
        answer.now, answer.unit, answer.seconds = now, index, seconds
    return response


@hot_kernel
def copy_units(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]


def mean_response(tables: TravelTables, units: np.ndarray, calls: np.ndarray) -> float:
    """The mean wait plus drive of a fleet that is never rebalanced. The units are used up."""
    wait_s, drive_s = answer_in_turn(tables, units, calls)
    return float(wait_s.sum() + drive_s.sum()) / max(len(calls), 1)
