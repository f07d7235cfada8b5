"""When a scenario's events fall: surges, failures, shifts and diversions as spans of seconds."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from ermcore import clock
from ermcore.city.grid import METRES_PER_MILE
from ermcore.errors import InputError
from ermcore.sim.context import RunContext
from ermcore.sim.draws import Stream, generator
from ermcore.sim.records import DIVERSION, Hospitals
from ermcore.sim.scenario_events import WEEKDAYS, Failure, Span, Surge, Weekday


class Outage(NamedTuple):
    start: float
    end: float
    unit: int
    """Counted from 0."""


class SurgeWindow(NamedTuple):
    """One occurrence of a surge."""

    start: float
    end: float
    factors: np.ndarray
    """By cell."""
    known: bool


def once(span: Span, timezone: str) -> tuple[float, float]:
    assert span.at is not None
    start = clock.epoch(span.at, timezone)
    return start, start + span.hours * clock.HOUR


def surge_windows(context: RunContext, start: float, end: float) -> list[SurgeWindow]:
    found, timezone = [], context.city.timezone
    for surge in context.scenario.surge:
        factors = np.where(surge_cells(context, surge), surge.factor, 1.0)
        repeated = weekly(surge.weekdays, surge.from_hour, surge.to_hour, start, end, timezone)
        spans = [once(surge, timezone)] if surge.at else repeated
        found += [
            SurgeWindow(*span, factors, surge.known) for span in spans if span[0] < end and span[1] > start
        ]
    return found


def surge_factors(active: Sequence[SurgeWindow], times: np.ndarray, cells: int) -> np.ndarray:
    """[time, cell]. Surges that overlap multiply."""
    factors = np.ones((len(times), cells))
    for window in active:
        factors[(times >= window.start) & (times < window.end)] *= window.factors
    return factors


def surge_cells(context: RunContext, surge: Surge) -> np.ndarray:
    """The cell that holds the surge's centre, and those whose own centres are within its radius."""
    grid = context.city.grid
    if surge.lat is None or surge.lon is None:
        return np.ones(len(grid), bool)
    metres = np.hypot(*(grid.centres_xy - grid.project(surge.lat, surge.lon)).T)
    inside = (metres <= surge.radius_miles * METRES_PER_MILE) | (
        np.arange(len(grid)) == grid.cell_of(surge.lat, surge.lon)
    )
    if not inside.any():
        raise InputError(
            f"The surge at {surge.lat:g},{surge.lon:g} lies outside {context.city.name}. Move it."
        )
    return inside


def outages(context: RunContext, seed: int, start: float, end: float) -> list[Outage]:
    """Failures and hours off shift, in order of their start."""
    scenario, timezone = context.scenario, context.city.timezone
    found: list[Outage] = []
    for failure in scenario.failure:
        found += failed(context, failure, seed, found)
    for shift in scenario.shift:
        for span in weekly(WEEKDAYS, shift.from_hour, shift.to_hour, start, end, timezone):
            found += [Outage(*span, unit) for unit in range(shift.units, scenario.units)]
    for unit in np.flatnonzero(context.hours_on_duty < 24).tolist():
        for hours in _spells(context.units_on_duty <= unit):
            found += [Outage(*span, unit) for span in weekly(WEEKDAYS, *hours, start, end, timezone)]
    return sorted(outage for outage in found if outage.start < end and outage.end > start)


def hospitals_of(context: RunContext, zero: float) -> Hospitals:
    """With their diversions, in seconds from `zero`."""
    city, diversions = context.city, np.zeros(len(context.scenario.diversion), DIVERSION)
    for row, diversion in zip(diversions, context.scenario.diversion, strict=True):
        row["start"], row["end"] = np.subtract(once(diversion, city.timezone), zero)
        row["hospital"] = city.hospital_places[context.hospital_named(diversion.hospital)]
        row["closed"] = diversion.extra_handover_min is None
        row["extra_handover_s"] = 60 * (diversion.extra_handover_min or 0)
    handover_s = context.service.usual.handover_s[city.first_hospital :]
    return Hospitals(city.first_hospital, context.service.hospital_chances, handover_s, diversions)


def failed(context: RunContext, failure: Failure, seed: int, earlier: Sequence[Outage]) -> list[Outage]:
    """A random failure falls on units that have not failed already, as far as there are any."""
    start, end = once(failure, context.city.timezone)
    if failure.unit is not None:
        return [Outage(start, end, failure.unit - 1)]
    down = {outage.unit for outage in earlier if outage.start < end and outage.end > start}
    order = generator(seed, Stream.FAILURES, round(start)).permutation(context.scenario.units).tolist()
    return [Outage(start, end, unit) for unit in sorted(order, key=down.__contains__)[: failure.count]]


def _spells(off: np.ndarray) -> list[tuple[int, int]]:
    """The first hour and the end of each run of hours of the day, around the clock."""
    starts = np.flatnonzero(off & ~np.roll(off, 1)).tolist()
    return [(start, (start + int(np.roll(off, -start).argmin())) % 24) for start in starts]


def weekly(
    weekdays: Sequence[Weekday], from_hour: float, to_hour: float, start: float, end: float, timezone: str
) -> Iterator[tuple[float, float]]:
    """Hours that end before they begin run past midnight."""
    hours = to_hour - from_hour if to_hour > from_hour else to_hour - from_hour + 24
    day = clock.local(start, timezone).date() - timedelta(1)
    while day <= clock.local(end, timezone).date():
        if WEEKDAYS[day.weekday()] in weekdays:
            begins = datetime.combine(day, time()) + timedelta(hours=from_hour)
            yield clock.epoch(begins, timezone), clock.epoch(begins + timedelta(hours=hours), timezone)
        day += timedelta(1)
