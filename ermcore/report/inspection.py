"""What was read and what was built, as plain values for a terminal, a page or JSON."""

from typing import Any

from ermcore.city.city import City
from ermcore.city.travel import TRAVEL_WORDS
from ermcore.clock import minutes_and_seconds
from ermcore.inputs import Incidents, Sites
from ermcore.outputs import OutputFile, starts_like
from ermcore.report.formats import counted
from ermcore.sim.presets import scenario_names

DROPPED_ROWS_FILE = OutputFile((".csv",), starts_like("row,reason,"))


def describe_incidents(read: Incidents) -> dict[str, Any]:
    rows = read.rows
    first, last = (moment.isoformat() for moment in rows["time"].iloc[[0, -1]].dt.tz_convert(read.timezone))
    return {
        "rows": read.total,
        "kept": len(rows),
        "dropped": dict(read.dropped),
        "first": first,
        "last": last,
        "median_lat": float(rows["lat"].median()),
        "median_lon": float(rows["lon"].median()),
        **_median_responses(read),
        "warnings": list(read.warnings),
        "timezone": read.timezone,
        "columns": dict(read.columns),
    }


def _median_responses(read: Incidents) -> dict[str, float | None]:
    """The response is the ambulance's, where the file tells ambulances from other units."""
    medians = {name: float(each.median()) for name, each in read.responses_s().items() if each.count()}
    first = medians.get("first")
    return {"median_response_s": medians.get("ambulance", first), "median_first_on_scene_s": first}


def _response_facts(read: Incidents) -> dict[str, str]:
    seconds = read.responses_s()
    medians = {
        name: f"{minutes_and_seconds(each.median())} ({each.median():,.0f} s), over "
        + counted(each.count(), "incident")
        for name, each in seconds.items()
        if each.count()
    }
    if "ambulance" in medians and not seconds["first"].equals(seconds["ambulance"]):
        return {"Median response, ambulance": medians["ambulance"], "Median first on scene": medians["first"]}
    return {"Median response": medians.get("first", "unknown: no arrival times were read")}


def reading_facts(read: Incidents | Sites) -> dict[str, str]:
    """How a file was read, for people."""
    facts = {
        "Rows": f"{read.total:,}, of which {len(read.rows):,} are kept",
        **{f"Dropped: {reason}": f"{count:,}" for reason, count in read.dropped.items()},
        "Columns": ", ".join(f"{role} = {name}" for role, name in read.columns.items()),
    }
    if isinstance(read, Incidents):
        first, last = read.rows["time"].iloc[[0, -1]].dt.tz_convert(read.timezone)
        facts["Span"] = f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} ({read.timezone})"
        facts |= _response_facts(read)
    return facts | {"Middle": "{:.4f},{:.4f}".format(*read.rows[["lat", "lon"]].median())}


def describe_city(city: City) -> dict[str, Any]:
    return {
        "name": city.name,
        "timezone": city.timezone,
        "crs": city.grid.crs,
        "cells": city.cells,
        "cell_m": city.grid.cell_m,
        "stations": len(city.stations),
        "hospitals": len(city.hospitals),
        "travel": city.usual_travel,
        "has_streets": city.streets is not None,
        "demands": {
            demand.name: {
                "training_calls": int(demand.counts.sum()),
                "first_day": demand.first_day.isoformat(),
                "train_until": demand.train_until.isoformat(),
                "end_day": demand.end_day.isoformat(),
                "has_rows": demand.rows is not None,
            }
            for demand in city.demands.values()
        },
        "scenarios": scenario_names(city),
        "calibration": city.calibration,
        "credits": list(city.credits),
        "notes": list(city.notes),
    }


def city_facts(city: City) -> dict[str, str]:
    """The same, for people to read."""
    travel = TRAVEL_WORDS[city.usual_travel]
    facts = {
        "City": f"{city.name} ({city.timezone}), with distances in {city.distance_unit}",
        "Grid": f"{city.cells:,} cells of {city.grid.cell_m:,.0f} m (coordinate system {city.grid.crs})",
        "Stations": f"{len(city.stations):,}",
        "Hospitals": f"{len(city.hospitals):,}",
        "Travel": f"{travel}; it holds {'its' if city.streets else 'no'} streets",
    }
    for demand in city.demands.values():
        held = f"{'no' if demand.rows is None else format(len(demand.rows), ',')} real calls to replay"
        facts["Calls" if demand.name == "calls" else f"Calls, {demand.name}"] = (
            f"{demand.counts.sum():,} training calls, from {demand.first_day} and "
            f"before {demand.train_until}; {held}"
        )
    fits = city.calibration
    for model in (model for model in ("roads", "straight") if model in fits):
        fit = f"a response takes {fits[model]['delay_s']:.0f} s + {fits[model]['factor']:.2f} × the drive"
        if fits[model].get("held_out_error_s") is not None:
            fit += (
                f"; on the test days, a cell's median is off by {fits[model]['held_out_error_s']:.0f} s "
                f"(ignoring the drive: {fits['constant_held_out_error_s']:.0f} s)"
            )
        facts[f"Simple model, {TRAVEL_WORDS[model]}"] = fit
    if "median_ratio" in (other := fits.get("other_router", {})):
        facts["Against another router"] = (
            f"{other['median_ratio']:.2f} × its times on {other['pairs']} trips; "
            f"correlation {other['correlation']:.2f}"
        )
    return facts
