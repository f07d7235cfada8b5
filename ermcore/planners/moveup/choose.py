"""Finding the moves that are worth their miles."""

from typing import NamedTuple

import numpy as np

from ermcore.kernels import hot_kernel, kernel
from ermcore.planners.moveup.cover import DEPTH, NOBODY_S, Nearest, drives_from, leave_out, rank_unit, worth
from ermcore.sim.dynamics import catch_up, face, free_homed_at, link_left, miles_to, seconds_to_station, send
from ermcore.sim.records import UNIT, Record, World, record

CHOICE = record(gain="f8", net="f8", unit="i4", to="i4", backfills="?")
"""`gain` is in seconds of response, summed over the coming calls; `net` is after the cost of moving."""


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
    mile_s: float
    move_s: float
    longest_s: float
    choices: int
    chain_tries: int


class Fleet(NamedTuple):
    now: float
    units: np.ndarray
    transporting: np.ndarray
    transport_chance: np.ndarray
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
    while count < most:
        _weigh_moves(world, model, fleet, work, model.stations, options)
        chosen[count], chosen[count + 1] = options[_best(options)], options[_best(options)]
        best_net, size = chosen[count].net, 1
        for _ in range(model.chain_tries):
            first = options[_best(options)]
            if first.to < 0 or first.net + 2 * model.move_s < 0:
                break
            _weigh_backfills(world, model, fleet, work, first, backfills)
            second = backfills[_best(backfills)]
            if second.to >= 0 and first.net + second.net > best_net:
                best_net, size, second.backfills = first.net + second.net, 2, True
                chosen[count], chosen[count + 1] = first, second
            first.to, first.net = -1, -np.inf
        if best_net <= 1e-3:
            break
        for index in range(count, count + size):
            send(world, fleet.units[chosen[index].unit], fleet.now, chosen[index].to)
            fleet.movable[chosen[index].unit] = False
        count += size
    return chosen[:count]


@kernel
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


@kernel
def _weigh_backfills(
    world: World, model: Model, fleet: Fleet, work: _Work, first: Record, out: np.ndarray
) -> None:
    work.trial[2] = fleet.units[first.unit]
    left = np.full(1, np.int64(fleet.units[first.unit].home))
    send(world, fleet.units[first.unit], fleet.now, first.to)
    fleet.movable[first.unit] = False
    _weigh_moves(world, model, fleet, work, left, out)
    fleet.units[first.unit], fleet.movable[first.unit] = work.trial[2], True


@kernel
def _weigh_moves(
    world: World, model: Model, fleet: Fleet, work: _Work, places: np.ndarray, out: np.ndarray
) -> None:
    """Each movable unit's best move to one of these places."""
    now, seconds = fleet.now, np.empty(len(places))
    has_room = np.array([free_homed_at(fleet.units, now, place) < world.room[place] for place in places])
    _rank_fleet(world, model, fleet, work)
    for index in range(len(fleet.units)):
        unit, best = fleet.units[index], out[index]
        best.unit, best.to, best.net, best.backfills = index, -1, -np.inf, False
        if not fleet.movable[index]:
            continue
        for slot, place in enumerate(places):
            seconds[slot] = (
                seconds_to_station(world, unit, now, place)
                if has_room[slot] and place != unit.home
                else np.inf
            )
        staying = miles_left = 0.0
        for attempt in range(model.choices):
            slot = seconds.argmin()
            if seconds[slot] > model.longest_s:
                break
            seconds[slot] = np.inf
            if attempt == 0:
                for moment in range(len(model.moments)):
                    leave_out(
                        _at(work, moment), index, fleet.rates, work.drives[moment], work.weights[moment]
                    )
                staying, miles_left = _worth_of_going(world, model, work, unit, now, unit.home)
            going, miles = _worth_of_going(world, model, work, unit, now, places[slot])
            net = going - staying - model.mile_s * (miles - miles_left)
            net -= model.move_s if unit.home_at <= now else 0.1 * model.move_s
            if net > best.net:
                best.to, best.gain, best.net = places[slot], going - staying, net


@kernel
def _at(work: _Work, moment: int) -> Nearest:
    return Nearest(work.seconds[moment], work.chance[moment], work.unit[moment])


@kernel
def _rank_fleet(world: World, model: Model, fleet: Fleet, work: _Work) -> None:
    """At each moment: free units where they will be, and busy ones where they will have come free."""
    work.seconds.fill(NOBODY_S)
    work.chance.fill(1)
    work.unit.fill(-1)
    for index in range(len(fleet.units)):
        work.trial[0] = fleet.units[index]
        unit = work.trial[0]
        for moment, ahead_s in enumerate(model.moments):
            nearest, then = _at(work, moment), fleet.now + ahead_s
            if unit.free_at <= fleet.now:
                taken = 1 - np.exp(-model.load_weight * work.load[index] * ahead_s)
                _drives_at(world, model, unit, then, work.row)
                rank_unit(nearest, work.row, (1 - model.busy_chance) * (1 - taken), index, work.carried)
                continue
            share = fleet.transport_chance[index]
            for fate, chance in ((fleet.units[index], 1 - share), (fleet.transporting[index], share)):
                if fate.free_at <= then and chance * model.returning_weight > 0:
                    drives_from(model.table, fate.behind, fate.behind, 0.0, work.row)
                    rank_unit(nearest, work.row, chance * model.returning_weight, index, work.carried)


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
    going = work.trial[1]
    face(world, going, now, place)
    miles = miles_to(world, going, now, place)
    if place != going.home:
        send(world, going, now, place)
    saved = 0.0
    for moment in range(len(model.moments)):
        _drives_at(world, model, going, now + model.moments[moment], work.row)
        saved += model.spans[moment] * worth(work.row, work.drives[moment], work.weights[moment])
    return saved, miles - model.prices[place]
