"""From chosen stations to moves, and the plain words that explain them."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ermcore import clock
from ermcore.sim.stage import Stage
from ermcore.sim.view import View

STAYING_BONUS_S = 0.01
"""Breaks ties in a matching in favour of units that stay."""


def match(seconds: np.ndarray, homes: np.ndarray, places: np.ndarray) -> list[tuple[int, int]]:
    """Pair units (the rows of `seconds`) with places (its columns) by least total travel.

    Returns the row and the place of those that must move.
    """
    rows, columns = linear_sum_assignment(seconds - STAYING_BONUS_S * (homes[:, None] == places))
    return [
        (row, place)
        for row, place in zip(rows.tolist(), places[columns].tolist(), strict=True)
        if homes[row] != place
    ]


def open_stations(stage: Stage, view: View) -> np.ndarray:
    """For each station, how many more free units it could take. A busy unit gives up its place."""
    taken = np.bincount(view.homes[view.free] - stage.city.cells, minlength=len(stage.capacity))
    return stage.capacity - taken


def cover_gained(stage: Stage, view: View, rates: np.ndarray, unit: int, station: int) -> str:
    """What a move does for the calls around its station, as a sentence."""
    seconds, name = stage.station_seconds, stage.station_names[station]
    before = seconds[view.homes[view.free] - stage.city.cells].min(axis=0)
    helped = np.where(seconds[station] < before, rates, 0)
    if not helped.any():
        return f"It backs up the cover around {name}."
    was, will_be = (
        clock.minutes_and_seconds(np.average(times, weights=helped)) for times in (before, seconds[station])
    )
    return (
        f"{helped.sum() * clock.HOUR:.2g} calls an hour are expected around {name}, "
        f"and the drive to them falls from {was} to {will_be}."
    )


def mean_drive_s(stage: Stage, rates: np.ndarray, stations: np.ndarray) -> float:
    """To the next call, from the nearest of these stations."""
    return float(stage.station_seconds[stations].min(axis=0) @ rates / max(rates.sum(), 1e-30))
