"""Tables by cell, as the colours, legends and tips that static/forecast/cells.js draws."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from dashboard.shell import address, maps
from dashboard.shell.base_map import outlines
from ermcore.city.city import City
from ermcore.city.demand import Demand
from ermcore.city.gazetteer import as_region
from ermcore.city.regions import USUAL_REGIONS, region_names, regions

CHOSEN_CELL = "forecast_cell"
HEIGHT = 500

_RAMP = tuple(f"heat-{step}" for step in range(7))
"""Colours of static/map/map.css, which the player's forecast shares."""
# After ColorBrewer's PuOr, which colour-blind readers can follow. The dark theme reverses the lightness, so
# that in both it is the surprising cells that stand out.
_MORE = (("#b35806", "#ffb45e"), ("#f1a340", "#c9731a"), ("#fee0b6", "#5e4020"))
_FEWER = (("#542788", "#c3a6ff"), ("#998ec3", "#7d5fd0"), ("#d8daeb", "#3b3960"))
MARKS = {"more": "▲", "fewer": "▼"}
_ROUND_NUMBERS = np.array([step * 10.0**power for power in range(-20, 10) for step in (1, 2, 5)])

Picture = dict[str, Any]


def amounts(sides: Mapping[str, pd.Series]) -> Picture:
    """A map for each series, all on one scale. It reaches below 1 only for a forecast of few calls."""
    highest = max(values.max() for values in sides.values()) or 1
    most_forecast = sides["Forecast"].max() if "Forecast" in sides else 0
    least = min(most_forecast / 100, 1) if most_forecast else 1
    steps = _ROUND_NUMBERS[(least <= _ROUND_NUMBERS) & (highest >= _ROUND_NUMBERS)]
    steps = steps[:: -(-len(steps) // len(_RAMP))][::-1]
    labels = [f"{_number(steps[0])} or more"]
    labels += [f"{_number(low)} to {_number(high)}" for high, low in pairwise(steps)]
    shades = np.linspace(len(_RAMP) - 1, 0, len(steps)).round().astype(int)
    items = [{"colour": _RAMP[shade], "label": label} for shade, label in zip(shades, labels, strict=True)]
    classes = {title: (values.to_numpy()[:, None] < steps).sum(axis=1) for title, values in sides.items()}
    return {
        "sides": [{"title": title, "classes": places} for title, places in classes.items()],
        "legend": {"title": "Calls in a cell", "items": items},
    }


def side_by_side(table: pd.DataFrame) -> Picture:
    return amounts({"Forecast": table["forecast"], "Actual": table["actual"]})


def differences(table: pd.DataFrame) -> Picture:
    """Graded by size. The scale follows the forecast, so it holds still from one month to the next."""
    difference = table["difference"].to_numpy()
    chance = max(2 * np.sqrt(table["forecast"].max()), 5)
    steps = _ROUND_NUMBERS[chance >= _ROUND_NUMBERS][: -len(_MORE) - 1 : -1]
    more, fewer = (
        [
            {"colour": light, "dark": dark, "label": f"{sign}{low:,.0f} {upper}"}
            for low, upper, (light, dark) in zip(
                steps, ["or more", *(f"to {sign}{high:,.0f}" for high in steps[:-1])], shades, strict=True
            )
        ]
        for sign, shades in (("+", _MORE), ("−", _FEWER))
    )
    grade = (np.abs(difference)[:, None] < steps).sum(axis=1)
    classes = np.select([grade == len(steps), difference > 0], [-1, grade], 2 * len(steps) - 1 - grade)
    marks = [
        {
            "mark": mark,
            "label": f"{kind.capitalize()} than chance explains",
            "cells": np.flatnonzero(table["beyond_chance"] == kind),
        }
        for kind, mark in MARKS.items()
    ]
    return {
        "sides": [{"title": "Actual minus forecast", "classes": classes}],
        "legend": {"title": "Calls against the forecast", "items": more + fewer[::-1]},
        "marks": marks,
    }


def overlays(city: City, demand: Demand, shown: list[str]) -> Picture:
    stations = city.stations[["name", "lat", "lon"]].to_dict("records")
    return {
        "stations": stations if "Stations" in shown else [],
        "regions": _regions(city, demand) if "Regions" in shown else [],
    }


@lru_cache(maxsize=8)
def _regions(city: City, demand: Demand) -> list[dict[str, Any]]:
    of_cell, names = regions(city, USUAL_REGIONS, demand.name), region_names(city, USUAL_REGIONS, demand.name)
    found = []
    for region, rings in enumerate(outlines(city, of_cell)):
        if rings:
            lat, lon = np.median(city.grid.centres[of_cell == region], axis=0)
            found.append({"name": as_region(names[region]), "lat": lat, "lon": lon, "rings": rings})
    return found


def chosen_cell(city: City, usual: int) -> int:
    """The cell that was clicked, if there is one."""
    cell = address.recall(CHOSEN_CELL, -1)
    return cell if 0 <= cell < city.cells else usual


def show(
    city: City,
    picture: Picture,
    table: pd.DataFrame,
    chosen: int | None,
    incidents: pd.DataFrame | None = None,
) -> None:
    tips = table["address"].tolist()
    for column, form in (("forecast", ",.2f"), ("actual", ",")):
        if column in table:
            values = zip(tips, table[column], strict=True)
            tips = [f"{tip}\n{column.capitalize()}: {value:{form}}" for tip, value in values]
    maps.show_map(
        city,
        "forecast_map",
        picture | {"tips": tips, "chosen": chosen, "dots": [] if incidents is None else _dots(incidents)},
        script="forecast/cells.js",
        height=HEIGHT,
        on_event=lambda event: address.remember(CHOSEN_CELL, event["cell"]),
    )


def _dots(incidents: pd.DataFrame) -> list[dict[str, Any]]:
    hours = incidents["time"].dt.strftime("%H:%M").where(incidents["time_known"], "time unknown")
    tips = incidents["time"].dt.strftime("%a %d %b, ") + hours
    return incidents[["lat", "lon"]].round(5).assign(tip=tips).to_dict(orient="records")


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 1 else np.format_float_positional(value, precision=1, fractional=False)
