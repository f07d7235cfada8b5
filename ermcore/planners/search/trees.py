"""Root-parallel search: a tree for each chain, shared among threads, and the verdict of all of them."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ermcore.planners.search.uct import SearchProblem, SearchRules, search_chains
from ermcore.planners.threads import in_parallel, thread_count
from ermcore.sim.records import Chains, TravelTables

TIMED_ROUNDS = 10
PIECES_A_THREAD = 6
LEAST_PIECE = 4000
"""Iterations. Handing less to another thread costs more than it saves."""


class ActionScores(NamedTuple):
    """By root action, against action 0, which is to stay."""

    gain: np.ndarray
    """The mean fall in a chain's cost."""
    error: np.ndarray
    calls: float
    """The mean calls in a chain."""
    chains: int

    def assured_gain(self, confidence: float) -> np.ndarray:
        return self.gain - confidence * self.error


def search(
    tables: TravelTables, jobs: Sequence[tuple[SearchProblem, Chains]], rules: SearchRules, deadline: float
) -> tuple[list[ActionScores], int]:
    """Score each problem's root actions on its chains. Also returns the iterations really run."""
    if not jobs:
        return [], 0
    costs = [np.empty((len(chains.starts), len(problem.root.starts) - 1)) for problem, chains in jobs]

    def grow(piece: tuple[int, int, int]) -> int:
        job, first, last = piece
        return search_chains(tables, jobs[job][0], rules, jobs[job][1], first, costs[job][first:last])

    rounds = 1 if deadline == np.inf else TIMED_ROUNDS
    worth_sharing = rules.iterations * sum(map(len, costs)) // (LEAST_PIECE * rounds)
    pieces_a_job = max(-(-min(PIECES_A_THREAD * thread_count(), worth_sharing) // len(jobs)), 1)
    done, iterations = [0] * len(jobs), 0
    for turn in range(1, rounds + 1):
        until, pieces = [-(-len(table) * turn // rounds) for table in costs], []
        for job, (first, last) in enumerate(zip(done, until, strict=True)):
            size = max(-(-(last - first) // pieces_a_job), 1)
            pieces += [(job, at, min(at + size, last)) for at in range(first, last, size)]
        iterations += sum(in_parallel(grow, pieces) if worth_sharing > 1 else map(grow, pieces))
        done = until
        if time.perf_counter() > deadline:
            break
    scores = [_action_scores(costs[job][:count], jobs[job][1]) for job, count in enumerate(done)]
    return scores, iterations


def _action_scores(costs: np.ndarray, chains: Chains) -> ActionScores:
    gains, count = costs[:, :1] - costs, len(costs)
    error = gains.std(axis=0) / np.sqrt(max(count - 1, 1))
    calls = (chains.ends[:count] - chains.starts[:count]).sum()
    return ActionScores(gains.mean(axis=0), error, float(calls) / count, count)
