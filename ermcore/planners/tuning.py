"""The best static fleet that simulation can find, on calls drawn for the training period."""

import contextlib
import hashlib
import json
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

import numpy as np

from ermcore import clock
from ermcore.demand.wall_clock import wall_seconds
from ermcore.errors import StorageError
from ermcore.files import cache_folder, write_atomically
from ermcore.planners.aims import THE_MEAN, Aim
from ermcore.planners.fleet_score import FleetScore
from ermcore.planners.rollout import mean_response
from ermcore.planners.threads import in_parallel
from ermcore.progress import report
from ermcore.sim.call_draws import call_records, describe
from ermcore.sim.calls import arrivals
from ermcore.sim.context import RunContext, run_context
from ermcore.sim.draws import Stream, identities, uniform
from ermcore.sim.static_fleet import units_at
from ermcore.version import program_digest

TUNING_CALLS = 60_000
UNIT_CALL_PAIRS = 2_500_000
"""A large fleet is tuned on fewer calls, to bound the cost of one trial."""
MOST_TRIALS = 4_000
CANDIDATE_STATIONS = 12
MOST_UNSCREENED, SCREENING_PARTS, SHORTLIST = 15, 12, 3
"""More trials than this for one unit are first run on a part of the calls, and only the best few on all."""
_UNUSUAL = {"name", "start", "days", "failure", "surge", "shift", "blackout", "delay_s", "endurance_min"}
_UNUSUAL |= {
    "endurance_spread_min",
    "travel_delay_share",
    "travel_spread_s",
    "diversion",
    "priority",
    "redispatch",
}
PROBE_CALLS = 2_000
MARK_TOLERANCE_S = 0.01


def tuning_key(context: RunContext) -> str:
    """The fleet is tuned for ordinary days, so a scenario's dated events do not change it.

    Saved cities hold these keys: leave a new setting out of the hash while it has its default.
    """
    scenario, left_out = context.scenario, _UNUSUAL | {"call_model"}
    if scenario.call_model == "fitted":
        # Here the delay holds a unit, and so can change where units are best placed.
        left_out = _UNUSUAL - {"delay_s"}
    left_out |= {"post_from_hour", "post_to_hour", "post_hours", *["post"] * (not scenario.post)}
    return hashlib.sha256(scenario.model_dump_json(exclude=left_out).encode()).hexdigest()[:16]


def dynamics_mark(context: RunContext, stations: np.ndarray) -> float:
    """A fleet's mean response to some fixed calls. It changes if the dynamics do."""
    ordinary, order = _ordinary(context), np.arange(PROBE_CALLS)
    rates, identity = ordinary.usual_rates + 1e-12, identities(order)
    cells = np.searchsorted(rates.cumsum(), uniform(identity, 0, Stream.CALLS) * rates.sum())
    times = order * 2 * ordinary.service_s / len(stations)
    calls = describe(ordinary, times, cells, order % 24, lambda stream: uniform(identity, 1, stream))
    return round(mean_response(context.tables, units_at(context.city.place_of(stations), 0.0), calls), 3)


