"""Finding the moves that are worth their miles.

The plan gives a station to every unit, also to those still on a call. Only the free units' moves are made
now; the rest keep a free unit from being sent to a gap that a returning one is about to fill.
"""

from typing import NamedTuple

import numpy as np

from ermcore.kernels import hot_kernel, kernel, lean_kernel
from ermcore.planners.moveup.cover import (
    DEPTH,
    NOBODY_S,
    NearestUnits,
    drives_from,
    leave_out,
    rank_unit,
    worth,
)
from ermcore.sim.dynamics import (
    catch_up,
    face,
    link_left,
    miles_to,
    seconds_to_station,
    send,
)
from ermcore.sim.records import NEVER, UNIT, Record, TravelTables, record

CANDIDATE_MOVE = record(gain="f8", net="f8", unit="i4", to="i4")
"""`gain` is in seconds of response, summed over the coming calls; `net` is after the cost of moving."""

LEAST_NET_S = 1e-3


class CoverModel(NamedTuple):
    table: np.ndarray
    """The cost of a drive, [place, zone], held by row. For the mean response, that is its time."""
    stations: np.ndarray
    prices: np.ndarray
    """By place: the miles of later driving that a unit sent there spares the fleet."""
    first_post: int
    """The places of posts follow those of the stations."""
    moments: np.ndarray
    """The seconds ahead at which cover is looked at."""
    spans: np.ndarray
    """The discounted seconds that each moment stands for."""
    busy_chance: float
    returning_weight: float
    returning_s: float
    mile_s: float
    move_s: float
    redirect_s: float
    longest_s: float
    choices: int


class MovableFleet(NamedTuple):
    now: float
    units: np.ndarray
    movable: np.ndarray
    may_post: np.ndarray
    rates: np.ndarray


class Workspace(NamedTuple):
    """Scratch space. The first five are [moment, rank, zone]; see `cover`."""

    seconds: np.ndarray
    chance: np.ndarray
    unit: np.ndarray
    drives: np.ndarray
    weights: np.ndarray
    row: np.ndarray
    carried: np.ndarray
    to_stations: np.ndarray
    room: np.ndarray
    """By place, for the unit being weighed."""
    due: np.ndarray
    reach_s: np.ndarray
    """By unit, the drive to the farthest station that it weighed; or infinity, if it had a move that paid."""
    trial: np.ndarray
    option: np.ndarray


def workspace(model: CoverModel, fleet: MovableFleet) -> Workspace:
    zones = len(fleet.rates)
    by_moment = np.empty((5, len(model.moments), DEPTH, zones), np.float32)
    row, carried = np.empty(zones, np.float32), np.empty((3, zones), np.float32)
    rest = (
        np.empty(len(model.stations)),
        np.zeros(len(model.table), np.int32),
        fleet.units["free_at"].copy(),
        np.empty(len(fleet.units)),
        np.zeros(1, UNIT),
        np.zeros(1, CANDIDATE_MOVE),
    )
    return Workspace._make([*by_moment, row, carried, *rest])


@kernel
def choose_moves(
    tables: TravelTables, model: CoverModel, fleet: MovableFleet, work: Workspace, chosen: np.ndarray
) -> int:
    """Take the best move until none pays, and count them. `fleet.units` and `fleet.movable` are changed."""
    option = work.option[0]
    _place_returning(tables, model, fleet, work)
    left = 0
    for count in range(len(chosen)):
        best = chosen[count]
        best.net = LEAST_NET_S
        if count > 0:
            _rank_fleet(tables, model, fleet, work)
        for index in range(len(fleet.units)):
            if (
                fleet.movable[index]
                and fleet.units[index].free_at <= fleet.now
                and (count == 0 or _may_follow(tables, fleet, work, index, left))
            ):
                _weigh(tables, model, fleet, work, index)
                if option.net > best.net:
                    chosen[count] = option
        if best.net <= LEAST_NET_S:
            return count
        left = int(fleet.units[best.unit].home)
        send(tables, fleet.units[best.unit], fleet.now, best.to)
        fleet.movable[best.unit] = False
    return len(chosen)


@hot_kernel
def _may_follow(tables: TravelTables, fleet: MovableFleet, work: Workspace, index: int, left: int) -> bool:
    """After a move, only the units that had a move of their own, or are near the gap, are weighed again."""
    return seconds_to_station(tables, fleet.units[index], fleet.now, left) <= work.reach_s[index]


@lean_kernel
def _place_returning(tables: TravelTables, model: CoverModel, fleet: MovableFleet, work: Workspace) -> None:
    """Soonest first, pencil in each unit about to come free at its best station. Leave out the rest."""
    option = work.option[0]
    for index in range(len(fleet.units)):
        if fleet.units[index].free_at > fleet.now:
            fleet.units[index].free_at = NEVER
    _rank_fleet(tables, model, fleet, work)
    for _ in range(len(fleet.units)):
        index = _least(work.due)
        unit, free_at, work.due[index] = fleet.units[index], work.due[index], np.inf
        if fleet.now < free_at < fleet.now + model.returning_s:
            unit.free_at = free_at
            _weigh(tables, model, fleet, work, index)
            if option.to >= 0 and (option.net > 0 or work.room[unit.home] <= 0):
                send(tables, unit, fleet.now, option.to)
            _rank(tables, model, fleet, work, index)


