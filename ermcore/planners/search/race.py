"""A race among the root's actions, so that trees are grown only for the few that could be chosen.

Every action is rolled out on the same chains, in rounds. After each round the clearly beaten ones drop out,
and a field of rivals stops once one of them has clearly won. This is the racing of Maron and Moore (1993).
"""

import math
import time
from typing import NamedTuple

import numpy as np

from ermcore.kernels import hot_kernel, kernel, lean_kernel
from ermcore.planners.rollout import copy_units, serve
from ermcore.planners.search.actions import LEAST_GAIN
from ermcore.planners.search.uct import SearchProblem, SearchRules, added_miles, start_chain
from ermcore.sim.dynamics import attend, rebalance, seconds_to
from ermcore.sim.records import UNIT, Chains, Record, TravelTables, record

FIRST_ROUND = 24
"""Chains. Each later round brings the total to one and a half times what it was."""
BEATEN_ERRORS = 1.1
"""An action drops out if it would not be chosen even with this many standard errors added to its gain."""
CLEAR_ERRORS = 1.5
"""The last action of a field has won once it has this many standard errors more than the evidence needed."""
MOST_FINALISTS = 3

STANDING = record(
    total="f8",
    squares="f8",
    miles_s="f8",
    assured="f8",
    chains="i4",
    played="i4",
    first="i4",
    last="i4",
    running="?",
)
"""An action's gains over staying put, summed over its chains, of which `played` needed a rollout. It alters
`_Work.altered[first:last]`."""
ANSWERED = record(weight="f8", cost_before="f8", now="f8", seconds="f8", unit="i4")
"""How a call is answered if everybody stays put. `unit` is -1 for help from outside."""


class Finalists(NamedTuple):
    field: int
    actions: list[int]
    chains: int
    """How many chains it took to settle the field."""


class _Work(NamedTuple):
    standings: np.ndarray
    altered: np.ndarray
    """The numbers of the units that actions give another station."""
    alterations: np.ndarray
    """Those units afterwards: [whether a busy one transports, entry of `altered`]."""
    fleets: np.ndarray
    """The fleet as a chain starts, and room for a rollout."""
    answers: np.ndarray


def race(
    tables: TravelTables,
    problem: SearchProblem,
    rules: SearchRules,
    chains: Chains,
    fields: np.ndarray,
    confidence: float,
    deadline: float,
) -> tuple[list[Finalists], int]:
    """The actions that beat staying put, best first, and the rollouts that it took to find them.

    Field i holds the rivals `fields[i]` up to `fields[i + 1]`. Action 0, to stay, is in none.
    """
    most, count = 2 * len(problem.root.moves), len(chains.starts)
    standings = np.zeros(len(problem.root.starts) - 1, STANDING)
    work = _Work(
        standings,
        np.empty(most, np.int64),
        np.empty((2, most), UNIT),
        np.empty((2, len(problem.units)), UNIT),
        np.empty(chains.most_calls(), ANSWERED),
    )
    done = 0
    while done < count and (done == 0 or time.perf_counter() < deadline):
        until = count if deadline == np.inf else done + 1
        done = _run_rounds(tables, problem, rules, chains, fields, float(confidence), work, done, until)

    assured, found = standings["assured"], dict[int, list[int]]()
    passed = np.flatnonzero(assured > LEAST_GAIN)
    for action in passed[np.argsort(-assured[passed], kind="stable")].tolist():
        found.setdefault(int(fields.searchsorted(action, "right")) - 1, []).append(action)
    run = standings["chains"]
    finalists = [Finalists(at, best[:MOST_FINALISTS], int(run[best[0]])) for at, best in found.items()]
    return sorted(finalists), int(standings["played"].sum())