def tuned_stations(
    context: RunContext, aim: Aim, today: np.ndarray, starts: Callable[[], list[np.ndarray]]
) -> np.ndarray:
    """From the city if it was tuned at build, else from the cache, else by a search from the best start."""
    key, shifts = tuning_key(context), context.scenario.shift
    if aim != THE_MEAN or shifts:
        urgent = context.priorities.levels[0] if aim.name == "urgent" else None
        key += hashlib.sha256(repr((aim, urgent, context.scenario.delay_s, shifts)).encode()).hexdigest()[:8]
    if (stored := _stored_stations(context, key)) is not None:
        return stored
    path = cache_folder() / "placements" / f"{context.city.digest}-{key}-{program_digest()}.json"
    with contextlib.suppress(OSError, ValueError):
        return np.array(json.loads(path.read_bytes()), int).reshape(context.scenario.units)
    calls, hours = _training_calls(context, min(TUNING_CALLS, UNIT_CALL_PAIRS // context.scenario.units))
    stations = _swap_search(FleetScore(context, aim, calls, _on_duty(context, hours), today), starts())
    with contextlib.suppress(StorageError):
        write_atomically(path, json.dumps(stations.tolist()))
    return stations


def shift_groups(context: RunContext) -> np.ndarray:
    """A number for each unit, the same for those that work the same hours."""
    sizes = np.unique(_on_duty(context, np.arange(0, 24, 1 / 60)))
    return np.searchsorted(sizes, np.arange(context.scenario.units), side="right")


def training_calls(context: RunContext, count: int) -> np.ndarray:
    """About `count` calls of ordinary days, sampled from the forecast of the training period's last weeks."""
    return _training_calls(context, count)[0]


def _training_calls(context: RunContext, count: int) -> tuple[np.ndarray, np.ndarray]:
    """And each one's time of day, in hours."""
    city, scenario, ordinary = context.city, context.scenario, _ordinary(context)
    end = clock.epoch(city.demand(scenario.demand).train_until, city.timezone)
    a_day = context.usual_rates.sum() * clock.DAY
    days = int(np.clip(count / a_day, 1, 1500)) if a_day else 1
    start = clock.epoch(city.demand(scenario.demand).train_until - timedelta(days), city.timezone)
    found = arrivals(ordinary, 0, start, end, None)
    return call_records(ordinary, 0, found, start), wall_seconds(found.time, city.timezone) / clock.HOUR % 24


def _on_duty(context: RunContext, hours: np.ndarray) -> np.ndarray:
    units = context.units_on_duty[hours.astype(int)]
    for shift in context.scenario.shift:
        during = (hours - shift.from_hour) % 24 < ((shift.to_hour - shift.from_hour) % 24 or 24)
        units = np.where(during, np.minimum(units, shift.units), units)
    return units


def _ordinary(context: RunContext) -> RunContext:
    steady = context.scenario.changed(travel_delay_share=0, travel_spread_s=0, surge=(), station=(), post=())
    return run_context(context.city, steady.changed(capacity=steady.units))


def _stored_stations(context: RunContext, key: str) -> np.ndarray | None:
    """None unless today's dynamics tuned them. Those with no mark are of the simple model, which is fixed."""
    if key not in context.city.placements:
        return None
    stations, mark = np.array(context.city.placements[key]), context.city.placement_marks.get(key)
    if mark is None:
        return stations if context.model is None else None
    return stations if abs(dynamics_mark(context, stations) - mark) < MARK_TOLERANCE_S else None


def _swap_search(score: FleetScore, starts: list[np.ndarray]) -> np.ndarray:
    """Move one unit at a time to whichever station with room helps most, until none does.

    With shifts, a unit may also change stations with one that works other hours.
    """
    context = score.context
    places, shifts = context.city.station_places, shift_groups(context)
    few = slice(len(score.calls) // SCREENING_PARTS)
    glance = replace(score, calls=score.calls[few], on_duty=score.on_duty[few])
    best = min(starts, key=score).copy()
    least, trials, unchanged, unit = score(best), 0, 0, 0
    while unchanged < len(best) and trials < MOST_TRIALS:
        report("Finding the best static fleet", max(unchanged / len(best), trials / MOST_TRIALS))
        with_room = np.flatnonzero(np.bincount(best, minlength=len(places)) < context.capacity)
        with_room = with_room[
            np.argsort(context.tables.seconds[places[best[unit]], places[with_room]], kind="stable")
        ]
        # The nearest half, and some from further afield.
        rng, units = np.random.default_rng(trials), np.arange(len(best))
        near, far = with_room[: CANDIDATE_STATIONS // 2], with_room[CANDIDATE_STATIONS // 2 :]
        options = [*near, *rng.permutation(far)[: 2 * CANDIDATE_STATIONS]]
        fleets = [np.where(units == unit, station, best) for station in options]
        for other in rng.permutation(np.flatnonzero(shifts != shifts[unit]))[:CANDIDATE_STATIONS]:
            fleets.append(np.select([units == unit, units == other], [best[other], best[unit]], best))
        trials, unchanged, unit = trials + len(fleets), unchanged + 1, (unit + 1) % len(best)
        if len(fleets) > MOST_UNSCREENED:
            fleets = [fleets[rank] for rank in np.argsort(in_parallel(glance, fleets))[:SHORTLIST]]
        scores = in_parallel(score, fleets)
        if scores and min(scores) < least:
            best, least, unchanged = fleets[int(np.argmin(scores))], min(scores), 0
    return best
