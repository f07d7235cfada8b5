"""Random walks toward a goal, from which ants and fireflies both make their routes.

A walker knows the streets at its own junction and the goal's direction, and nothing of the best route.
"""

from typing import NamedTuple

import numpy as np

from ermcore.kernels import hot_kernel, inner_kernel, kernel
from ermcore.routing.maze import Maze, step_cost

LEAST_GREED, MOST_GREED = 1.0, 7.0
"""Each walk draws how strongly it prefers the streets that gain the most ground for their cost."""


class Scratch(NamedTuple):
    """Room that every walk reuses. Marks made under an earlier number are stale, so nothing is wiped."""

    number: np.ndarray
    marked: np.ndarray
    position: np.ndarray
    path: np.ndarray


def scratch_for(maze: Maze) -> Scratch:
    nodes = len(maze.xy)
    return Scratch(np.zeros(1, np.int64), np.zeros(nodes, np.int64), *np.zeros((2, nodes), np.int32))


@kernel
def walk(
    maze: Maze,
    scent: np.ndarray,
    scratch: Scratch,
    origin: int,
    goal: int,
    most_steps: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """The edges of a way that backs out of dead ends and repeats no junction; none if the steps run out."""
    scratch.number[0] += 1
    greed = LEAST_GREED + (MOST_GREED - LEAST_GREED) * rng.random()
    node, length = origin, 0
    for _ in range(most_steps):
        scratch.marked[node] = scratch.number[0]
        came_by = scratch.path[length - 1] if length else -1
        away = _metres_between(maze, node, goal)
        chosen, total = -1, 0.0
        for edge in range(maze.starts[node], maze.starts[node + 1]):
            if scratch.marked[maze.head[edge]] != scratch.number[0] and maze.cost[edge] < np.inf:
                gained = (away - _metres_between(maze, maze.head[edge], goal)) * maze.cost_a_metre
                appeal = min(max(gained / step_cost(maze, came_by, edge), -1.0), 1.0)
                weight = scent[edge] * np.exp(greed * (appeal + (maze.head[edge] == goal)))
                total += weight
                if chosen < 0 or rng.random() * total < weight:
                    chosen = edge
        if chosen >= 0:
            scratch.path[length], node, length = chosen, maze.head[chosen], length + 1
            if node == goal:
                return straightened(maze, scratch, scratch.path[:length])
        elif length:
            node, length = maze.tail[came_by], length - 1
        else:
            break
    return scratch.path[:0].copy()


@inner_kernel
def straightened(maze: Maze, scratch: Scratch, path: np.ndarray) -> np.ndarray:
    """Without its loops, and without detours that one street between two of its own junctions cuts off."""
    mark_heads(maze, scratch, path)
    spent = np.zeros(len(path) + 1)
    for step in range(len(path)):
        spent[step + 1] = spent[step] + maze.cost[path[step]]
    shorter, length, node = np.empty_like(path), 0, maze.tail[path[0]]
    done = reached_after(scratch, node)
    while done < len(path):
        best, most_saved = path[done], maze.turn_cost
        for edge in range(maze.starts[node], maze.starts[node + 1]):
            saved = spent[reached_after(scratch, maze.head[edge])] - spent[done] - maze.cost[edge]
            if saved > most_saved:
                best, most_saved = edge, saved
        shorter[length], node, length = best, maze.head[best], length + 1
        done = reached_after(scratch, node)
    return shorter[:length]


@hot_kernel
def mark_heads(maze: Maze, scratch: Scratch, path: np.ndarray) -> None:
    scratch.number[0] += 1
    for step in range(len(path)):
        node = maze.head[path[step]]
        scratch.marked[node], scratch.position[node] = scratch.number[0], step + 1


@hot_kernel
def reached_after(scratch: Scratch, node: int) -> int:
    """After how many of its edges the marked path is last at a junction; 0 if none leads there."""
    return scratch.position[node] if scratch.marked[node] == scratch.number[0] else 0


@hot_kernel
def _metres_between(maze: Maze, node: int, other: int) -> float:
    return np.sqrt((maze.xy[node, 0] - maze.xy[other, 0]) ** 2 + (maze.xy[node, 1] - maze.xy[other, 1]) ** 2)
