"""The result of a run is its log: three tables, from which every figure, picture and export is derived."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from ermcore import clock
from ermcore.settings import Note, Settings
from ermcore.sim.fleet import FleetState, MoveMade
from ermcore.sim.legs import by_unit
from ermcore.sim.records import GIVEN_UP, LEG_KINDS, REBALANCE, RETURN, WAIT, WAITING
from ermcore.sim.scenario import Scenario

OUTCOMES = ("served", "late", "given_up", "waiting")
"""`late` and `given_up` occur only with patients' endurance, and `waiting` only before a run has ended."""
WAY_COLUMNS = ("via_place", "last_place", "goal_place")
"""A player draws a leg by these fields of `records.LEG`. They are not saved."""
_NOT_IN_A_SUMMARY = {"scenario", "until_s", "timezone", "policy_settings", "city_digest", "erm_version"}


class RunInfo(Settings):
    city: str
    timezone: str
    scenario: Scenario
    policy: str
    policy_settings: dict[str, Any]
    """All of them, since `policy` names only those that differ from this version's defaults."""
    city_digest: str
    erm_version: str
    start: date
    days: int
    seed: int
    source: Literal["sampled", "replayed"]
    forecast: str
    """The planner's."""
    delay_s: float
    """The mean. With none, a response is only the wait and the drive."""
    notes: tuple[Note, ...] = ()
    until_s: float = 0
    """How far the run has got."""
    decisions: int = 0
    iterations: int = 0
    decision_cpu_s: float = 0
    cpu_s: float = 0


@dataclass(frozen=True, eq=False)
class Run:
    """The tables are those of calls.csv, legs.csv and moves.csv. A warm-up's rows have negative times."""

    info: RunInfo
    calls: pd.DataFrame
    legs: pd.DataFrame
    moves: pd.DataFrame
    replay_file: Path | None = None
    """Where its calls came from, so that saving the run cannot overwrite them."""

    def summary(self) -> dict[str, Any]:
        """Only the planning effort counts the warm-up. Response figures are None if no call was answered."""
        info, calls = self.info, self.calls[self.calls["time_s"] >= 0]
        responses = calls["response_s"].dropna().to_numpy()
        figures = [responses.mean(), *np.quantile(responses, [0.5, 0.9])] if len(responses) else []
        return {
            "calls": len(calls),
            **dict.fromkeys(("mean_s", "median_s", "p90_s")),
            **dict(zip(("mean_s", "median_s", "p90_s"), map(float, figures), strict=False)),
            "miles": float(self.legs.loc[self.legs["start_s"] >= 0, "miles"].sum()),
            "moves": int((self.moves["time_s"] >= 0).sum()),
            **info.model_dump(mode="json", exclude=_NOT_IN_A_SUMMARY),
            "notes": list(info.notes),
            "scenario": info.scenario.name,
            "travel": info.scenario.travel,
        }


def call_columns(fleet: FleetState, until: float) -> dict[str, np.ndarray]:
    """The numbers of `call_table`, with outcomes and priorities as codes. They cost far less than a table."""
    received = int(fleet.state.received[0])
    count = max(received, int(np.searchsorted(fleet.calls["time"], until)))
    calls, answers = fleet.calls[:count], fleet.state.answers[:count]
    waiting = (np.arange(count) >= received) | (answers["unit"] == WAITING)
    unserved = waiting | (answers["unit"] == GIVEN_UP)
    dispatch_s, travel_s = (
        np.where(unserved, np.nan, answers[field]) for field in ("dispatch_s", "travel_s")
    )
    wait_s, held_s = dispatch_s - calls["time"], calls["delay_s"].astype(float)
    delay_s = fleet.context.service.added_delay_s + held_s
    return {
        "time_s": calls["time"],
        "dispatch_s": dispatch_s,
        "arrival_s": dispatch_s + held_s + travel_s,
        "delay_s": delay_s,
        "wait_s": wait_s,
        "travel_s": travel_s,
        "response_s": delay_s + wait_s + travel_s,
        "outcome": np.select([waiting, unserved, wait_s + travel_s > calls["endurance_s"]], [3, 2, 1], 0),
        "cell": fleet.found.cell[:count].astype(np.int32),
        "priority": calls["priority"],
    }


def call_table(fleet: FleetState, engine_s: np.ndarray, zero: float, until: float) -> pd.DataFrame:
    """`engine_s` is the engines' response to each call."""
    context, columns = fleet.context, call_columns(fleet, until)
    count, unserved = len(columns["time_s"]), np.isnan(columns["dispatch_s"])
    calls, answers, found = fleet.calls[:count], fleet.state.answers[:count], fleet.found
    hospital = np.maximum(answers["hospital"] - context.city.first_hospital, -1)
    codes, engine_s = context.priorities.mix.codes, np.where(np.isinf(engine_s), np.nan, engine_s)
    code = calls["code"].astype(int) if any(codes) else np.full(count, -1)
    return pd.DataFrame(
        {
            "call_id": np.arange(1, count + 1),
            "time": clock.local_times(zero + calls["time"], context.city.timezone),
            "time_s": calls["time"],
            "lat": found.lat[:count],
            "lon": found.lon[:count],
            "unit": pd.arrays.IntegerArray(np.maximum(answers["unit"] + 1, 0), unserved),
            **columns,
            "outcome": pd.Categorical.from_codes(columns["outcome"], OUTCOMES),
            "priority": pd.Categorical.from_codes(calls["priority"], context.priorities.names),
            "priority_code": pd.Categorical.from_codes(code, codes),
            "hospital": pd.Categorical.from_codes(hospital, context.city.hospitals["name"].tolist()),
            "first_on_scene_s": np.fmin(columns["response_s"], engine_s[:count]),
        }
    )


def leg_table(fleet: FleetState, until: float) -> pd.DataFrame:
    """Before a run's end, the legs of a call that is under way reach beyond the present."""
    context = fleet.context
    figures, numbers = by_unit(fleet.legs, len(fleet.units), until)
    start_s, end_s, from_lat, from_lon, to_lat, to_lon, miles = figures
    unit, kind, call, via, last, goal = numbers
    at_station = (kind == WAIT) | (kind == RETURN) | (kind == REBALANCE)
    station = np.where(at_station, context.city.station_at(goal), -1)
    return pd.DataFrame(
        {
            "unit": unit + 1,
            "kind": pd.Categorical.from_codes(kind, LEG_KINDS),
            "start_s": start_s,
            "end_s": end_s,
            "from_lat": from_lat,
            "from_lon": from_lon,
            "to_lat": to_lat,
            "to_lon": to_lon,
            "miles": miles,
            "call_id": pd.arrays.IntegerArray(call + 1, call < 0),
            "station": pd.Categorical.from_codes(station, context.station_names),
            **{
                name: places.astype(np.int16)
                for name, places in zip(WAY_COLUMNS, (via, last, goal), strict=True)
            },
        },
        copy=False,
    )


def move_table(fleet: FleetState) -> pd.DataFrame:
    types = {"time_s": float, "unit": np.int32, "reason": str, "expected_gain_s": float, "was_waiting": bool}
    moves = pd.DataFrame(fleet.moves, columns=MoveMade._fields).astype(types)
    for end in ("from_station", "to_station"):
        moves[end] = pd.Categorical.from_codes(moves[end].to_numpy(int), fleet.context.station_names)
    return moves.assign(unit=moves["unit"] + 1)
