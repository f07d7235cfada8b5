"""Real against simulated, on days that the fit has not seen."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ermcore import clock
from ermcore.city.calls import CREDIBLE_RESPONSE_S, days_covered
from ermcore.city.city import City
from ermcore.demand.priorities import PriorityMix
from ermcore.errors import InputError
from ermcore.experiments.runs import Replay, check_seed, load_replay, priority_notes, run_span
from ermcore.experiments.validation import real_responses
from ermcore.experiments.validation.real_responses import RealResponses
from ermcore.experiments.validation.replayed import as_it_was, training_span
from ermcore.experiments.validation.response_counts import (
    ResponseCounts,
    divisions,
    figures_of,
    ks_distance,
    share_within,
)
from ermcore.messages import option
from ermcore.sim.context import RunContext, run_context
from ermcore.sim.presets import preset
from ermcore.sim.priorities import Priorities, priorities_of
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_file import load_scenario

ENOUGH_CALLS = 24_000
"""A short span is repeated with other seeds until about this many calls are simulated."""
MOST_REPEATS = 10
Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Validation:
    """The fleet as staffed, never rebalanced, against the records. `summary` gives it as plain values."""

    context: RunContext
    real: RealResponses
    simulated: ResponseCounts
    replayed: bool
    """Whether the real calls themselves were simulated. If not, calls were sampled for the same days."""
    seed: int
    repeats: int
    notes: tuple[str, ...]

    @property
    def held_out(self) -> bool:
        demand = self.context.city.demand(self.context.scenario.demand)
        last_day = self.real.start + timedelta(self.real.days - 1)
        return self.real.start >= demand.train_until or last_day < demand.first_day

    @cached_property
    def overall(self) -> Row:
        return _beside(self.real.counts.overall, self.simulated.overall)

    @cached_property
    def by_priority(self) -> list[Row]:
        priorities, rows = self._priorities, []
        for number, level in enumerate(priorities.levels):
            sides = [side.by_code[priorities.level_of_code == number].sum(axis=0) for side in self._sides]
            row = {"priority": level.name, "target_s": 60 * level.target_min, **_beside(*sides)}
            for name, counts in zip(("real", "simulated"), sides, strict=True):
                row[name]["within_target"] = share_within(counts, row["target_s"])
            rows.append(row)
        return rows

    @cached_property
    def by_hour(self) -> list[Row]:
        return [
            {"hour": hour, **_beside(*(side.by_hour[hour] for side in self._sides))} for hour in range(24)
        ]

    @cached_property
    def by_area(self) -> list[Row]:
        rows = [
            {"division": name, "area": area, **_beside(*(side.by_area[table][row] for side in self._sides))}
            for table, (name, cells) in enumerate(divisions(self.context.city).items())
            if self.real.counts.by_area
            for row, area in enumerate(cells.categories)
        ]
        return [row for row in rows if row["real"]["calls"]]

    @cached_property
    def busy_costs(self) -> list[Row]:
        """On the training period, for the city's own levels. Empty where the records cannot measure it."""
        city, scenario = self.context.city, self.context.scenario
        demand = city.demand(scenario.demand)
        real, mix = real_responses.real_busy_costs(city, demand), PriorityMix.of(demand)
        if not any(real) or self.context.priorities.mix.codes != mix.codes:
            return []
        calls = as_it_was(city, scenario, demand.rows, *training_span(demand, city.timezone), self.seed).calls
        # The delay does not depend on which unit goes, so leaving it out takes away only noise.
        responses = calls[_response_column(self.real)] - calls["delay_s"]
        simulated = real_responses.level_busy_costs(city, mix, calls, calls["time_s"], responses)
        return [
            {"priority": name, "real_s": was.seconds, "real_error_s": was.error_s, "simulated_s": now.seconds}
            for name, was, now in zip(priorities_of(mix).names, real, simulated, strict=True)
            if was and now
        ]

    def summary(self) -> dict[str, Any]:
        """All the figures, as values that JSON can hold."""
        return {
            "city": self.context.city.name,
            "scenario": self.context.scenario.name,
            "start": self.real.start.isoformat(),
            "days": self.real.days,
            "held_out": self.held_out,
            "source": "replayed" if self.replayed else "sampled",
            "compared": _response_column(self.real),
            "seed": self.seed,
            "repeats": self.repeats,
            **self.overall,
            "by_priority": self.by_priority,
            "by_hour": self.by_hour,
            "by_area": self.by_area,
            "busy_cost": self.busy_costs,
            "notes": list(self.notes),
        }

    @property
    def _sides(self) -> tuple[ResponseCounts, ResponseCounts]:
        return self.real.counts, self.simulated

    @cached_property
    def _priorities(self) -> Priorities:
        mix = PriorityMix.of(self.context.city.demand(self.context.scenario.demand))
        own = self.context.priorities
        return own if own.mix.codes == mix.codes else priorities_of(mix)