@kernel
def _run_rounds(
    tables: TravelTables,
    problem: SearchProblem,
    rules: SearchRules,
    chains: Chains,
    fields: np.ndarray,
    confidence: float,
    work: _Work,
    done: int,
    until: int,
) -> int:
    """Run whole rounds until that many chains are done. Returns how many are, or all if the race is over."""
    count = len(chains.starts)
    if done == 0:
        _line_up(tables, problem, rules, work)
    while done < until:
        last = min(max(FIRST_ROUND, done + done // 2), count)
        for chain in range(done, last):
            _run_chain(tables, problem, rules, chains, chain, work)
        done, running = last, 0
        for at in range(len(fields) - 1):
            running += _judge(work.standings[fields[at] : fields[at + 1]], confidence, count)
        if running == 0:
            return count
    return done


@lean_kernel
def _line_up(tables: TravelTables, problem: SearchProblem, rules: SearchRules, work: _Work) -> None:
    """Note what each action does to the fleet. A move can also displace a busy unit."""
    entries = 0
    for action in range(1, len(work.standings)):
        standing = work.standings[action]
        moves = problem.root.moves[problem.root.starts[action] : problem.root.starts[action + 1]]
        for transports in range(2):
            units = work.fleets[transports]
            copy_units(problem.transporting if transports else problem.units, units)
            if rules.mile_s > 0:
                standing.miles_s = rules.mile_s * added_miles(tables, units, problem.now, moves)
            rebalance(tables, units, problem.now, moves)
        standing.running, standing.first = True, entries
        for index in range(len(problem.units)):
            if work.fleets[0, index].home != problem.units[index].home:
                work.altered[entries] = index
                work.alterations[0, entries] = work.fleets[0, index]
                work.alterations[1, entries] = work.fleets[1, index]
                entries += 1
        standing.last = entries


@lean_kernel
def _run_chain(
    tables: TravelTables, problem: SearchProblem, rules: SearchRules, chains: Chains, chain: int, work: _Work
) -> None:
    """Roll out staying put, and then each action from the first call to which it makes a difference."""
    calls, start, units = (
        chains.calls[chains.starts[chain] : chains.ends[chain]],
        work.fleets[0],
        work.fleets[1],
    )
    transported, answers = chains.transported[chain], work.answers
    start_chain(problem, transported, start)
    copy_units(start, units)
    staying = 0.0
    for number in range(len(calls)):
        answer = answers[number]
        answer.weight, answer.cost_before = rules.discount ** (calls[number].time - problem.now), staying
        staying += answer.weight * serve(tables, units, calls[number], problem.outside_s, answer)
    work.standings[0].played += 1

    for action in range(1, len(work.standings)):
        standing = work.standings[action]
        if not standing.running:
            continue
        gain, first = -standing.miles_s, len(calls)
        for entry in range(standing.first, standing.last):
            index = work.altered[entry]
            units[index] = work.alterations[int(transported[index]), entry]
            first = _first_affected(tables, units[index], index, calls[:first], answers)
        if first < len(calls):
            copy_units(start, units)
            for entry in range(standing.first, standing.last):
                index = work.altered[entry]
                units[index] = work.alterations[int(transported[index]), entry]
            standing.played += 1
            gain += staying - _cost_from(tables, units, calls, answers, first, problem.outside_s)
        standing.total, standing.squares = standing.total + gain, standing.squares + gain * gain
        standing.chains += 1


@hot_kernel
def _first_affected(
    tables: TravelTables, unit: Record, index: int, calls: np.ndarray, answers: np.ndarray
) -> int:
    """The first call that this unit would have answered had it stayed, or might answer now."""
    for number in range(len(calls)):
        answer = answers[number]
        if answer.unit == index:
            return number
        if unit.free_at <= answer.now and (
            seconds_to(tables, unit, answer.now, calls[number].cell) <= answer.seconds
        ):
            return number
    return len(calls)


@hot_kernel
def _cost_from(
    tables: TravelTables,
    units: np.ndarray,
    calls: np.ndarray,
    answers: np.ndarray,
    first: int,
    outside_s: np.ndarray,
) -> float:
    """A chain's cost, where the calls before `first` are answered as they are by staying put."""
    for number in range(first):
        answer = answers[number]
        if answer.unit >= 0:
            attend(tables, units[answer.unit], calls[number], answer.now, answer.seconds)
    cost = answers[first].cost_before
    for number in range(first, len(calls)):
        cost += answers[number].weight * serve(tables, units, calls[number], outside_s, None)
    return cost


@lean_kernel
def _judge(field: np.ndarray, confidence: float, most_chains: int) -> int:
    """Stop the actions that are beaten or have won, and count those that run on."""
    to_beat, running, clear = 0.0, 0, False
    for action in range(len(field)):
        if field[action].running:
            gain, error = _mean_and_error(field[action])
            to_beat = max(to_beat, gain - BEATEN_ERRORS * error)
    for action in range(len(field)):
        standing = field[action]
        if standing.running:
            gain, error = _mean_and_error(standing)
            needed = confidence * error * math.sqrt(standing.chains / most_chains)
            standing.running = gain + BEATEN_ERRORS * error >= max(to_beat, needed + LEAST_GAIN)
            standing.assured = gain - confidence * error if standing.running else 0.0
            running += standing.running
            clear |= standing.assured > CLEAR_ERRORS * error
    if running == 1 and clear:
        for action in range(len(field)):
            field[action].running = False
        return 0
    return running


@hot_kernel
def _mean_and_error(standing: Record) -> tuple[float, float]:
    mean = standing.total / standing.chains
    return mean, math.sqrt(
        max(standing.squares / standing.chains - mean * mean, 0.0) / max(standing.chains - 1, 1)
    )
