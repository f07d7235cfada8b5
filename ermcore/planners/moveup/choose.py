"""Finding the moves that are worth their miles.

The plan gives a station to every unit, also to those still on a call. Only the free units' moves are made
now; the rest keep a free unit from being sent to a gap that a returning one is about to fill.
"""

from typing import NamedTuple

import numpy as np

from ermcore.kernels import hot_kernel, inner_kernel, kernel
from ermcore.planners.moveup.cover import DEPTH, NOBODY_S, Nearest, drives_from, leave_out, rank_unit, worth
from ermcore.sim.dynamics import (
    catch_up,
    face,
    free_homed_at,
    link_left,
    miles_to,
    seconds_to_station,
    send,
)
from ermcore.sim.records import NEVER, UNIT, Record, World, record

CHOICE = record(gain="f8", net="f8", unit="i4", to="i4", backfills="?")
"""`gain` is in seconds of response, summed over the coming calls; `net` is after the cost of moving."""

LEAST_NET_S = 1e-3
ROAD_MOVE_SHARE = 0.1
"""Of the cost of a move, when the crew is on the road already."""


class Model(NamedTuple):
    table: np.ndarray
    """Driving time, [place, cell], held by row."""
    stations: np.ndarray
    prices: np.ndarray
    """By place: the miles of later driving that a unit sent there spares the fleet."""
    moments: np.ndarray
    """The seconds ahead at which cover is looked at."""
    spans: np.ndarray
    """The discounted seconds that each moment stands for."""
    busy_chance: float
    load_weight: float
    returning_weight: float
    returning_s: float
    mile_s: float
    move_s: float
    longest_s: float
    choices: int
    chain_tries: int


class Fleet(NamedTuple):
    now: float
    units: np.ndarray
    movable: np.ndarray
    rates: np.ndarray


class _Work(NamedTuple):
    seconds: np.ndarray
    chance: np.ndarray
    unit: np.ndarray
    drives: np.ndarray
    weights: np.ndarray
    row: np.ndarray
    carried: np.ndarray
    load: np.ndarray
    trial: np.ndarray


@kernel
def choose_moves(world: World, model: Model, fleet: Fleet, most: int) -> np.ndarray:
    """Take the best move, or the best pair in which a second unit fills the station that the first has left,
    until none pays. `fleet.units` and `fleet.movable` are changed as it goes."""
    work, chosen, count = _workspace(model, fleet), np.zeros(most + 1, CHOICE), 0
    options, backfills = np.zeros(len(fleet.units), CHOICE), np.zeros(len(fleet.units), CHOICE)
    _find_loads(model, fleet, work)
    _place_returning(world, model, fleet, work, options)
    while count < most:
        _rank_fleet(world, model, fleet, work)
        for index in range(len(options)):
            wanted = fleet.movable[index] and fleet.units[index].free_at <= fleet.now
            _weigh(
                world,
                model,
                fleet,
                work,
                index,
                model.stations[: len(model.stations) * wanted],
                options[index],
            )
        chosen[count] = options[_best(options)]
        best_net, size = chosen[count].net, 1
        for _ in range(model.chain_tries):
            first = options[_best(options)]
            if first.to < 0:
                break
            _weigh_backfills(world, model, fleet, work, first, backfills)
            second = backfills[_best(backfills)]
            if second.to >= 0 and first.net + second.net > best_net:
                best_net, size, second.backfills = first.net + second.net, 2, True
                chosen[count], chosen[count + 1] = first, second
            first.to, first.net = -1, -np.inf
        if best_net <= LEAST_NET_S:
            break
        for index in range(count, count + size):
            send(world, fleet.units[chosen[index].unit], fleet.now, chosen[index].to)
            fleet.movable[chosen[index].unit] = False
        count += size
    return chosen[:count]


@inner_kernel
def _workspace(model: Model, fleet: Fleet) -> _Work:
    cells, real = len(fleet.rates), np.float32
    shape = (len(model.moments), DEPTH, cells)
    ranked = np.empty(shape, real), np.empty(shape, real), np.empty(shape, real)
    rest = np.empty(shape, real), np.empty(shape, real), np.empty(cells, real), np.empty((3, cells), real)
    return _Work(*ranked, *rest, np.zeros(len(fleet.units)), np.zeros(3, UNIT))


@hot_kernel
def _best(options: np.ndarray) -> int:
    best = 0
    for index in range(len(options)):
        if options[index].net > options[best].net:
            best = index
    return best


@hot_kernel
def _find_loads(model: Model, fleet: Fleet, work: _Work) -> None:
    """The calls a second for which each free unit's station is the nearest."""
    least, owner = work.row, work.carried[0]
    for cell in range(len(least)):
        least[cell], owner[cell] = np.inf, 0
    for index in range(len(fleet.units)):
        if fleet.units[index].free_at <= fleet.now:
            drives = model.table[fleet.units[index].home]
            for cell in range(len(least)):
                owner[cell] = np.float32(index) if drives[cell] < least[cell] else owner[cell]
                least[cell] = min(least[cell], drives[cell])
    for cell in range(len(least)):
        work.load[int(owner[cell])] += fleet.rates[cell]


