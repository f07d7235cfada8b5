"""The score of the queue policy, and the greedy search for the stations that make it small.

Each cell's rate is split among the staffed stations within a radius, in inverse proportion to distance; a
cell with none goes to its nearest. A set of stations costs Σ split rate × (M/M/c wait + travel).
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ermcore.kernels import hot_kernel, kernel, lean_kernel
from ermcore.planners.erlang import erlang_wait
from ermcore.sim.context import RunContext
from ermcore.sim.records import Record, record

NEAREST_MILES = 0.25
"""The least distance, so that a station's own cell has a finite pull."""

STATION = record(
    load="f8", waits="f8", shift="f8", score="f8", units="i4", far_cells="i4", shifted="?", changed="?"
)
"""`load` is its summed rate, and `waits` that × its wait. `shift` is what the unit on trial does to the load.
`score` is what one more unit there would add to the cost. `changed`: the last unit added altered its load."""
CELL = record(pull="f8", drive_s="f8", nearest="i4", sharers="i4", changed_at="i4")
"""The summed pull of the staffed stations, the mean drive, the nearest staffed station or -1, and the last
step after which a station within its radius had another load."""
SHARER = record(pull="f8", station="i4")


class Catchments(NamedTuple):
    """Tables are [station, cell]. `pull` is 1 / distance within the radius, and 0 beyond it."""

    seconds: np.ndarray
    pull: np.ndarray
    cells: np.ndarray
    starts: np.ndarray
    """The cells within the radius of station i are cells[starts[i]:starts[i + 1]]."""
    most_sharers: int
    capacity: np.ndarray
    service_rate: float


class _Split(NamedTuple):
    """How the calls fall on the stations staffed so far."""

    rates: np.ndarray
    stations: np.ndarray
    cells: np.ndarray
    sharers: np.ndarray
    """[cell, n]: the staffed stations within its radius."""
    lonely_s: np.ndarray
    """By cell: the drive from the nearest staffed station if none is within the radius; else 0."""
    far_cells: np.ndarray
    """[station, n]: the cells beyond its radius that it may be nearer to than `lonely_s`."""
    shifted: np.ndarray
    """The stations whose load the unit on trial changes."""


@lru_cache(maxsize=4)
def catchments(context: RunContext, radius_miles: float) -> Catchments:
    city = context.city
    miles = np.ascontiguousarray(context.tables.miles[city.station_places, : city.cells])
    near = miles <= radius_miles
    return Catchments(
        context.station_seconds,
        np.where(near, 1 / np.maximum(miles, NEAREST_MILES), 0),
        np.ascontiguousarray(near.nonzero()[1]),
        np.append(0, near.sum(axis=1).cumsum()),
        int(near.sum(axis=0).max()),
        context.capacity,
        1 / context.service_s,
    )


def staffing_order(area: Catchments, rates: np.ndarray, units: int) -> np.ndarray:
    """Stations in the order that greedy adding takes them, so the first n serve n units."""
    order = np.full(units, -1)
    _add_units(area, _nobody_staffed(area, rates), order)
    return order


def mean_cost(area: Catchments, rates: np.ndarray, stations: np.ndarray) -> float:
    """The model's wait plus drive for a call, with a unit at each of these stations."""
    return _add_units(area, _nobody_staffed(area, rates), stations.astype(np.int64)) / rates.sum()


def _nobody_staffed(area: Catchments, rates: np.ndarray) -> _Split:
    stations, cells = np.zeros(len(area.capacity), STATION), np.zeros(len(rates), CELL)
    stations["far_cells"], cells["nearest"] = -1, -1
    far_cells = np.empty(area.pull.shape, np.int32)
    sharers, lonely_s = (
        np.empty((len(rates), area.most_sharers), SHARER),
        np.full(len(rates), np.inf, np.float32),
    )
    return _Split(rates, stations, cells, sharers, lonely_s, far_cells, np.empty(len(stations), np.int64))


@kernel
def _add_units(area: Catchments, split: _Split, order: np.ndarray) -> float:
    """Staff these stations in turn, and return the total cost. The best is chosen in place of each -1."""
    cost = 0.0
    for step in range(len(order)):
        if order[step] < 0:
            order[step] = _best_station(area, split, step)
        for index in range(len(split.stations)):
            split.stations[index].changed = False
        cost += _try_unit(area, split, order[step], True)
    return cost


