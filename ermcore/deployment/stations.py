"""The best stations for n units: chosen exactly on driving times, then confirmed by simulation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from ermcore.city.city import City
from ermcore.deployment import capacity, confirmation
from ermcore.deployment.confirmation import ConfirmationCalls, usual_within_s
from ermcore.deployment.location_models import maximal_cover, p_median
from ermcore.planners.compliance import compliance_table
from ermcore.planners.placement import place_units
from ermcore.planners.tuning import TUNING_CALLS, UNIT_CALL_PAIRS, shift_groups, training_calls
from ermcore.progress import Progress, quiet, reporting_to
from ermcore.sim.context import RunContext, run_context
from ermcore.sim.scenario import Scenario


@dataclass(frozen=True, eq=False)
class StationPlans:
    context: RunContext
    within_s: float
    fleets: dict[str, np.ndarray]
    """By method, each unit's station."""
    figures: pd.DataFrame
    """By method. `drive_s` and `cover` hold with every unit free; `mean_s`, `p90_s` and `reached` are
    simulated; `gain_s` and its interval are against the first method."""
    best: str
    """The method that did best on training calls, so that the figures are a fair test of it."""
    notes: tuple[str, ...]

    @property
    def staffing(self) -> pd.DataFrame:
        """Units at each station, with a column for each method."""
        names = pd.Index(self.context.station_names, name="station")
        return pd.DataFrame(
            {key: np.bincount(fleet, minlength=len(names)) for key, fleet in self.fleets.items()}, names
        )

    def moves(self, method: str) -> pd.DataFrame:
        """From today's plan to another, as `moves_between` gives them. Empty if there is no plan of today."""
        wanted = self.fleets[method]
        return moves_between(self.context, self.fleets.get("today", wanted), wanted)


def moves_between(context: RunContext, today: np.ndarray, wanted: np.ndarray) -> pd.DataFrame:
    """The fewest units that must change station to turn one fleet into another, by least driving.

    Has `unit`, from 1, `from_station`, `to_station` and `miles`. Where units work different hours, it matters
    which is where, so each goes to its own place in the other fleet.
    """
    city, names = context.city, np.array(context.station_names, object)
    spare = np.bincount(today, minlength=len(names)) - np.bincount(wanted, minlength=len(names))
    leaving = np.array(
        [unit for unit, home in enumerate(today) if (today[unit:] == home).sum() <= spare[home]], int
    )
    goals = np.repeat(np.arange(len(names)), np.maximum(-spare, 0))
    if keeps_hours := len(set(shift_groups(context))) > 1:
        leaving = np.flatnonzero(today != wanted[: len(today)])
        goals = wanted[leaving]
    miles = context.tables.miles[np.ix_(city.place_of(today[leaving]), city.place_of(goals))]
    rows, columns = np.diag_indices(len(goals)) if keeps_hours else linear_sum_assignment(miles)
    return pd.DataFrame(
        {
            "unit": leaving[rows] + 1,
            "from_station": names[today[leaving[rows]]],
            "to_station": names[goals[columns]],
            "miles": miles[rows, columns].astype(float),
        }
    )


def best_stations(
    test_calls: ConfirmationCalls,
    units: int | None = None,
    *,
    within_s: float | None = None,
    progress: Progress = quiet,
) -> StationPlans:
    """The exact methods take every unit to be free, and staff a station once."""
    context = test_calls.context
    units = context.scenario.units if units is None else units
    within_s = usual_within_s(context) if within_s is None else within_s
    capacity.check_fleet(units)
    is_open, notes = np.flatnonzero(context.capacity), list(test_calls.notes)
    problem = context.station_seconds[is_open], context.usual_rates + 1e-15, min(units, len(is_open))
    with reporting_to(progress):
        reach_s = within_s - context.drive_base_s
        choices = {"p-median": p_median(*problem), "cover": maximal_cover(*problem, reach_s)}
    fleets = {}
    if context.city.stations["units"].sum() + context.scenario.new_units == units <= context.capacity.sum():
        fleets["today"] = place_units(
            run_context(test_calls.city, context.scenario.changed(units=units)), "staffed"
        )
    for method, choice in choices.items():
        fleets[method] = capacity.with_more_units(context, is_open[choice.stations], units)
        if not choice.proven:
            notes.append(f"The {method} search met its time limit: its stations are not proven the best.")
    if units > len(is_open):
        notes.append("There are more units than stations: the rest join those with the most calls a unit.")
    scenario, lifted = capacity.with_room(context, fleets["p-median"])
    progress("Tuning by simulation", 0.3)
    fleets["tuned"] = place_units(run_context(test_calls.city, scenario), "tuned")

    progress("Confirming by simulation", 0.9)
    answered = {method: test_calls.answered(scenario, fleet) for method, fleet in fleets.items()}
    figures = {
        method: cover_figures(context, fleets[method], context.usual_rates, within_s)
        | confirmation.response_figures(calls)
        | {"reached": float((calls["wait_s"] + calls["travel_s"] <= within_s).mean())}
        | confirmation.seconds_gained(calls, next(iter(answered.values())))
        for method, calls in answered.items()
    }
    table = pd.DataFrame.from_dict(figures, orient="index").rename_axis("method")
    roomy = run_context(test_calls.city, scenario)
    places = [context.city.place_of(fleet) for fleet in fleets.values()]
    means = confirmation.quick_means(
        roomy.tables, places, training_calls(roomy, min(TUNING_CALLS, UNIT_CALL_PAIRS // units))
    )
    return StationPlans(context, within_s, fleets, table, list(fleets)[means.argmin()], (*notes, *lifted))


def compliance_for(city: City, scenario: Scenario, units: int | None = None) -> pd.DataFrame:
    """The `compliance` policy's table for a whole fleet of this size."""
    units = scenario.units if units is None else units
    capacity.check_fleet(units)
    return compliance_table(run_context(city, scenario.changed(units=units, failure=(), shift=())))


def cover_figures(
    context: RunContext, stations: np.ndarray, rates: np.ndarray, within_s: float
) -> dict[str, float]:
    """With a free unit at each of these stations: the mean drive to a call, and the share in reach."""
    drives, weights = context.nearest_drives(stations), rates + 1e-15
    return {
        "drive_s": float(np.average(drives, weights=weights)),
        "cover": float(np.average(drives <= within_s, weights=weights)),
    }