@inner_kernel
def _place_returning(world: World, model: Model, fleet: Fleet, work: _Work, options: np.ndarray) -> None:
    """Soonest first, pencil in each unit about to come free at its best station. Leave out the rest."""
    due = np.array([fleet.units[index].free_at for index in range(len(fleet.units))])
    for index in range(len(due)):
        if due[index] > fleet.now:
            fleet.units[index].free_at = NEVER
    _rank_fleet(world, model, fleet, work)
    for _ in range(len(due)):
        index = int(due.argmin())
        unit, free_at, due[index] = fleet.units[index], due[index], np.inf
        if fleet.now < free_at < fleet.now + model.returning_s:
            unit.free_at = free_at
            _weigh(world, model, fleet, work, index, model.stations, options[index])
            if options[index].to >= 0 and (
                options[index].net > 0 or not _has_room(world, fleet, index, unit.home)
            ):
                send(world, unit, fleet.now, options[index].to)
            _rank(world, model, fleet, work, index)


@inner_kernel
def _weigh_backfills(
    world: World, model: Model, fleet: Fleet, work: _Work, first: Record, out: np.ndarray
) -> None:
    work.trial[2] = fleet.units[first.unit]
    left = np.full(1, np.int64(fleet.units[first.unit].home))
    send(world, fleet.units[first.unit], fleet.now, first.to)
    _rank_fleet(world, model, fleet, work)
    for index in range(len(out)):
        wanted = fleet.movable[index] and index != first.unit and fleet.units[index].free_at < NEVER
        _weigh(world, model, fleet, work, index, left[: 1 * wanted], out[index])
    fleet.units[first.unit] = work.trial[2]


@hot_kernel
def _has_room(world: World, fleet: Fleet, index: int, place: int) -> bool:
    """A unit gives way to those that are free before it."""
    unit = fleet.units[index]
    return (
        free_homed_at(fleet.units, max(unit.free_at, fleet.now), place) - (unit.home == place)
        < world.room[place]
    )


@inner_kernel
def _weigh(
    world: World, model: Model, fleet: Fleet, work: _Work, index: int, places: np.ndarray, best: Record
) -> None:
    """A unit's best move to the nearest few of these places."""
    unit, seconds = fleet.units[index], np.empty(len(places))
    start, is_free = max(unit.free_at, fleet.now), unit.free_at <= fleet.now
    best.unit, best.to, best.net, best.backfills = index, -1, -np.inf, False
    for slot, place in enumerate(places):
        seconds[slot] = seconds_to_station(world, unit, start, place) if place != unit.home else np.inf
    tried, staying, miles_left = 0, 0.0, 0.0
    while len(places) and tried < (model.choices if unit.home_at <= start else 2 * model.choices):
        slot = int(seconds.argmin())
        if seconds[slot] > model.longest_s:
            break
        seconds[slot] = np.inf
        if not _has_room(world, fleet, index, places[slot]):
            continue
        if tried == 0:
            for moment in range(len(model.moments)):
                leave_out(_at(work, moment), index, fleet.rates, work.drives[moment], work.weights[moment])
            staying, miles_left = _worth_of_going(world, model, work, unit, fleet.now, unit.home)
        going, miles = _worth_of_going(world, model, work, unit, fleet.now, places[slot])
        net = (going - staying - model.mile_s * (miles - miles_left)) * (
            1.0 if is_free else model.returning_weight
        )
        net -= model.move_s * (1.0 if unit.home_at <= start else ROAD_MOVE_SHARE)
        if net > best.net:
            best.to, best.gain, best.net = places[slot], going - staying, net
        tried += 1


@inner_kernel
def _at(work: _Work, moment: int) -> Nearest:
    return Nearest(work.seconds[moment], work.chance[moment], work.unit[moment])


@inner_kernel
def _rank_fleet(world: World, model: Model, fleet: Fleet, work: _Work) -> None:
    work.seconds.fill(NOBODY_S)
    work.chance.fill(1)
    work.unit.fill(-1)
    for index in range(len(fleet.units)):
        _rank(world, model, fleet, work, index)


@inner_kernel
def _rank(world: World, model: Model, fleet: Fleet, work: _Work, index: int) -> None:
    """Enter a unit where it will be at each moment, with the chance that it is free then."""
    work.trial[0] = fleet.units[index]
    unit = work.trial[0]
    chance = (1 - model.busy_chance) * (1.0 if unit.free_at <= fleet.now else model.returning_weight)
    for moment, ahead_s in enumerate(model.moments):
        if unit.free_at <= fleet.now + ahead_s:
            _drives_at(world, model, unit, fleet.now + ahead_s, work.row)
            untaken = np.exp(-model.load_weight * work.load[index] * ahead_s)
            rank_unit(_at(work, moment), work.row, chance * untaken, index, work.carried)


@hot_kernel
def _drives_at(world: World, model: Model, unit: Record, then: float, out: np.ndarray) -> None:
    catch_up(world, unit, then)
    drives_from(model.table, unit.behind, unit.ahead, link_left(unit, then), out)


@hot_kernel
def _worth_of_going(
    world: World, model: Model, work: _Work, unit: Record, now: float, place: int
) -> tuple[float, float]:
    """The seconds that a unit saves, on its way and once there; and its miles, less the station's price."""
    work.trial[1] = unit
    going, start = work.trial[1], max(now, unit.free_at)
    face(world, going, start, place)
    miles = miles_to(world, going, start, place)
    if place != going.home:
        send(world, going, start, place)
    saved = 0.0
    for moment in range(len(model.moments)):
        if now + model.moments[moment] >= start:
            _drives_at(world, model, going, now + model.moments[moment], work.row)
            saved += model.spans[moment] * worth(work.row, work.drives[moment], work.weights[moment])
    return saved, miles - model.prices[place]
