"""Which cells are reached sooner and which later, as the layers of a map."""

from typing import Any

import numpy as np
import pandas as pd

from ermcore.city.city import City
from ermcore.experiments.comparison.intervals import interval_of
from ermcore.report.comparison import gain_map
from ermcore.report.formats import counted, spelled

_BARELY, _ = gain_map.POLICY_SCALE.legend[len(gain_map.POLICY_SCALE.legend) // 2]


def layers(
    city: City, cells: pd.DataFrame, title: str, scale: gain_map.ChangeScale = gain_map.POLICY_SCALE
) -> dict[str, Any]:
    found = gain_map.gains(cells, scale)
    tips = [
        f"{place}\n{spelled(interval_of(row), decimals=0)}, over {counted(row['calls'], 'call')}"
        if row["calls"]
        else place
        for place, row in zip(city.gazetteer.addresses, cells.to_dict("records"), strict=True)
    ]
    items = [{"colour": colour, "label": label} for colour, label in scale.legend]
    return {
        "cells": {"colours": found.colours, "tips": tips, "opacity": 0.8},
        "lines": _signs(city, found),
        "legend": {"title": title, "items": items},
    }


def _signs(city: City, found: gain_map.CellGains) -> list[dict[str, Any]]:
    """A minus is a stroke across its cell, and a plus has another up it."""
    lines = []
    for cell in np.flatnonzero(found.signs):
        # The theme shows through a cell that barely changes, so its sign takes the theme's ink.
        ink = "ink" if found.colours[cell] == _BARELY else found.inks[cell]
        for way in np.eye(2)[: 2 if found.signs[cell] > 0 else 1]:
            ends = city.grid.centres_xy[cell] + np.outer([-0.3, 0.3], way) * city.grid.cell_m
            lines.append({"points": city.grid.unproject(ends), "colour": ink, "width": 1.5})
    return lines
