"""The calls of a run: replayed or sampled, with surges on top."""

from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ermcore import clock, limits
from ermcore.demand import load_forecast, sample_calls
from ermcore.sim.context import RunContext
from ermcore.sim.draws import Stream, generator, identities, uniform
from ermcore.sim.timetable import surge_factors, surge_windows


class Arrivals(NamedTuple):
    """All that the simulator is told of a call. A real one's response is not among it."""

    time: np.ndarray
    """Seconds since 1970."""
    cell: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    code: np.ndarray
    """The number of its priority code; -1 if that is still to be drawn."""

    def where(self, chosen: np.ndarray) -> "Arrivals":
        return Arrivals(*(column[chosen] for column in self))


def arrivals(
    context: RunContext, seed: int, start: float, end: float, replay: pd.DataFrame | None
) -> Arrivals:
    """The calls in [start, end). A day's calls do not depend on the span that is asked for."""
    timezone = context.city.timezone
    first_day = clock.local(start, timezone).date()
    days = (clock.local(end - 1, timezone).date() - first_day).days + 1
    midnights = clock.midnights(first_day, days, timezone)
    expected = context.usual_rates.sum() * (end - start)
    _check_calls(expected)
    if replay is None:
        found = _sampled(context, seed, first_day, midnights, Stream.CALLS)
    else:
        found = _replayed(context, seed, replay, midnights)
    if context.scenario.surge or context.scenario.growth != 1:
        added = _sampled(context, seed, first_day, midnights, Stream.SURGE)
        found = Arrivals(
            *map(np.concatenate, zip(_thinned(context, seed, found, start, end), added, strict=True))
        )
    found = found.where((found.time >= start) & (found.time < end))
    _check_calls(len(found.time))
    return found.where(np.argsort(found.time, kind="stable"))


def _check_calls(expected: float) -> None:
    limits.check(
        "calls in one run",
        expected,
        limits.CALLS_IN_A_RUN,
        "Ask for fewer days, or a smaller surge or growth in calls.",
    )


def _sampled(
    context: RunContext, seed: int, first_day: date, midnights: np.ndarray, stream: Stream
) -> Arrivals:
    """The forecast's calls; or, from the surge stream, only those that surges and growth add to them."""
    city, scenario = context.city, context.scenario
    forecast = load_forecast(city, scenario.demand, scenario.forecast)
    times, cells, expected = [], [], 0.0
    for day, (start, end) in enumerate(pairwise(midnights)):
        edges = np.append(np.arange(start, end, clock.HOUR), end)
        if stream is Stream.SURGE:
            today = surge_windows(context, start, end)
            edges = np.union1d(edges, np.clip([edge for window in today for edge in window[:2]], start, end))
            extra = np.maximum(scenario.growth * surge_factors(today, edges[:-1], city.cells) - 1, 0)
        rates = forecast.rates(edges[:-1])
        rates = rates * extra if stream is Stream.SURGE else rates
        expected += rates.sum(axis=1) @ np.diff(edges) / clock.HOUR
        _check_calls(expected)
        rng = generator(seed, stream, (first_day + timedelta(day)).toordinal())
        when, where = sample_calls(rates, edges, rng)
        times.append(when.round(3))
        cells.append(where)
    return _placed(context, seed, np.concatenate(times), np.concatenate(cells))


def _placed(context: RunContext, seed: int, time: np.ndarray, cell: np.ndarray) -> Arrivals:
    """A point for each call, kept a little inside its cell. Travel times go by the cell."""
    identity, corners = identities(time, cell), context.city.grid.corners
    east, north = (0.05 + 0.9 * uniform(identity, seed, way)[:, None] for way in (Stream.EAST, Stream.NORTH))
    origin, along, up = (
        side.take(cell, axis=0)
        for side in (corners[:, 0], corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0])
    )
    points = origin + east * along + north * up
    lat, lon = points.round(6).T
    return Arrivals(time, cell, lat, lon, np.full(len(time), -1, np.int16))


def _replayed(context: RunContext, seed: int, replay: pd.DataFrame, midnights: np.ndarray) -> Arrivals:
    """A call with a placeholder time keeps its day and place, and draws an hour from the usual pattern."""
    rows = replay[
        replay["time"].between(midnights[0], midnights[-1], inclusive="left") & (replay["cell"] >= 0)
    ]
    time, cell, lat, lon = (rows[column].to_numpy(copy=True) for column in ("time", "cell", "lat", "lon"))
    found = Arrivals(time, cell, lat, lon, context.priorities.mix.numbers(rows))
    unknown = np.flatnonzero(~rows["time_known"].to_numpy(bool))
    chance = uniform(identities(found.time, found.lat, found.lon)[unknown], seed, Stream.HOUR)
    day = np.searchsorted(midnights, found.time[unknown], side="right") - 1
    forecast = load_forecast(context.city, context.scenario.demand, "weekly")
    for today in np.unique(day):
        edges = np.append(np.arange(midnights[today], midnights[today + 1], clock.HOUR), midnights[today + 1])
        running = np.append(0, forecast.rates(edges[:-1]).sum(axis=1).cumsum())
        found.time[unknown[day == today]] = np.floor(
            np.interp(chance[day == today], running / running[-1], edges)
        )
    return found


def _thinned(context: RunContext, seed: int, found: Arrivals, start: float, end: float) -> Arrivals:
    """Where demand is multiplied by less than 1, keep that share of the calls."""
    share = np.full(len(found.time), context.scenario.growth)
    for window in surge_windows(context, start, end):
        during = (found.time >= window.start) & (found.time < window.end)
        share[during] *= window.factors[found.cell[during]]
    return found.where(uniform(identities(found.time, found.lat, found.lon), seed, Stream.THINNING) < share)