def validate(
    city: City,
    *,
    scenario: str | Path | Scenario | None = None,
    against: Replay | str | Path | None = None,
    start: date | str | None = None,
    days: int | None = None,
    seed: int = 0,
) -> Validation:
    """Simulate days that really happened, and set the responses beside the recorded ones.

    Args:
        city: From `load_city` or `build_city`.
        scenario: A name, a TOML file or a `Scenario`. By default, the city's main one.
        against: A file of incidents with arrival times. By default, the city's own records.
        start: The first local day. By default, the first that the fit has not seen.
        days: By default, all from there to the end of the records.
        seed: Of the simulation's draws.

    Returns:
        The comparison. Its `summary()` has `real`, `simulated` and `ks`, overall and by priority, hour
        and area.

    Raises:
        InputError: There are no credible arrival times on those days, or a summary copy of a city
            is asked for other days than it stored.
    """
    check_seed(seed)
    scenario = load_scenario(city, scenario)
    context, demand = run_context(city, scenario), city.demand(scenario.demand)
    replay = load_replay(city, against or (demand.rows is not None), scenario.demand)
    if replay is None:
        real = _stored(city, scenario, start, days)
    else:
        span = _span(city, scenario, replay, start, days)
        real = RealResponses.counted(city, demand, replay.rows, *span)
    if not real.counts.overall.any():
        raise InputError(
            f"{replay.name if replay else city.name} has no credible arrival times from {real.start}, so "
            "there is nothing to check the model against. Give " + option("against", "FILE") + " with some."
        )
    rows, mix = replay.rows if replay else None, PriorityMix.of(demand)
    repeats = int(np.clip(round(ENOUGH_CALLS / real.counts.overall.sum()), 1, MOST_REPEATS))
    runs = [as_it_was(city, scenario, rows, real.start, real.days, seed + again) for again in range(repeats)]
    calls = pd.concat([run.calls for run in runs], ignore_index=True)
    if context.priorities.mix.codes != mix.codes:
        known = [
            mix.numbers(run.rows) if run.rows is not None else np.full(len(run.calls), -1) for run in runs
        ]
        calls["code"] = np.concatenate(known)
    counted = calls["real_s"].notna() if replay else calls["time_s"] >= 0
    responses = calls[_response_column(real)].where(counted)
    if responses.isna().all():
        raise InputError(
            f"No call is answered in {scenario.name}, so there is nothing to check. Is its `growth` 0?"
        )
    simulated = ResponseCounts.of(city, calls, responses, len(mix.codes), repeats)
    notes = [*context.notes, *(replay.notes if replay else ())]
    if runs[0].rows is not None:
        notes += priority_notes(city, scenario, runs[0].rows[runs[0].calls["time_s"] >= 0])
    if real.left_out:
        notes.append(
            f"{real.left_out:,} real calls are left out of the figures: they have no arrival time, or one "
            f"under {CREDIBLE_RESPONSE_S[0]} s or over an hour after the call."
        )
    return Validation(context, real, simulated, replay is not None, seed, repeats, tuple(notes))


def usual_validation(city: City, scenario: Scenario) -> Validation | None:
    """Of a scenario's model of a call, with the usual fleet. None if the city has no real responses."""
    usual = preset(city, scenario.demand)
    if scenario.call_model != usual.call_model:
        of_calls = {"call_model", "scene_min", "scene_time", "transport_share", "handover_min", "delay_s"}
        usual = usual.changed(**scenario.model_dump(include=of_calls))
    return _validated(city, usual)


@lru_cache(maxsize=4)
def _validated(city: City, scenario: Scenario) -> Validation | None:
    try:
        return validate(city, scenario=scenario)
    except InputError:
        return None


def _stored(city: City, scenario: Scenario, start: date | str | None, days: int | None) -> RealResponses:
    real = RealResponses.stored_with(city, city.demand(scenario.demand))
    remedy = " Give " + option("against", "FILE") + ", a file of calls with their arrival times."
    if real is None:
        raise InputError(f"{city.name} holds no real responses to {scenario.demand} calls." + remedy)
    if (start and clock.as_date(start, option("start")) != real.start) or days not in (None, real.days):
        raise InputError(
            f"{city.name} is a summary copy, and can check only the {real.days} days from {real.start}."
            + remedy
        )
    return real


def _span(
    city: City, scenario: Scenario, replay: Replay, start: date | str | None, days: int | None
) -> tuple[date, int]:
    first, last = days_covered(replay.rows, city.timezone)
    unseen = city.demand(scenario.demand).train_until
    chosen = clock.as_date(start, option("start")) if start else unseen if first <= unseen <= last else first
    to_the_end = int(np.clip((last - chosen).days + 1, 1, real_responses.MOST_DAYS))
    return run_span(city, scenario, replay, chosen, to_the_end if days is None else days)


def _response_column(real: RealResponses) -> str:
    return "response_s" if real.of_ambulances else "first_on_scene_s"


def _beside(real: np.ndarray, simulated: np.ndarray) -> Row:
    return {"real": figures_of(real), "simulated": figures_of(simulated), "ks": ks_distance(real, simulated)}
