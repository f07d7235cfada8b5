"""UCT (Kocsis and Szepesvári, 2006) on one chain of calls, where the future is fixed and costs are exact.

A node is the fleet at a moment of decision. The root's actions are given. Below it, an action is to stay or
to move one free unit. A new node is valued by a rollout in which nobody is rebalanced.
"""

import math
from typing import NamedTuple

import numpy as np

from ermcore.kernels import Switch, hot_kernel, kernel
from ermcore.planners.rollout import copy_units, serve
from ermcore.planners.search.actions import RootActions
from ermcore.sim.dynamics import face, free_homed_at, miles_to, rebalance, seconds_to_station
from ermcore.sim.records import MOVE, UNIT, Chains, Record, TravelTables, record

NODE = record(
    time="f8",
    cost_so_far="f8",
    rollout="f8",
    total="f8",
    least="f8",
    visits="i4",
    next_call="i4",
    parent="i4",
    first_child="i4",
    sibling="i4",
    next_action="i4",
    unsolved_children="i4",
    solved="?",
)
"""`rollout`, `total` and `least` are costs of the whole chain. `next_action` is -1 once all are tried."""

NO_ORDER = np.empty(0, np.int64)


class SearchProblem(NamedTuple):
    now: float
    units: np.ndarray
    transporting: np.ndarray
    root: RootActions
    stations: np.ndarray
    """The places that units may be sent to below the root."""
    agent: int
    """The one unit that may be moved below the root, or -1 for any."""
    others_order: np.ndarray
    """The places that the other units take, the first n when n are free; empty if they stay."""
    outside_s: np.ndarray
    """By cell, how soon help would come from beyond these units."""


class SearchRules(NamedTuple):
    iterations: int
    exploration: float
    discount: float
    """For each second."""
    mile_s: float
    """The seconds of response that a mile of rebalancing is worth."""
    step_s: float
    """The time from one decision to the next; 0 for a decision after each call."""
    optimism: float
    """An action's value is this share of the best cost found below it, and the rest its own rollout's."""


class _Tree(NamedTuple):
    nodes: np.ndarray
    states: np.ndarray
    scratch: np.ndarray
    move: np.ndarray
    weights: np.ndarray


def search_chains(
    tables: TravelTables,
    problem: SearchProblem,
    rules: SearchRules,
    chains: Chains,
    first: int,
    costs: np.ndarray,
) -> int:
    """Grow a tree on each of the chains from `first` on, one for each row of `costs`, and fill that row with
    each root action's cost. Returns the iterations run: a tree that has been solved stops early."""
    size, fleet = max(rules.iterations, costs.shape[1]) + 1, len(problem.units)
    states, scratch = np.empty((size, fleet), UNIT), np.empty(fleet, UNIT)
    moves, weights = np.empty(max(fleet, 1), MOVE), np.empty(chains.most_calls())
    tree = _Tree(np.empty(size, NODE), states, scratch, moves, weights)
    return _grow_all(
        tables, problem, rules, chains, first, costs, tree, len(problem.others_order) > 0 or None
    )


@kernel
def _grow_all(
    tables: TravelTables,
    problem: SearchProblem,
    rules: SearchRules,
    chains: Chains,
    first: int,
    costs: np.ndarray,
    tree: _Tree,
    others_move: Switch,
) -> int:
    iterations = 0
    for row in range(len(costs)):
        chain = first + row
        start_chain(problem, chains.transported[chain], tree.states[0])
        calls = chains.calls[chains.starts[chain] : chains.ends[chain]]
        iterations += _grow(tables, problem, rules, calls, tree, costs[row], others_move)
    return iterations


@hot_kernel
def start_chain(problem: SearchProblem, transported: np.ndarray, units: np.ndarray) -> None:
    for index in range(len(units)):
        units[index] = problem.transporting[index] if transported[index] else problem.units[index]


@hot_kernel
def _grow(
    tables: TravelTables,
    problem: SearchProblem,
    rules: SearchRules,
    calls: np.ndarray,
    tree: _Tree,
    costs: np.ndarray,
    others_move: Switch,
) -> int:
    nodes = tree.nodes
    for number in range(len(calls)):
        tree.weights[number] = rules.discount ** (calls[number].time - problem.now)
    _reset(nodes[0], -1, problem.now, 0, 0.0)
    count, low, high = 1, np.inf, -np.inf
    while count < len(nodes) and not nodes[0].solved:
        parent = _select(nodes, rules.exploration * (high - low))
        cost = _expand(tables, problem, rules, calls, tree, parent, count, others_move)
        _back_up(nodes, count, cost)
        count, low, high = count + 1, min(low, cost), max(high, cost)
    for action in range(len(costs)):
        child = nodes[1 + action]
        costs[action] = child.rollout + rules.optimism * (child.least - child.rollout)
    return count - 1


@hot_kernel
def _select(nodes: np.ndarray, reach: float) -> int:
    """Descend by UCB1 to a node with an untried action. `reach` is its constant × the costs' range."""
    at = 0
    while nodes[at].next_action < 0:
        bonus = reach * math.sqrt(math.log(nodes[at].visits))
        child, least = nodes[at].first_child, np.inf
        while child >= 0:
            node = nodes[child]
            if not node.solved:
                bound = (node.total - bonus * math.sqrt(node.visits)) / node.visits
                if bound <= least:
                    at, least = child, bound
            child = node.sibling
    return at


