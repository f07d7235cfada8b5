"""The expected drive to a call, from the few nearest units, each of which may have been taken by then.

For one moment, `NearestUnits` holds each zone's four nearest units in order. With a unit left out, the first
three of the rest give the chances p₁…p₄ of the drives t₁…t₄ that a call gets (t₄: all three are taken). A
unit whose own drive is x is then worth Σ pᵢ · max(tᵢ − x, 0) to that zone.
"""

from typing import NamedTuple

import numpy as np

from ermcore.kernels import vector_kernel

DEPTH = 4
NOBODY_S = np.float32(1500)
"""The drive that a call is charged when no unit is left for it."""
ALL_TAKEN_S = np.float32(90)
"""How much longer than the third nearest's drive a call takes when all three are taken."""


class NearestUnits(NamedTuple):
    """Each is [rank, zone]."""

    seconds: np.ndarray
    chance: np.ndarray
    unit: np.ndarray


@vector_kernel
def drives_from(table: np.ndarray, behind: int, ahead: int, share_left: float, out: np.ndarray) -> None:
    """To every zone, from a point on the link between two places."""
    back, on, share = table[behind], table[ahead], np.float32(share_left)
    for zone in range(len(out)):
        out[zone] = on[zone] + share * (back[zone] - on[zone])


@vector_kernel
def rank_unit(
    nearest: NearestUnits, drives: np.ndarray, chance: float, unit: int, carried: np.ndarray
) -> None:
    """Put a unit in its place in each zone's order. `drives` is used up."""
    chances, units = carried[0], carried[1]
    for zone in range(len(drives)):
        chances[zone], units[zone] = chance, unit
    for rank in range(DEPTH):
        _keep_nearer(nearest.seconds[rank], drives, nearest.chance[rank], chances, carried[2])
        _swap_where(nearest.unit[rank], units, carried[2])


@vector_kernel
def _keep_nearer(
    held: np.ndarray, new: np.ndarray, held_chance: np.ndarray, new_chance: np.ndarray, swapped: np.ndarray
) -> None:
    for zone in range(len(held)):
        old, other = held[zone], new[zone]
        swapped[zone] = old - other
        held[zone], new[zone] = min(old, other), max(old, other)
    _swap_where(held_chance, new_chance, swapped)


@vector_kernel
def _swap_where(held: np.ndarray, new: np.ndarray, swapped: np.ndarray) -> None:
    for zone in range(len(held)):
        old, other, swap = held[zone], new[zone], swapped[zone] > 0
        held[zone], new[zone] = (other if swap else old), (old if swap else other)


@vector_kernel
def leave_out(
    nearest: NearestUnits, unit: int, rates: np.ndarray, drives: np.ndarray, weights: np.ndarray
) -> None:
    """Without a unit: each zone's possible drives, and its rate × the chance of each."""
    _close_ranks(nearest.seconds, nearest.unit, np.float32(unit), drives)
    _close_ranks(nearest.chance, nearest.unit, np.float32(unit), weights)
    last, rest = drives[DEPTH - 1], weights[DEPTH - 1]
    for zone in range(len(rates)):
        last[zone], rest[zone] = drives[DEPTH - 2, zone] + ALL_TAKEN_S, rates[zone]
    for rank in range(DEPTH - 1):
        weight = weights[rank]
        for zone in range(len(rates)):
            weight[zone] *= rest[zone]
            rest[zone] -= weight[zone]


@vector_kernel
def _close_ranks(values: np.ndarray, units: np.ndarray, unit: np.float32, out: np.ndarray) -> None:
    for zone in range(values.shape[1]):
        out[0, zone] = values[1, zone] if units[0, zone] == unit else values[0, zone]
    for zone in range(values.shape[1]):
        gone = (units[0, zone] == unit) | (units[1, zone] == unit)
        out[1, zone] = values[2, zone] if gone else values[1, zone]
    for zone in range(values.shape[1]):
        gone = (units[0, zone] == unit) | (units[1, zone] == unit) | (units[2, zone] == unit)
        out[2, zone] = values[3, zone] if gone else values[2, zone]


@vector_kernel
def worth(own: np.ndarray, drives: np.ndarray, weights: np.ndarray) -> float:
    """The seconds of response a second that a unit with these drives saves."""
    total = zero = np.float32(0)
    for zone in range(len(own)):
        for rank in range(DEPTH):
            total += weights[rank, zone] * max(drives[rank, zone] - own[zone], zero)
    return float(total)