@hot_kernel
def _least(values: np.ndarray) -> int:
    least = 0
    for index in range(len(values)):
        least = index if values[index] < values[least] else least
    return least


@hot_kernel
def _count_room(
    tables: TravelTables, model: CoverModel, fleet: MovableFleet, work: Workspace, index: int
) -> None:
    """A unit gives way to those that are free before it."""
    start = max(fleet.units[index].free_at, fleet.now)
    for place in model.stations:
        work.room[place] = tables.capacity[place]
    for other in range(len(fleet.units)):
        work.room[fleet.units[other].home] -= (other != index) & (fleet.units[other].free_at <= start)


@lean_kernel
def _weigh(tables: TravelTables, model: CoverModel, fleet: MovableFleet, work: Workspace, index: int) -> None:
    """Leave in `work.option` a unit's best move, among the nearest few stations with room."""
    unit, best, seconds = fleet.units[index], work.option[0], work.to_stations
    start = max(unit.free_at, fleet.now)
    is_waiting = unit.home_at <= start
    best.unit, best.to, best.net = index, -1, -np.inf
    _count_room(tables, model, fleet, work, index)
    for slot, place in enumerate(model.stations):
        allowed = place != unit.home and work.room[place] > 0
        allowed = allowed and (place < model.first_post or fleet.may_post[index])
        seconds[slot] = seconds_to_station(tables, unit, start, place) if allowed else np.inf
    for moment in range(len(model.moments)):
        nearest = NearestUnits(work.seconds[moment], work.chance[moment], work.unit[moment])
        leave_out(nearest, index, fleet.rates, work.drives[moment], work.weights[moment])
    staying, miles_left = _worth_of_going(tables, model, work, unit, fleet.now, unit.home)
    for _ in range(model.choices if is_waiting else 2 * model.choices):
        slot = _least(seconds)
        place, drive_s, seconds[slot] = model.stations[slot], seconds[slot], np.inf
        work.reach_s[index] = drive_s
        if drive_s > model.longest_s:
            break
        going, miles = _worth_of_going(tables, model, work, unit, fleet.now, place)
        net = going - staying - model.mile_s * (miles - miles_left)
        net -= model.move_s if is_waiting else model.redirect_s
        if net > best.net:
            best.to, best.gain, best.net = place, going - staying, net
    if best.net > 0:
        work.reach_s[index] = np.inf


@lean_kernel
def _rank_fleet(tables: TravelTables, model: CoverModel, fleet: MovableFleet, work: Workspace) -> None:
    work.seconds.fill(NOBODY_S)
    work.chance.fill(1)
    work.unit.fill(-1)
    for index in range(len(fleet.units)):
        _rank(tables, model, fleet, work, index)


@lean_kernel
def _rank(tables: TravelTables, model: CoverModel, fleet: MovableFleet, work: Workspace, index: int) -> None:
    """Enter a unit where it will be at each moment, with the chance that it is free then."""
    work.trial[0] = fleet.units[index]
    unit = work.trial[0]
    chance = (1 - model.busy_chance) * (1.0 if unit.free_at <= fleet.now else model.returning_weight)
    for moment, ahead_s in enumerate(model.moments):
        if unit.free_at <= fleet.now + ahead_s:
            _drives_at(tables, model, unit, fleet.now + ahead_s, work.row)
            nearest = NearestUnits(work.seconds[moment], work.chance[moment], work.unit[moment])
            rank_unit(nearest, work.row, chance, index, work.carried)


@hot_kernel
def _drives_at(tables: TravelTables, model: CoverModel, unit: Record, then: float, out: np.ndarray) -> None:
    catch_up(tables, unit, then)
    drives_from(model.table, unit.behind, unit.ahead, link_left(unit, then), out)


@lean_kernel
def _worth_of_going(
    tables: TravelTables, model: CoverModel, work: Workspace, unit: Record, now: float, place: int
) -> tuple[float, float]:
    """The seconds that a unit saves, on its way and once there; and its miles, less the station's price."""
    work.trial[0] = unit
    going, start = work.trial[0], max(now, unit.free_at)
    face(tables, going, start, place)
    miles = miles_to(tables, going, start, place)
    if place != going.home:
        send(tables, going, start, place)
    saved = 0.0
    for moment in range(len(model.moments)):
        if now + model.moments[moment] >= start:
            own = model.table[going.home]
            if now + model.moments[moment] < going.home_at:
                own = work.row
                _drives_at(tables, model, going, now + model.moments[moment], own)
            saved += model.spans[moment] * worth(own, work.drives[moment], work.weights[moment])
    return saved, miles - model.prices[place]