@hot_kernel
def _expand(
    tables: TravelTables,
    problem: SearchProblem,
    rules: SearchRules,
    calls: np.ndarray,
    tree: _Tree,
    above: int,
    new: int,
    others_move: Switch,
) -> float:
    """Try a node's next action, play on to the next decision, and roll out from there."""
    parent, units = tree.nodes[above], tree.states[new]
    copy_units(tree.states[above], units)
    moves = tree.move[: _take_action(tables, problem, tree, above)]
    cost = parent.cost_so_far
    if rules.mile_s > 0 and len(moves) > 0:
        worth = rules.mile_s * (tree.weights[parent.next_call - 1] if parent.next_call > 0 else 1.0)
        cost += worth * added_miles(tables, units, parent.time, moves)
    rebalance(tables, units, parent.time, moves)
    if others_move is not None:
        _follow_order(tables, problem, units, parent.time, tree.move[:1])

    number, time = parent.next_call, parent.time + rules.step_s
    if rules.step_s == 0 and number < len(calls):
        time = calls[number].time
    while number < len(calls) and calls[number].time <= time:
        cost += tree.weights[number] * serve(tables, units, calls[number], problem.outside_s, None)
        number += 1
    _reset(tree.nodes[new], above, time, number, cost)
    tree.nodes[new].solved = number == len(calls)
    tree.nodes[new].sibling, parent.first_child = parent.first_child, new
    parent.unsolved_children += 1

    if above > 0 and len(moves) == 0 and others_move is None:
        cost = parent.rollout  # which has played this very future
    else:
        copy_units(units, tree.scratch)
        for later in range(number, len(calls)):
            cost += tree.weights[later] * serve(tables, tree.scratch, calls[later], problem.outside_s, None)
    tree.nodes[new].rollout = cost
    return cost


@hot_kernel
def _take_action(tables: TravelTables, problem: SearchProblem, tree: _Tree, at: int) -> int:
    """Put the moves of a node's next untried action in `tree.move`, and count them.

    Below the root, action 0 is to stay; then come unit × station.
    """
    node, stations = tree.nodes[at], problem.stations
    action = node.next_action
    if at == 0:
        first, last = problem.root.starts[action], problem.root.starts[action + 1]
        for index in range(last - first):
            tree.move[index] = problem.root.moves[first + index]
        node.next_action = action + 1 if action + 2 < len(problem.root.starts) else -1
        return last - first
    node.next_action = _next_possible(tables, problem, tree.states[at], node.time, action)
    if action == 0:
        return 0
    tree.move[0].unit, tree.move[0].to = (action - 1) // len(stations), stations[(action - 1) % len(stations)]
    return 1


@hot_kernel
def _next_possible(
    tables: TravelTables, problem: SearchProblem, units: np.ndarray, now: float, after: int
) -> int:
    stations = problem.stations
    first_unit, slot = divmod(after, len(stations))
    for index in range(first_unit, len(units)):
        if units[index].free_at <= now and (problem.agent < 0 or problem.agent == index):
            for choice in range(slot if index == first_unit else 0, len(stations)):
                station = stations[choice]
                if (
                    station != units[index].home
                    and free_homed_at(units, now, station) < tables.capacity[station]
                ):
                    return 1 + index * len(stations) + choice
    return -1


@hot_kernel
def added_miles(tables: TravelTables, units: np.ndarray, now: float, moves: np.ndarray) -> float:
    """Beyond what the units had left to drive anyway."""
    miles = 0.0
    for index in range(len(moves)):
        unit = units[moves[index].unit]
        face(tables, unit, now, unit.home)
        left = miles_to(tables, unit, now, unit.home)
        face(tables, unit, now, moves[index].to)
        miles += max(miles_to(tables, unit, now, moves[index].to) - left, 0.0)
    return miles


@hot_kernel
def _follow_order(
    tables: TravelTables, problem: SearchProblem, units: np.ndarray, now: float, move: np.ndarray
) -> None:
    """Each unfilled place among the first n draws the nearest free unit that is not at one of them."""
    free = 0
    for index in range(len(units)):
        free += units[index].free_at <= now
    wanted = problem.others_order[:free]
    for station in wanted:
        if free_homed_at(units, now, station) >= _count(wanted, station):
            continue
        nearest, least = -1, np.inf
        for index in range(len(units)):
            unit = units[index]
            if index != problem.agent and unit.free_at <= now and _count(wanted, unit.home) == 0:
                seconds = seconds_to_station(tables, unit, now, station)
                if seconds < least:
                    nearest, least = index, seconds
        if nearest >= 0:
            move[0].unit, move[0].to = nearest, station
            rebalance(tables, units, now, move)


@hot_kernel
def _count(places: np.ndarray, place: int) -> int:
    count = 0
    for index in range(len(places)):
        count += places[index] == place
    return count


@hot_kernel
def _back_up(nodes: np.ndarray, at: int, cost: float) -> None:
    below_solved = False
    while at >= 0:
        node = nodes[at]
        node.visits, node.total, node.least = node.visits + 1, node.total + cost, min(node.least, cost)
        if below_solved:
            node.unsolved_children -= 1
            node.solved = node.unsolved_children == 0 and node.next_action < 0
        below_solved, at = node.solved, node.parent


@hot_kernel
def _reset(node: Record, parent: int, time: float, next_call: int, cost: float) -> None:
    node.parent, node.time, node.next_call, node.cost_so_far = parent, time, next_call, cost
    node.visits, node.total, node.least, node.solved = 0, 0.0, np.inf, False
    node.first_child, node.sibling, node.next_action, node.unsolved_children = -1, -1, 0, 0
