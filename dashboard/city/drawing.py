"""Sites and shaded cells, as the map's plain layers."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from dashboard.shell.markers import HOSPITAL, STATION

Layer = dict[str, Any]

BLUES = ("#0f7be026", "#0f7be055", "#0f7be088", "#0f7be0bb", "#0f7be0ff")
"""Low values fade into the map, so the order holds in the light and the dark theme alike."""


def shaded(
    values: np.ndarray, edges: Sequence[float], spell: Callable[[float], str], colours: Sequence[str] = BLUES
) -> tuple[list[str | None], list[Layer]]:
    """A colour for each cell, and the legend's items. Each band starts at one of the edges."""
    colours = colours[-len(edges) :]
    bands = np.searchsorted(edges, values, side="right") - 1
    labels = [
        *(f"{spell(low)} to {spell(high)}" for low, high in pairwise(edges)),
        f"{spell(edges[-1])} or more",
    ]
    items = [{"colour": colour, "label": label} for colour, label in zip(colours, labels, strict=True)]
    return [colours[band] if band >= 0 else None for band in bands], items


def calls_and_sites(
    counts: np.ndarray, title: str, stations: pd.DataFrame | None, hospitals: pd.DataFrame | None
) -> Layer:
    edges = sorted({max(float(f"{counts.max() * share:.1g}"), 1) for share in (0, 0.01, 0.04, 0.15, 0.4)})
    colours, items = shaded(counts, edges, "{:,.0f}".format)
    markers, items = [], items if counts.any() else []
    for sites, style, name in ((stations, STATION, "Station"), (hospitals, HOSPITAL, "Hospital")):
        if sites is not None and len(sites):
            items.append(style | {"label": name})
            markers += [
                style | {"lat": site.lat, "lon": site.lon, "tip": site.name} for site in sites.itertuples()
            ]
    return {
        "cells": {"colours": colours, "tips": [f"{count:,.0f} calls" for count in counts], "opacity": 1},
        "markers": markers,
        "legend": {"title": title if counts.any() else "Sites", "items": items},
    }