@lean_kernel
def _best_station(area: Catchments, split: _Split, step: int) -> int:
    """A unit alters only the scores around it, so the rest are kept from the step before."""
    for index in range(len(split.stations)):
        if split.stations[index].changed:
            for number in area.cells[area.starts[index] : area.starts[index + 1]]:
                split.cells[number].changed_at = step
    best, least = -1, np.inf
    for index in range(len(split.stations)):
        station = split.stations[index]
        if station.units < area.capacity[index]:
            if (
                step == 0
                or station.changed
                or (station.units == 0 and _is_outdated(area, split, index, step))
            ):
                station.score = _try_unit(area, split, index, False)
            if station.score < least:
                best, least = index, station.score
    return best


@hot_kernel
def _is_outdated(area: Catchments, split: _Split, index: int, step: int) -> bool:
    for number in area.cells[area.starts[index] : area.starts[index + 1]]:
        if _has_changed(split, number, step):
            return True
    for number in split.far_cells[index, : split.stations[index].far_cells]:
        if _has_changed(split, number, step):
            return True
    return False


@hot_kernel
def _has_changed(split: _Split, number: int, step: int) -> bool:
    cell = split.cells[number]
    return cell.changed_at == step or (cell.sharers == 0 and split.stations[cell.nearest].changed)


@hot_kernel
def _list_far_cells(area: Catchments, split: _Split, index: int) -> None:
    """Those that would go to a station. They only get fewer, so all the cells are looked at only once."""
    station, listed, count = split.stations[index], split.far_cells[index], 0
    is_new = station.far_cells < 0
    for slot in range(len(listed) if is_new else station.far_cells):
        number = slot if is_new else listed[slot]
        if area.seconds[index, number] < split.lonely_s[number] and area.pull[index, number] == 0:
            listed[count] = number
            count += 1
    station.far_cells = count


@lean_kernel
def _try_unit(area: Catchments, split: _Split, index: int, keep: bool) -> float:
    """What one more unit at a station adds to the total cost. With `keep`, it stays there."""
    own, added = split.stations[index], 0.0
    own.shifted, split.shifted[0], shifted = True, index, 1
    if own.units == 0:
        for number in area.cells[area.starts[index] : area.starts[index + 1]]:
            cell, pull = split.cells[number], area.pull[index, number]
            share = pull / (pull + cell.pull)
            shifted = _relieve(split, number, share * split.rates[number], shifted)
            added += _take_over(area, split, index, number, share, keep)
            if keep:
                sharer = split.sharers[number, cell.sharers]
                sharer.pull, sharer.station, split.lonely_s[number] = pull, index, 0
                cell.pull, cell.sharers = cell.pull + pull, cell.sharers + 1
        _list_far_cells(area, split, index)
        for number in split.far_cells[index, : own.far_cells]:
            shifted = _relieve(split, number, split.rates[number], shifted)
            added += _take_over(area, split, index, number, 1.0, keep)
            if keep:
                split.cells[number].nearest, split.lonely_s[number] = index, area.seconds[index, number]
    for other in split.shifted[:shifted]:
        station = split.stations[other]
        load, units = station.load + station.shift, station.units + (other == index)
        waits = load * erlang_wait(load, area.service_rate, units) if load > 0 else 0.0
        added, station.shift, station.shifted = added + waits - station.waits, 0.0, False
        if keep:
            station.load, station.waits, station.units, station.changed = load, waits, units, True
    return added


@hot_kernel
def _take_over(area: Catchments, split: _Split, index: int, number: int, share: float, keep: bool) -> float:
    """Give a station a share of a cell's calls, and return what that adds to their drives."""
    cell = split.cells[number]
    longer_s = share * (area.seconds[index, number] - cell.drive_s)
    split.stations[index].shift += share * split.rates[number]
    if keep:
        cell.drive_s += longer_s
    return split.rates[number] * longer_s


@hot_kernel
def _relieve(split: _Split, number: int, rate: float, shifted: int) -> int:
    """Take a rate from the stations that have had a cell's calls, in their proportions."""
    cell = split.cells[number]
    if cell.sharers == 0:
        return _shift(split, cell.nearest, -rate, shifted) if cell.nearest >= 0 else shifted
    rate /= cell.pull
    for slot in range(cell.sharers):
        sharer = split.sharers[number, slot]
        shifted = _shift(split, sharer.station, -rate * sharer.pull, shifted)
    return shifted


@hot_kernel
def _shift(split: _Split, index: int, rate: float, shifted: int) -> int:
    station: Record = split.stations[index]
    station.shift += rate
    if not station.shifted:
        station.shifted, split.shifted[shifted] = True, index
        shifted += 1
    return shifted
