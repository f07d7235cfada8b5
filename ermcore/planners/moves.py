"""From chosen stations to moves, and the plain words that explain them."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ermcore import clock
from ermcore.kernels import kernel
from ermcore.sim.context import RunContext
from ermcore.sim.observation import Observation

STAYING_BONUS_S = 0.01
"""Breaks ties in a matching in favour of units that stay."""


def match(seconds: np.ndarray, homes: np.ndarray, places: np.ndarray) -> list[tuple[int, int]]:
    """Pair units (the rows of `seconds`) with places (its columns) by least total travel.

    This is the linear assignment problem: minimise Σ sᵢⱼ xᵢⱼ, using each row and each column at most once.
    SciPy solves it exactly. Returns the row and the place of those that must move.
    """
    rows, columns = linear_sum_assignment(seconds - STAYING_BONUS_S * (homes[:, None] == places))
    return [
        (row, place)
        for row, place in zip(rows.tolist(), places[columns].tolist(), strict=True)
        if homes[row] != place
    ]


def open_stations(context: RunContext, observation: Observation) -> np.ndarray:
    """For each station, how many more free units it could take. A busy unit gives up its place."""
    taken = np.bincount(
        context.city.station_at(observation.homes[observation.free]), minlength=len(context.capacity)
    )
    return context.capacity - taken


def cover_gained(
    context: RunContext, observation: Observation, rates: np.ndarray, unit: int, station: int
) -> str:
    """What a move does for the calls around its station, as a sentence."""
    name, place = context.city.gazetteer.station_labels[station], context.city.place_of(station)
    rate, was_s, will_be_s = _calls_helped(
        context.tables.seconds, observation.units, observation.now, rates, place
    )
    if not rate:
        return f"It backs up the cover around {name}."
    was, will_be = (
        clock.minutes_and_seconds(each / rate + context.drive_base_s) for each in (was_s, will_be_s)
    )
    return (
        f"The area around {name} expects {calls_an_hour(rate)}, "
        f"and the drive there falls from {was} to {will_be}."
    )


@kernel
def _calls_helped(
    seconds: np.ndarray, units: np.ndarray, now: float, rates: np.ndarray, place: int
) -> tuple[float, float, float]:
    """The rate of the calls to which a place is nearer than any free unit's station, and their summed drives
    from those stations and from it."""
    rate = was_s = will_be_s = 0.0
    for cell in range(len(rates)):
        own, nearest = seconds[place, cell], np.inf
        for index in range(len(units)):
            if units[index].free_at <= now:
                nearest = min(nearest, seconds[units[index].home, cell])
                if nearest <= own:
                    break
        if own < nearest < np.inf:
            rate += rates[cell]
            was_s, will_be_s = was_s + rates[cell] * nearest, will_be_s + rates[cell] * own
    return rate, was_s, will_be_s


def calls_an_hour(rate: float) -> str:
    """A rate in calls a second, to two significant figures."""
    number = np.format_float_positional(float(rate) * clock.HOUR, precision=2, fractional=False, trim="-")
    return f"{number} {'call' if number == '1' else 'calls'} an hour"


def mean_drive_s(context: RunContext, rates: np.ndarray, stations: np.ndarray) -> float:
    """To the next call, from the nearest of these stations."""
    return float(context.nearest_drives(stations) @ rates / max(rates.sum(), 1e-30))
