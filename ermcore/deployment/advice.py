"""A policy's moves for the present moment, each with its reason, its gain, and cover before and after."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ermcore import clock
from ermcore.city.city import City
from ermcore.demand import load_forecast
from ermcore.deployment.confirmation import usual_within_s
from ermcore.deployment.snapshot import FleetSnapshot, snapshot_from
from ermcore.deployment.stations import cover_figures
from ermcore.errors import InputError
from ermcore.inputs import ReadOptions
from ermcore.inputs.unit_states import read_unit_states
from ermcore.planners.base import PolicySettings
from ermcore.planners.registry import parse_policy
from ermcore.progress import report
from ermcore.sim import timetable
from ermcore.sim.demand_forecast import DemandForecast
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_file import load_scenario

DEFAULT_POLICY = "moveup"
MOVE_COLUMNS = ["unit", "from_station", "to_station", "drive_s", "miles", "expected_gain_s"]
MOVE_COLUMNS += ["cover_before", "cover_after", "reason"]


@dataclass(frozen=True, eq=False)
class Advice:
    """Cover is the share of the next hour's expected calls within `within_s` of a free unit's station."""

    snapshot: FleetSnapshot
    policy: str
    within_s: float
    moves: pd.DataFrame
    """In order; each move's cover counts those above it."""
    rates: np.ndarray
    """Calls a second in each cell, over the next hour."""
    before: np.ndarray
    """The free units' stations."""
    after: np.ndarray
    notes: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """The mean drives are None if no unit is free."""
        found: dict[str, Any] = {
            "policy": self.policy,
            "time": self.snapshot.time.isoformat(timespec="seconds"),
        }
        found |= {"units": len(self.snapshot.units), "free": len(self.before), "within_s": self.within_s}
        for when, stations in (("before", self.before), ("after", self.after)):
            figures = cover_figures(self.snapshot.context, stations, self.rates, self.within_s)
            found[f"cover_{when}"] = figures["cover"]
            found[f"drive_{when}_s"] = figures["drive_s"] if len(stations) else None
        return found | {"moves": self.moves.to_dict("records"), "notes": list(self.notes)}


def recommend(
    city: City,
    state: str | Path,
    policy: str | PolicySettings = DEFAULT_POLICY,
    *,
    scenario: str | Path | Scenario | None = None,
    at: datetime | None = None,
    within_s: float | None = None,
    reading: ReadOptions | None = None,
) -> Advice:
    """Advice for the units in a file of places and statuses, at a local time or by default now."""
    settings, states = parse_policy(policy), read_unit_states(state, reading)
    scenario = load_scenario(city, scenario)
    try:
        snapshot = snapshot_from(city, scenario, states, at or datetime.now(UTC))
    except InputError as error:
        raise type(error)(f"{Path(state).name}: " + str(error)) from error
    return advise(replace(snapshot, notes=(*states.attrs["warnings"], *snapshot.notes)), settings, within_s)


def advise(
    snapshot: FleetSnapshot, policy: str | PolicySettings = DEFAULT_POLICY, within_s: float | None = None
) -> Advice:
    settings, context, observation = parse_policy(policy), snapshot.context, snapshot.observation
    within_s = usual_within_s(context) if within_s is None else within_s
    report("Weighing the moves (slow the first time)", 0)
    forecast = _forecast(snapshot, settings)
    planner = settings.planner(context, forecast)
    decided = planner.decide(observation).moves if len(observation.free) else ()
    rates, names = forecast.rates(observation, clock.HOUR), snapshot.units["unit"].tolist()
    city, homes = context.city, context.city.station_at(observation.homes)
    before, moves = homes[observation.free], []

    def cover() -> float:
        return cover_figures(context, homes[observation.free], rates, within_s)["cover"]

    for move in decided:
        left, goal, cover_before = homes[move.unit], city.place_of(move.station), cover()
        if move.station == left:
            continue
        homes[move.unit] = move.station
        moves.append(
            {
                "unit": names[move.unit],
                "from_station": context.station_names[left],
                "to_station": context.station_names[move.station],
                "drive_s": observation.seconds_to(np.array([move.unit]), np.array([goal])).item(),
                "miles": float(context.tables.miles[observation.units["ahead"][move.unit], goal]),
                "expected_gain_s": float(move.expected_gain_s),
                "cover_before": cover_before,
                "cover_after": cover(),
                "reason": _with_names(move.reason, names),
            }
        )
    table, notes = pd.DataFrame(moves, columns=MOVE_COLUMNS), (*snapshot.notes, *settings.caveats)
    if not (planner.wake.every_s or planner.wake.on_dispatch):
        notes += (f"{settings.title} never moves a unit that is waiting, however poor the cover is.",)
    return Advice(snapshot, settings.label, within_s, table, rates, before, homes[observation.free], notes)


def _forecast(snapshot: FleetSnapshot, settings: PolicySettings) -> DemandForecast:
    if settings.forecast == "oracle":
        raise InputError("Advice cannot know the calls to come. Leave out forecast=oracle.")
    context, now = snapshot.context, snapshot.zero + snapshot.observation.now
    model = settings.forecast or context.scenario.forecast
    forecast = load_forecast(context.city, context.scenario.demand, model, streaming=settings.streaming)
    known = [window for window in timetable.surge_windows(context, now, now + clock.DAY) if window.known]
    return DemandForecast(context, forecast, known, snapshot.zero, 0)


def _with_names(reason: str, names: list[str]) -> str:
    """Planners number the units by their rows."""
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    return re.sub(r"(?<=\b[Uu]nit )\d+", lambda number: by_number.get(number[0], number[0]), reason)
