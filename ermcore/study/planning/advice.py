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
from ermcore.errors import InputError
from ermcore.inputs import ReadOptions
from ermcore.inputs.unit_states import read_unit_states
from ermcore.planners.base import PolicySettings
from ermcore.planners.registry import parse_policy
from ermcore.progress import report
from ermcore.sim import timetable
from ermcore.sim.outlook import Outlook
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_file import load_scenario
from ermcore.study.planning.present import Present, present_from
from ermcore.study.planning.stations import cover_figures
from ermcore.study.planning.trials import WITHIN_S

DEFAULT_POLICY = "moveup"
CAUTION = "This is advice for a dispatcher to weigh. It is not a certified dispatch system."
MOVE_COLUMNS = ["unit", "from_station", "to_station", "drive_s", "miles", "expected_gain_s"]
MOVE_COLUMNS += ["cover_before", "cover_after", "reason"]


@dataclass(frozen=True, eq=False)
class Advice:
    """Cover is the share of the next hour's expected calls within `within_s` of a free unit's station."""

    present: Present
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
            "time": self.present.time.isoformat(timespec="seconds"),
        }
        found |= {"units": len(self.present.units), "free": len(self.before), "within_s": self.within_s}
        for when, stations in (("before", self.before), ("after", self.after)):
            figures = cover_figures(self.present.stage, stations, self.rates, self.within_s)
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
    within_s: float = WITHIN_S,
    reading: ReadOptions | None = None,
) -> Advice:
    """Advice for the units in a file of places and statuses, at a local time or by default now."""
    settings, states = parse_policy(policy), read_unit_states(state, reading)
    scenario = load_scenario(city, scenario)
    try:
        present = present_from(city, scenario, states, at or datetime.now(UTC))
    except InputError as error:
        raise type(error)(f"{Path(state).name}: {error}") from error
    return advise(replace(present, notes=(*states.attrs["warnings"], *present.notes)), settings, within_s)


def advise(
    present: Present, policy: str | PolicySettings = DEFAULT_POLICY, within_s: float = WITHIN_S
) -> Advice:
    settings, stage, view = parse_policy(policy), present.stage, present.view
    report("Weighing the moves (slow the first time)", 0)
    outlook = _outlook(present, settings)
    decided = settings.planner(stage, outlook).decide(view).moves if len(view.free) else ()
    rates, names = outlook.rates(view, clock.HOUR), present.units["unit"].tolist()
    cells, homes = stage.city.cells, view.homes - stage.city.cells
    before, moves = homes[view.free], []
    for move in decided:
        if move.station == homes[move.unit]:
            continue
        left, cover = homes[move.unit], cover_figures(stage, homes[view.free], rates, within_s)["cover"]
        homes[move.unit] = move.station
        moves.append(
            (
                names[move.unit],
                stage.station_names[left],
                stage.station_names[move.station],
                view.seconds_to(np.array([move.unit]), np.array([cells + move.station])).item(),
                float(stage.world.miles[view.units["ahead"][move.unit], cells + move.station]),
                float(move.expected_gain_s),
                cover,
                cover_figures(stage, homes[view.free], rates, within_s)["cover"],
                _with_names(move.reason, names),
            )
        )
    table, notes = pd.DataFrame(moves, columns=MOVE_COLUMNS), (*present.notes, *settings.caveats)
    return Advice(present, settings.label, within_s, table, rates, before, homes[view.free], notes)


def verdict(advice: Advice) -> str:
    """The advice in a sentence or two."""
    found, count = advice.summary(), len(advice.moves)
    if not found["free"]:
        return "No unit is free, so none can move."
    within = clock.minutes_and_seconds(advice.within_s)
    was, will_be = (clock.minutes_and_seconds(found[f"drive_{when}_s"]) for when in ("before", "after"))
    if not count:
        return (
            f"No move is advised. The free units reach {found['cover_before']:.0%} of the next hour's calls "
            f"within a {within} drive, and the mean drive is {was}."
        )
    return (
        f"Move {count} of {found['free']} free units. Cover within a {within} drive goes from "
        f"{found['cover_before']:.1%} to {found['cover_after']:.1%}, and the mean drive "
        f"from {was} to {will_be}."
    )


def _outlook(present: Present, settings: PolicySettings) -> Outlook:
    if settings.forecast == "oracle":
        raise InputError("Advice cannot know the calls to come. Leave out forecast=oracle.")
    stage, now = present.stage, present.zero + present.view.now
    model = settings.forecast or stage.scenario.forecast
    forecast = load_forecast(stage.city, stage.scenario.demand, model, streaming=settings.streaming)
    known = [swell for swell in timetable.swells(stage, now, now + clock.DAY) if swell.known]
    return Outlook(stage, forecast, known, present.zero, 0)


def _with_names(reason: str, names: list[str]) -> str:
    """Planners number the units by their rows."""
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    return re.sub(r"(?<=\b[Uu]nit )\d+", lambda number: by_number.get(number[0], number[0]), reason)
