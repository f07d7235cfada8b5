"""Fleets of other sizes than the scenario's, and room for them at the stations."""

import numpy as np

from ermcore import limits
from ermcore.city.city import City
from ermcore.errors import InputError
from ermcore.sim.context import RunContext, run_context
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_events import StationChange


def check_fleet(units: int) -> None:
    if units < 1:
        raise InputError(f"A fleet needs at least 1 unit, not {units}.")
    limits.check("units", units, limits.UNITS, "Ask for fewer.")


def with_room(context: RunContext, stations: np.ndarray) -> tuple[Scenario, list[str]]:
    """The scenario with these units and room for them all, and a note of any room that was added."""
    needed = np.bincount(stations, minlength=len(context.capacity))
    indoors = np.flatnonzero(~context.is_post & (context.capacity > 0))
    short = len(stations) - np.maximum(needed, context.capacity)[indoors].sum()
    if context.scenario.limits_posts and short > 0:
        # Every unit needs a place at a station for when it cannot be at a post.
        needed[indoors] = np.maximum(needed, context.capacity)[indoors]
        np.add.at(needed, np.resize(indoors, short), 1)
    lifted = [
        StationChange(name=context.station_names[station], capacity=int(needed[station]))
        for station in np.flatnonzero(needed > context.capacity)
    ]
    scenario = context.scenario.changed(units=len(stations), station=(*context.scenario.station, *lifted))
    raised = ", ".join(f"{change.name} to {change.capacity}" for change in lifted)
    return scenario, [f"To hold these {len(stations)} units, capacity is lifted: {raised}."] if lifted else []


def with_more_units(context: RunContext, stations: np.ndarray, units: int) -> np.ndarray:
    """Each further unit joins the station with the most calls a unit, of those that can take one."""
    counts = np.bincount(stations, minlength=len(context.capacity))
    nearest = stations[context.station_seconds[stations].argmin(axis=0)]
    calls = np.bincount(nearest, context.usual_rates, len(counts))
    for _ in range(units - len(stations)):
        counts[np.where(can_take_one(context, counts), calls / (counts + 1), -1).argmax()] += 1
    return np.repeat(np.arange(len(counts)), counts)


def can_take_one(context: RunContext, counts: np.ndarray) -> np.ndarray:
    """By station. Once all are full, any open one may be lifted."""
    return (
        counts < context.capacity
        if (counts < context.capacity).any()
        else (context.capacity > 0) & ~context.is_post
    )


def without_posts(city: City, scenario: Scenario) -> RunContext:
    """What posts are measured against."""
    context = run_context(city, scenario)
    if (room := context.capacity[~context.is_post].sum()) < scenario.units:
        raise InputError(
            f"Posts are measured against the same {scenario.units} units at stations alone, and the open "
            f"ones hold {room}. Raise `capacity`, or open a station."
        )
    return run_context(city, scenario.changed(post=()))
