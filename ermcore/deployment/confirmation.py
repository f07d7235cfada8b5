"""Confirming plans by simulation: fleets are tried on the same calls, on which none was chosen."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from ermcore.city.calls import days_covered
from ermcore.city.city import City
from ermcore.errors import InputError
from ermcore.experiments.comparison.intervals import (
    Interval,
    Ratio,
    fields_of,
    paired_interval,
    quantile_terms,
)
from ermcore.experiments.runs import Replay, ReplaySource, check_seed, load_replay, replay_notes, run_span
from ermcore.messages import option
from ermcore.planners.base import PolicySettings
from ermcore.planners.placement import place_units
from ermcore.planners.registry import parse_policy
from ermcore.planners.rollout import mean_response
from ermcore.planners.static import Static
from ermcore.planners.threads import in_parallel
from ermcore.progress import report
from ermcore.sim.context import RunContext, run_context
from ermcore.sim.policy import Policy
from ermcore.sim.records import TravelTables
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_file import load_scenario
from ermcore.sim.simulation import Simulation
from ermcore.sim.static_fleet import units_at

DAYS = 28
WITHIN_S = 240.0


def usual_within_s(context: RunContext) -> float:
    """The drive within which a call counts as covered. It allows for the part that no station can shorten."""
    return WITHIN_S + 60 * round(context.drive_base_s / 60)


class FixedFleet(Static):
    """Units at given stations. While their posts are closed, they are the best fleet without posts."""

    stations: tuple[int, ...] = ()

    def start(self, context: RunContext) -> np.ndarray:
        stations = np.array(self.stations)
        closed = context.is_post[stations] & (context.capacity[stations] == 0)
        return place_units(context, "tuned") if closed.any() else stations


@dataclass(frozen=True, eq=False)
class ConfirmationCalls:
    """The calls on which a plan is confirmed. No station, post or fleet is chosen on them."""

    city: City
    scenario: Scenario
    replay: Replay | None
    start: date
    days: int
    seed: int
    notes: tuple[str, ...]

    @property
    def context(self) -> RunContext:
        return run_context(self.city, self.scenario)

    def simulated(
        self, scenario: Scenario, stations: np.ndarray, policy: str | PolicySettings = "static"
    ) -> Simulation:
        """Run to its end, by a fleet that starts at these stations."""
        simulation = Simulation(
            self.city,
            scenario.changed(units=len(stations)),
            cast(Policy, _StartingAt(parse_policy(policy), FixedFleet(stations=tuple(stations.tolist())))),
            start=self.start,
            days=self.days,
            seed=self.seed,
            replay=self.replay.rows if self.replay else None,
        )
        for day in range(1, self.days + 1):
            report("Simulating", (day - 1) / self.days)
            simulation.run_until(simulation.end * day / self.days)
        return simulation.run_until(simulation.end)

    def for_choosing(self) -> "ConfirmationCalls":
        """As many other days, from the end of training: real ones if the replay has them."""
        start = self.city.demand(self.scenario.demand).train_until - timedelta(self.days)
        first, last = (
            days_covered(self.replay.rows, self.city.timezone) if self.replay else (date.max, date.min)
        )
        real = first <= start and start + timedelta(self.days) <= min(self.start, last + timedelta(1))
        return replace(self, replay=self.replay if real else None, start=start, seed=self.seed + 1)

    def answered(
        self, scenario: Scenario, stations: np.ndarray, policy: str | PolicySettings = "static"
    ) -> pd.DataFrame:
        """The calls, as answered by a fleet that starts at these stations."""
        calls = self.simulated(scenario, stations, policy).calls().dropna(subset="response_s")
        if calls.empty:
            raise self.none_answered()
        return calls

    def none_answered(self) -> InputError:
        period = f"the {self.days:,}-day period from {self.start}"
        return InputError(f"No call is answered in {period}. Give more " + option("days") + ".")

    def described(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario.name,
            "source": "replayed" if self.replay else "sampled",
            "travel": self.scenario.travel,
            "start": self.start.isoformat(),
            "days": self.days,
            "seed": self.seed,
        }


def confirmation_calls(
    city: City,
    scenario: str | Path | Scenario | None = None,
    *,
    replay: ReplaySource = None,
    start: date | str | None = None,
    days: int | None = None,
    seed: int = 0,
) -> ConfirmationCalls:
    """By default four weeks from the end of training, or as much of them as a replay has."""
    check_seed(seed)
    scenario, notes = load_scenario(city, scenario), []
    if scenario.failure or scenario.shift:
        notes.append("Plans are for the whole fleet: the scenario's failures and shifts are left out.")
        scenario = scenario.changed(failure=(), shift=())
    real = load_replay(city, replay, scenario.demand)
    if days is None:
        first_day, _ = run_span(city, scenario, real, start, 1)
        last_day = days_covered(real.rows, city.timezone)[1] if real else date.max
        days = min(DAYS, (last_day - first_day).days + 1)
    first_day, days = run_span(city, scenario, real, start, days)
    context = run_context(city, scenario)
    notes += [*context.notes, *replay_notes(city, scenario, real, first_day, days)]
    if context.usual_rates.sum() * context.service_s >= context.hours_on_duty.sum() / 24:
        notes.append(
            "The scenario's fleet cannot keep up with its calls. The queue grows for as long as a run lasts, "
            "so its responses and any gains against it mean little."
        )
    return ConfirmationCalls(city, scenario, real, first_day, days, seed, tuple(notes))


def response_figures(calls: pd.DataFrame) -> dict[str, float]:
    return {"mean_s": float(calls["response_s"].mean()), "p90_s": float(calls["response_s"].quantile(0.9))}


def seconds_gained(calls: pd.DataFrame, baseline: pd.DataFrame) -> dict[str, float | None]:
    """How much lower the mean and the 90th percentile are than the baseline's, with 95% intervals."""
    mean, p90 = (difference(baseline, calls, measure) for measure in ("mean", "p90"))
    return fields_of(mean, "gain{}_s") | fields_of(p90, "p90_gain{}_s")


def difference(calls: pd.DataFrame, other: pd.DataFrame | float, measure: str) -> Interval:
    """The mean or the `p90` of some responses, less that of others or a fixed time, paired by day."""
    tables = [calls, other if isinstance(other, pd.DataFrame) else calls.assign(response_s=other)]
    days, ratios = pd.concat([table["time"] for table in tables]).dt.date.unique(), []
    for table in tables:
        seconds = table["response_s"].to_numpy()
        terms = pd.Series(quantile_terms(seconds, 0.9) if measure == "p90" else seconds, table.index)
        by_day = terms.groupby(table["time"].dt.date).agg(["sum", "size"]).reindex(days, fill_value=0)
        ratios.append(Ratio(*by_day.to_numpy().T))
    return paired_interval(*ratios)


def quick_means(tables: TravelTables, fleets: list[np.ndarray], calls: np.ndarray) -> np.ndarray:
    """The mean wait plus travel of fixed fleets, each given as its units' places."""
    return np.array(in_parallel(lambda places: mean_response(tables, units_at(places, 0.0), calls), fleets))


@dataclass(frozen=True, eq=False)
class _StartingAt:
    """A policy, in all but where its units start."""

    policy: PolicySettings
    fleet: FixedFleet

    def start(self, context: RunContext) -> np.ndarray:
        return self.fleet.start(context)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.policy, name)
