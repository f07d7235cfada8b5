"""A run's log and its context, as plain data for a player. Units and stations count from 0."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from dashboard.shell.base_map import DECIMALS, outlines
from dashboard.shell.text import for_page
from ermcore import clock
from ermcore.city.regions import region_names
from ermcore.city.trips import street_line
from ermcore.demand import load_forecast
from ermcore.planners.hierarchical.regions import divide
from ermcore.sim import timetable
from ermcore.sim.context import RunContext
from ermcore.sim.drive_limits import PERIOD_HOURS, DriveLimits, drive_limits
from ermcore.sim.run import WAY_COLUMNS, Run
from ermcore.sim.simulation import Simulation

DRIVES = ("respond", "transport", "return", "rebalance")
COVER_STEP_S = 10
"""The cover table counts in these steps, so that a byte holds drives of up to 42 minutes."""


class LegLines:
    """The line that each leg draws on a map. They are kept, since a growing log is drawn again and again."""

    def __init__(self, context: RunContext) -> None:
        self._context = context
        self._known: dict[tuple[Any, ...], list[list[float]]] = {}

    def of(self, legs: pd.DataFrame) -> list[list[list[float]]]:
        columns = ["from_lat", "from_lon", "to_lat", "to_lon", *WAY_COLUMNS]
        keys = list(zip(legs["kind"].isin(DRIVES), *(legs[name].tolist() for name in columns), strict=True))
        for key in set(keys) - self._known.keys():
            drives, start, end = key[0], key[1:3], key[3:5]
            line = self._drive(start, end, *key[5:]) if drives else np.array([end])
            self._known[key] = line.round(DECIMALS).tolist()
        return [self._known[key] for key in keys]

    def _drive(
        self, start: tuple[float, ...], end: tuple[float, ...], via: int, last: int, goal: int
    ) -> np.ndarray:
        city, travel = self._context.city, self._context.travel
        if self._context.scenario.travel != "roads" or last < 0:
            return np.array([start, end])
        if city.streets:
            return street_line(city, np.array(start), np.array(end), float(travel.seconds[via, last]))
        way = travel.way(via, goal)
        passed = way[: way.index(last) + 1] if last in way and last != goal else way[:-1]
        return np.vstack([start, travel.points[passed], end])


def playback_data(run: Run, context: RunContext, finished: bool, lines: LegLines | None) -> dict[str, Any]:
    """Tables as a list for each column. -1 stands for no unit, station or call."""
    calls, legs, moves = run.calls, run.legs, run.moves
    given_up = calls["outcome"] == "given_up"
    held_s = legs["call_id"].map(calls.set_index("call_id")["delay_s"]) - context.service.added_delay_s
    return {
        "until": run.info.until_s,
        "summary": run.summary() if finished else None,
        "notes": [for_page(note) for note in run.info.notes],
        "calls": {
            "time": calls["time_s"].to_numpy(),
            "lat": calls["lat"].to_numpy().round(DECIMALS),
            "lon": calls["lon"].to_numpy().round(DECIMALS),
            "cell": calls["cell"].to_numpy(),
            "unit": calls["unit"].fillna(0).to_numpy(int) - 1,
            # A call that is given up leaves the queue when the next one does.
            "sent": calls["dispatch_s"].mask(given_up, calls["dispatch_s"].bfill()).to_numpy(),
            "reached": calls["arrival_s"].to_numpy(),
            "delay": calls["delay_s"].to_numpy().round(2),
            "drive": calls["travel_s"].to_numpy().round(2),
            "priority": calls["priority"].cat.codes.to_numpy(),
            "hospital": calls["hospital"].cat.codes.to_numpy(),
            "firstOnScene": calls["first_on_scene_s"].to_numpy().round(2),
            "response": calls["response_s"].to_numpy().round(2),
        },
        "legs": {
            "unit": legs["unit"].to_numpy() - 1,
            "kind": legs["kind"].tolist(),
            "start": legs["start_s"].to_numpy(),
            "held": held_s.where(legs["kind"] == "respond").fillna(0).to_numpy(float).round(2),
            "end": legs["end_s"].to_numpy(),
            "miles": legs["miles"].to_numpy().round(3),
            "call": legs["call_id"].fillna(0).to_numpy(int) - 1,
            "station": legs["station"].cat.codes.to_numpy(),
            "line": lines.of(legs) if lines else [],
        },
        "moves": {
            "time": moves["time_s"].to_numpy(),
            "unit": moves["unit"].to_numpy() - 1,
            "from": moves["from_station"].cat.codes.to_numpy(),
            "to": moves["to_station"].cat.codes.to_numpy(),
            "reason": moves["reason"].tolist(),
            "gain": moves["expected_gain_s"].to_numpy().round(2),
        },
    }


def run_setup(simulation: Simulation, region_count: int) -> dict[str, Any]:
    """What stays the same through a run: its stations, regions, hourly forecast and dated events."""
    context, info = simulation.context, simulation.info
    city, scenario = context.city, info.scenario
    zero = clock.epoch(info.start, city.timezone)
    limits = _limits(context)
    hours = zero + np.arange(clock.HOUR / 2, simulation.end, clock.HOUR)
    surge_windows = timetable.surge_windows(context, zero, zero + simulation.end)
    rates = load_forecast(city, scenario.demand, scenario.forecast).rates(hours) * scenario.growth
    rates = rates * timetable.surge_factors(
        [window for window in surge_windows if window.known], hours, city.cells
    )
    region, station_region = np.zeros(city.cells, int), np.full(len(city.stations), -1)
    for each in divide(context, region_count):
        region[each.cells] = station_region[each.stations] = each.number - 1
    sites = context.travel.points[city.station_places]
    stations = {
        "name": context.station_names,
        "lat": sites[:, 0],
        "lon": sites[:, 1],
        "capacity": context.capacity,
        "post": context.is_post,
    }
    return {
        "zero": zero,
        "timezone": city.timezone,
        "end": simulation.end,
        "units": scenario.units,
        "driveOnly": context.drive_only,
        "freeOnWay": scenario.free_on_way,
        "distanceUnit": city.distance_unit,
        "coverStep": COVER_STEP_S,
        "driveBase": context.drive_base_s,
        "stations": pd.DataFrame(stations | {"region": station_region}).to_dict("records"),
        "priorities": [
            {"name": each.name, "target": 60 * each.target_min} for each in context.priorities.levels
        ],
        "urgent": {
            "priority": context.priorities.levels.index(limits.level),
            "share": limits.share.astype(float).round(3),
            "periods": clock.local_times(hours, city.timezone).hour.to_numpy() // PERIOD_HOURS,
            "samples": limits.seconds.shape[2],
        },
        "region": region,
        "regionNames": region_names(city, region_count, scenario.demand),
        "regionOutlines": outlines(city, region),
        "rates": rates.astype(float).round(5),
        "areas": {} if city.areas is None else city.areas.astype("string").fillna("").to_dict("list"),
        "surges": [_surge(context, window, zero) for window in surge_windows if (window.factors != 1).any()],
        "hospitals": _hospitals(context, zero),
        "failures": [timetable.once(span, city.timezone)[0] - zero for span in scenario.failure],
        "blackouts": [np.subtract(timetable.once(span, city.timezone), zero) for span in scenario.blackout],
    }


def cover_table(context: RunContext) -> bytes:
    """The drive from each cell and then each station to every cell, a byte each."""
    city = context.city
    seconds = context.tables.seconds[: city.first_hospital, : city.cells]
    return np.minimum(np.ceil(seconds / COVER_STEP_S), 255).astype(np.uint8).tobytes()


def limit_table(context: RunContext) -> bytes:
    """The longest drives that still meet the urgent target, in the cover table's steps."""
    return np.round(_limits(context).seconds / COVER_STEP_S).clip(0, 254).astype(np.uint8).tobytes()


@lru_cache(maxsize=2)
def _limits(context: RunContext) -> DriveLimits:
    return drive_limits(context)


def _hospitals(context: RunContext, zero: float) -> list[dict[str, Any]]:
    shares = context.hospital_shares * bool(context.scenario.transport_share)
    hospitals: list[dict[str, Any]] = [{"share": share, "diversions": []} for share in shares.tolist()]
    for diversion in context.scenario.diversion:
        start, end = np.subtract(timetable.once(diversion, context.city.timezone), zero)
        span = {"start": start, "end": end, "slower": diversion.extra_handover_min}
        hospitals[context.hospital_named(diversion.hospital)]["diversions"].append(span)
    return hospitals


def _surge(context: RunContext, window: timetable.SurgeWindow, zero: float) -> dict[str, Any]:
    inside = window.factors != 1
    return {
        "start": window.start - zero,
        "end": window.end - zero,
        "factor": window.factors[inside][0],
        "outline": outlines(context.city, inside.astype(int))[1],
    }
