"""The actions at a tree's root, as a table that kernels can read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ermcore.sim.records import MOVE

Action = Sequence[tuple[int, int]]
"""Units, each with the place that it is sent to."""

LEAST_GAIN = 1e-6
"""Staying put wins ties."""


class RootActions(NamedTuple):
    """Action i is moves[starts[i]:starts[i + 1]]. Action 0 is to stay, and has no moves."""

    moves: np.ndarray
    starts: np.ndarray

    def action(self, number: int) -> Action:
        moves = self.moves[self.starts[number] : self.starts[number + 1]].tolist()
        return [(unit, place) for unit, place, _ in moves]

    def only(self, numbers: Sequence[int]) -> "RootActions":
        return staying_or([self.action(number) for number in numbers])


def staying_or(actions: Sequence[Action]) -> RootActions:
    moves = np.array([(unit, place, 0) for action in actions for unit, place in action], MOVE)
    return RootActions(moves, np.array([0, 0, *map(len, actions)]).cumsum())


def staying_or_one_move(units: np.ndarray, places: np.ndarray) -> RootActions:
    moves, starts = np.zeros(len(places), MOVE), np.arange(-1, len(places) + 1)
    moves["unit"], moves["to"], starts[0] = units, places, 0
    return RootActions(moves, starts)
