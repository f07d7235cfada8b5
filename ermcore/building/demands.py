"""From one kind of call to its training days, test days and forecasts."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from ermcore import clock
from ermcore.building.duty_hours import ambulances_on_duty
from ermcore.city.calls import calls_inside, days_covered
from ermcore.city.city import City
from ermcore.city.demand import Demand, StoredResults
from ermcore.city.grid import Grid
from ermcore.city.regions import stored_regions
from ermcore.demand import fit_forecasts
from ermcore.errors import InputError
from ermcore.inputs import Incidents
from ermcore.messages import for_file, option
from ermcore.progress import Progress

TEST_SHARE = 0.2


def demand_from(
    name: str, read: Incidents, grid: Grid, timezone: str, cut: date | None, notes: list[str]
) -> Demand:
    rows, dropped = calls_inside(read, grid)
    if rows.empty:
        raise InputError(f"No incident of {name!r} lies inside the boundary. Are these files of one place?")
    notes.append(f"{name}: kept {len(rows):,} of {read.total:,} rows. Dropped: {dropped or 'none'}.")
    notes += [f"{name}: " + for_file(warning, name) for warning in read.warnings]

    first_day, last_day = days_covered(rows, timezone)
    end_day = last_day + timedelta(1)
    if cut is None:
        # By calls and not by days, since a few stray dates can stretch a file's span by years.
        cut = clock.local(rows["time"].quantile(1 - TEST_SHARE), timezone).date()
        cut = max(cut, first_day + timedelta(1))
        notes.append(
            f"{name}: trained before {cut}, so that about a fifth of its calls are kept for testing."
        )
    elif cut <= first_day:
        raise InputError(
            option("train_until", str(cut))
            + f" leaves {name!r} nothing to learn from: its calls run from {first_day} to "
            f"{last_day}. Give a later date."
        )
    cut = min(cut, end_day)
    training = rows[rows["time"] < clock.epoch(cut, timezone)]
    regions = stored_regions(grid, grid.project(training["lat"], training["lon"]))
    counts = np.bincount(training["cell"], minlength=len(grid))
    on_duty = ambulances_on_duty(read, clock.epoch(cut, timezone), timezone)
    duty = {"duty": StoredResults({"by_hour": on_duty})} if on_duty else {}
    return Demand(name, first_day, cut, end_day, counts, regions, StoredResults(), rows, duty)


def fitted_demands(city: City, progress: Progress) -> dict[str, Demand]:
    """A demand without its single calls stays as it is."""
    fitted = dict(city.demands)
    for done, (name, demand) in enumerate(city.demands.items()):
        if demand.rows is None:
            continue
        progress("Fitting forecasts", done / len(fitted))
        forecasts = fit_forecasts(
            demand.rows,
            grid=city.grid,
            timezone=city.timezone,
            first_day=demand.first_day,
            train_until=demand.train_until,
            end_day=demand.end_day,
            weather=city.weather,
        )
        fitted[name] = replace(demand, forecasts=forecasts)
    return fitted
