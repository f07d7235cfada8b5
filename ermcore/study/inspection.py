"""What was read and what was built, as plain values for a terminal, a page or JSON."""

from typing import Any

from ermcore.city.city import City
from ermcore.inputs import Incidents
from ermcore.sim.presets import scenario_names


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
        "warnings": list(read.warnings),
        "timezone": read.timezone,
        "columns": dict(read.columns),
    }


def describe_city(city: City) -> dict[str, Any]:
    return {
        "name": city.name,
        "timezone": city.timezone,
        "crs": city.grid.crs,
        "cells": city.cells,
        "cell_m": city.grid.cell_m,
        "stations": len(city.stations),
        "hospitals": len(city.hospitals),
        "travel": "roads" if city.roads else "straight",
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
