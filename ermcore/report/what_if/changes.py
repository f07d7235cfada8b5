"""Each change of a what-if in a few words."""

from datetime import date, datetime
from typing import Any

from ermcore import clock
from ermcore.city.city import City
from ermcore.experiments.what_if.changes import Change
from ermcore.report.formats import counted, time_of_day
from ermcore.settings import Settings
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_events import (
    WEEKDAYS,
    Blackout,
    Diversion,
    Failure,
    Post,
    Shift,
    Span,
    StationChange,
    Surge,
)


def change_text(change: Change, city: City, day: date) -> str:
    """Such as "Unit 3 out from 17:00 for 8 h". A time on any other day than `day` has its date."""
    if isinstance(change.after, Settings):
        return _event(change.after, city, day)
    if isinstance(change.before, Settings):
        return f"Without: {_event(change.before, city, day)}"
    return setting_text(change.setting, change.after)


def setting_text(setting: str, value: Any) -> str:
    """Such as "Minutes on scene 45"."""
    if isinstance(value, tuple):
        return "Other priority levels" if setting == "priority" else counted(len(value), setting)
    if value is None or isinstance(value, bool):
        value = {None: "automatic", True: "on", False: "off"}[value]
    return f"{Scenario.model_fields[setting].title} {f'{value:g}' if isinstance(value, float) else value}"


def _event(event: Settings, city: City, day: date) -> str:
    if isinstance(event, Failure):
        who = f"Unit {event.unit}" if event.unit else f"{event.count} at random"
        return f"{who} out {_when(event, city, day)}"
    if isinstance(event, Blackout):
        return f"No communications {_when(event, city, day)}"
    if isinstance(event, Diversion):
        slower = event.extra_handover_min
        state = "on diversion" if slower is None else f"handovers {slower:g} min slower"
        return f"{event.hospital} {state} {_when(event, city, day)}"
    if isinstance(event, Shift):
        return f"{event.units} on duty {_hours(event)}"
    if isinstance(event, Surge):
        days = "daily" if event.weekdays == WEEKDAYS else ", ".join(map(str.title, event.weekdays))
        when = _when(event, city, day) if event.at else f"{days} {_hours(event)}"
        return f"Calls × {event.factor:g}{_around(event, city)} {when}{'' if event.known else ', unforeseen'}"
    if isinstance(event, Post):
        return f"A post at {event.name}"
    assert isinstance(event, StationChange)
    is_new = event.name.casefold() not in map(str.casefold, city.stations["name"])
    parts = {
        ("added" if is_new else "moved") + _around(event, city): event.lat is not None,
        f"with {counted(event.units or 0, 'new unit')}": event.units,
        f"holds {event.capacity}": event.capacity is not None,
        "closed": event.closed,
    }
    return f"{event.name} {', '.join(part for part, applies in parts.items() if applies)}"


def _around(event: Surge | StationChange, city: City) -> str:
    if event.lat is None or event.lon is None:
        return ""
    (cell,) = city.grid.cell_of(event.lat, event.lon)
    return f" ({city.place_names[cell]})" if cell >= 0 else ""


def _when(span: Span, city: City, day: date) -> str:
    assert isinstance(span.at, datetime)
    at = clock.local(clock.epoch(span.at, city.timezone), city.timezone)
    other_day = "" if at.date() == day else f"{at.day} {at:%b} "
    return f"from {other_day}{at:%H:%M} for {span.hours:g} h"


def _hours(span: Shift | Surge) -> str:
    return f"{time_of_day(span.from_hour)}–{time_of_day(span.to_hour)}"
