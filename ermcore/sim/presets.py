"""The named scenarios and surges, fitted to whichever city they are asked of."""

import math
from typing import Any, Literal

import numpy as np

from ermcore.city.city import City
from ermcore.errors import InputError
from ermcore.sim.call_model import CallModel, Source
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_events import WEEKDAYS, Surge

PAPERS_FLEET = 26
PAPERS_DEMAND = "crashes"
"""A demand of this name is simulated as the papers have it."""
TRANSPORT_SHARE = 0.6
BUSY_SHARE = 0.3
"""A fleet whose size is unknown is sized to be busy about this much of the time."""
CALL_MIN, TRANSPORT_MIN = 25, 35
"""For that sizing: roughly how long a call holds a unit, and how much longer if it goes to hospital."""
NISSAN_STADIUM = (36.1665, -86.7713)
FLEET_SOURCES = {
    "staffing": Source(kind="published", detail="as the stations file staffs them"),
    "records": Source(kind="fitted", detail="as many as the log shows on duty"),
    "demand": Source(
        kind="assumed", detail="sized from the demand, since the stations file gives no staffing"
    ),
    "stations": Source(
        kind="assumed", detail="half the number of stations, since their file gives no staffing"
    ),
}


def scenario_names(city: City) -> list[str]:
    """One for each demand, the default first, and `paper`."""
    default = city.demand().name
    return [default, *(name for name in city.demands if name != default), "paper"]


def preset(city: City, name: str | None = None) -> Scenario:
    """Stored scenarios build on these: `parse_scenario` must undo, for old files, any setting added here."""
    name = name or city.demand().name
    if name not in scenario_names(city):
        raise InputError(
            f"{city.name} has no scenario named {name!r}. "
            f"Choose {', '.join(scenario_names(city))}, or a .toml file."
        )
    demand = name
    if name == "paper":
        demand = PAPERS_DEMAND if PAPERS_DEMAND in city.demands else city.demand().name
    values: dict[str, Any] = {"name": name, "demand": demand, "travel": city.usual_travel}
    if name in (PAPERS_DEMAND, "paper"):
        values |= {"units": min(PAPERS_FLEET, len(city.stations)), "capacity": 1, "delay_s": 0}
        values |= {"travel": "centres", "calibrated": False} if name == "paper" else {}
    else:
        values |= _ambulance_service(city, demand)
    return Scenario(**values)


def surge_presets(city: City, demand: str | None = None) -> dict[str, Surge]:
    """Downtown is the busiest cell. The stadium is Nashville's where the grid holds it, else downtown."""
    lat, lon = np.round(city.grid.centres[city.demand(demand).counts.argmax()], 4).tolist()
    stadium = NISSAN_STADIUM if city.grid.cell_of(*NISSAN_STADIUM)[0] >= 0 else (lat, lon)
    return {
        "rush": Surge(
            factor=2, lat=lat, lon=lon, radius_miles=4, weekdays=WEEKDAYS[:5], from_hour=15, to_hour=19
        ),
        "stadium": Surge(
            factor=5,
            lat=stadium[0],
            lon=stadium[1],
            radius_miles=1.5,
            weekdays=("sat",),
            from_hour=11,
            to_hour=18,
        ),
        "friday-night": Surge(
            factor=3, lat=lat, lon=lon, radius_miles=2, weekdays=("fri",), from_hour=19, to_hour=2
        ),
    }


def simple_transport_share(city: City) -> float:
    """For a city with no fitted model of a call."""
    return TRANSPORT_SHARE if len(city.hospitals) else 0


def _ambulance_service(city: City, demand: str) -> dict[str, Any]:
    values: dict[str, Any] = {"transport_share": simple_transport_share(city)}
    if model := CallModel.of(city.demand(demand)):
        values = {
            "call_model": "fitted",
            "scene_time": "fitted",
            "scene_min": round(model.figures.mean_scene_min, 1),
            "transport_share": round(model.figures.transport_share, 2),
            "handover_min": round(model.figures.handover_min, 1),
        }
    units, basis = usual_fleet(city, demand)
    crowded = units > city.stations["capacity"].sum()
    capacity = math.ceil(units / len(city.stations)) if crowded else None
    return values | {"units": units, "staffed": basis == "staffing", "capacity": capacity}


def usual_fleet(city: City, demand: str) -> tuple[int, Literal["staffing", "records", "demand", "stations"]]:
    """The number of ambulances, and what it is taken from."""
    if staffed := int(city.stations["units"].sum()):
        return staffed, "staffing"
    record = city.demand(demand)
    model = CallModel.of(record)
    if model and model.figures.on_duty:
        return max(round(max(model.figures.on_duty)), 1), "records"
    calls_an_hour = record.counts.sum() / (24 * (record.train_until - record.first_day).days)
    hours_a_call = (CALL_MIN + TRANSPORT_MIN * simple_transport_share(city)) / 60
    needed, half = math.ceil(calls_an_hour * hours_a_call / BUSY_SHARE), math.ceil(len(city.stations) / 2)
    return (needed, "demand") if needed >= half else (half, "stations")
