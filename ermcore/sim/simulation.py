"""A run in progress: it steps, runs until a time, and branches."""

import copy
import math
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from importlib.metadata import version
from itertools import takewhile
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from ermcore import clock
from ermcore.city.city import City
from ermcore.demand import History, load_forecast
from ermcore.errors import InputError
from ermcore.kernels import cpu_seconds
from ermcore.sim import events, timetable
from ermcore.sim.call_draws import call_records, own_draws
from ermcore.sim.calls import arrivals
from ermcore.sim.context import RunContext, run_context
from ermcore.sim.demand_forecast import DemandForecast, Oracle
from ermcore.sim.draws import Stream
from ermcore.sim.engines import engine_responses
from ermcore.sim.fleet import FleetState
from ermcore.sim.observation import Event, Observation
from ermcore.sim.policy import Plan, Policy
from ermcore.sim.posts import PostHours, allowed_moves
from ermcore.sim.run import Run, RunInfo, call_columns, call_table, leg_table, move_table
from ermcore.sim.run_notes import backlog_notes, opening_notes
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_events import Failure
from ermcore.sim.timetable import Outage

_VERSION = version("ermcore")
LOOK_BEYOND_S = clock.DAY
"""Surges this soon after a run's end still lie within its planner's horizon."""


@dataclass(frozen=True)
class Step:
    time_s: float
    event: Event
    unit: int | None
    """Counted from 1."""
    moves: int


class Simulation:
    """A function of its arguments: however it is stepped, the same ones give the same log.

    Calls are sampled unless `replay` holds real ones, in the form of `Demand.rows`. A warm-up is simulated
    before `start`, at negative times, and left out of the result's figures.
    """

    replay_file: Path | None = None

    def __init__(
        self,
        city: City,
        scenario: Scenario,
        policy: Policy,
        *,
        start: date,
        days: int = 1,
        seed: int = 0,
        replay: pd.DataFrame | None = None,
        warm_up_hours: float = 0,
    ) -> None:
        self.context = context = run_context(city, scenario)
        closed = run_context(city, scenario.with_posts_closed()) if scenario.closes_posts else context
        starts = {each: policy.start(each) for each in dict.fromkeys([context, closed])}
        forecast = load_forecast(
            city,
            scenario.demand,
            scenario.forecast if policy.forecast in (None, "oracle") else policy.forecast,
            streaming=policy.streaming,
        )
        began = cpu_seconds()
        self._zero = zero = clock.epoch(start, city.timezone)
        self.now = self._first = -warm_up_hours * clock.HOUR
        self.end = clock.epoch(start + timedelta(days), city.timezone) - zero
        first, last = zero + self.now, zero + self.end

        self._arrivals = arrivals(context, seed, first, last, replay)
        self.drawn_calls = calls = call_records(context, seed, self._arrivals, zero)
        self.engine_draws = own_draws(self._arrivals, seed)(Stream.ENGINE)
        self._engine_s = engine_responses(context, calls, self.engine_draws)
        surges = timetable.surge_windows(context, first, last + LOOK_BEYOND_S)
        known = [window for window in surges if window.known]

        def plan_for(each: RunContext) -> Plan:
            knowledge = (each, forecast, known, zero, seed)
            foresight = (
                Oracle(*knowledge, calls) if policy.forecast == "oracle" else DemandForecast(*knowledge)
            )
            return Plan(each, starts[each], policy.planner(each, foresight))

        plans = {each: plan_for(each) for each in starts}
        self._posts = PostHours.of(plans[context], plans[closed], zero, first, last)
        plan = self._posts.plan_at(self.now) if self._posts else plans[context]
        self.planner = plan.planner
        hospitals = timetable.hospitals_of(context, zero)
        self._fleet = FleetState(plan.context, plan.stations, calls, self._arrivals, hospitals, self.now)
        if self._posts:
            self._posts.enforce(self._fleet, self.now)
        self._outages = self._outages_of(scenario, seed)
        self._blackouts = [
            np.subtract(timetable.once(span, city.timezone), zero) for span in scenario.blackout
        ]
        self._last_heard: Observation | None = None
        self._next_tick = self.now if self.planner.wake.ever else math.inf
        self.info = RunInfo(
            city=city.name,
            timezone=city.timezone,
            scenario=scenario,
            policy=policy.label,
            policy_settings=policy.model_dump(mode="json"),
            city_digest=city.digest,
            erm_version=_VERSION,
            start=start,
            days=days,
            seed=seed,
            source="sampled" if replay is None else "replayed",
            forecast="oracle" if policy.forecast == "oracle" else forecast.name,
            delay_s=context.delay_s,
            notes=opening_notes(plans[context], policy, forecast.name, first, last),
        )
        self._decisions = self._iterations = 0
        self._decision_cpu_s, self._cpu_s = 0.0, cpu_seconds() - began

    @property
    def finished(self) -> bool:
        return self.now >= self.end

    def step(self) -> Step | None:
        """Go on to the next dispatch, release, failure or planned decision. None at the end."""
        began = cpu_seconds()
        step = self._advance(self.end, every_event=True)
        self._cpu_s += cpu_seconds() - began
        return step

    def run_until(self, moment: float | datetime) -> Self:
        """Play all that happens before a moment: a local time, or seconds from the start."""
        until = (
            clock.epoch(moment, self.info.timezone) - self._zero if isinstance(moment, datetime) else moment
        )
        began = cpu_seconds()
        while self._advance(min(max(until, self.now), self.end), every_event=False):
            pass
        self._cpu_s += cpu_seconds() - began
        return self

    def run(self) -> Run:
        return self.run_until(self.end).result()

    def branch(self, *failures: Failure) -> "Simulation":
        """An independent copy with the same calls to come: the run that had these failures all along."""
        before = self.info.scenario
        scenario = before.changed(failure=before.failure + failures)
        for failure in failures:
            if (failure.unit or failure.count or 0) > scenario.units:
                raise InputError(f"The fleet's units count from 1 to {scenario.units}.")
            if clock.epoch(failure.at, self.info.timezone) - self._zero < self.now:
                raise InputError(
                    f"The failure at {failure.at} is in this run's past. Branch at an earlier time."
                )
        added = set(self._outages_of(scenario, self.info.seed)) - set(
            self._outages_of(before, self.info.seed)
        )
        twin = copy.copy(self)
        twin.info = self.info.model_copy(update={"scenario": scenario})
        twin._fleet, twin._outages = self._fleet.copy(), sorted([*self._outages, *added])
        return twin

    def observe(self, event: Event = "tick", unit: int = -1) -> Observation:
        """The present, as a planner sees it."""
        seen = int(np.searchsorted(self._arrivals.time, self._zero + self.now + 1e-4))
        history = History(self._arrivals.time[:seen], self._arrivals.cell[:seen], self._zero + self._first)
        observation = self._fleet.observe(self.now, event, unit, history)
        if self._posts is None:
            return observation
        return replace(observation, may_post=self._posts.may_post(self._fleet, self.now))

    def result(self) -> Run:
        """The log so far. Once the run has ended, calls that were still open are served and counted."""
        began = cpu_seconds()
        fleet, until = self._closed_log()
        calls = call_table(fleet, self._engine_s, self._zero, until)
        legs, moves = leg_table(fleet, until if self.finished else math.inf), move_table(fleet)
        effort = {
            "decisions": self._decisions,
            "iterations": self._iterations,
            "decision_cpu_s": self._decision_cpu_s / max(self._decisions, 1),
            "cpu_s": self._cpu_s + cpu_seconds() - began,
        }
        notes = (*self.info.notes, *backlog_notes(calls, self.end))
        info = self.info.model_copy(update=effort | {"until_s": min(self.now, self.end), "notes": notes})
        return Run(info, calls, legs, moves, self.replay_file)

    def calls(self) -> pd.DataFrame:
        """The result's calls alone, which saves tabulating the legs."""
        fleet, until = self._closed_log()
        return call_table(fleet, self._engine_s, self._zero, until)

    def call_columns(self) -> dict[str, np.ndarray]:
        """The numbers in `calls()`, for those who make hundreds of short runs."""
        return call_columns(*self._closed_log())

    def _closed_log(self) -> tuple[FleetState, float]:
        """A copy of the fleet with its log closed, and the time that the log reaches."""
        fleet = self._fleet.copy(takes_over=self.finished)
        return fleet, fleet.finish(self.end) if self.finished else fleet.pause(self.now)

    def _outages_of(self, scenario: Scenario, seed: int) -> list[Outage]:
        """In seconds from the run's start."""
        context, zero = replace(self.context, scenario=scenario), self._zero
        return [
            Outage(max(start - zero, self._first), end - zero, unit)
            for start, end, unit in timetable.outages(context, seed, zero + self._first, zero + self.end)
        ]

    def _advance(self, until: float, *, every_event: bool) -> Step | None:
        """Go to the next event that matters before `until`. At one instant, failures come first."""
        wake, fleet = self.planner.wake, self._fleet
        next_outage = self._outages[0].start if self._outages else math.inf
        edges = [edge for span in self._blackouts for edge in span if edge > self.now]
        post_check = self._posts.next_check(self.now) if self._posts else math.inf
        stop = min(until, next_outage, self._next_tick, post_check, *edges)
        on_release = every_event or wake.on_release or (wake.ever and fleet.out_until.max() >= self.now)
        kind, self.now, unit = fleet.advance(stop, every_event or wake.on_dispatch, on_release)
        if self._posts and self.now == post_check:
            self._check_posts(self._posts)
        if kind == events.DISPATCH:
            return self._decide("dispatch", unit, wake.on_dispatch)
        if kind == events.RELEASE:
            back_in_service = wake.ever and fleet.out_until[unit] == self.now
            return self._decide("release", unit, wake.on_release or back_in_service)
        if stop in edges and wake.ever:
            self._next_tick = stop
        if stop == until:
            return None
        if stop == next_outage:
            due = list(takewhile(lambda outage: outage.start == stop, self._outages))
            self._outages = self._outages[len(due) :]
            for outage in due:
                fleet.take_out(outage.unit, stop, outage.end)
            return self._decide("failure", due[0].unit, wake.ever)
        if stop == post_check < self._next_tick:
            return self._decide("tick", -1, False)
        if wake.ever:
            self._next_tick = wake.tick_after(stop)
        return self._decide("tick", -1, wake.ever)

    def _check_posts(self, posts: PostHours) -> None:
        """When posts open or close, a policy that rebalances decides at once."""
        if posts.opens_or_closes_at(self.now):
            self._posts = posts = posts.switched(self._fleet, self.now)
            self.planner = posts.plan_at(self.now).planner
            if self.planner.wake.ever:
                self._next_tick = self.now
        posts.enforce(self._fleet, self.now)

    def _decide(self, event: Event, unit: int, wanted: bool) -> Step:
        moves, silent = 0, any(start <= self.now < end for start, end in self._blackouts)
        if wanted and (self.planner.wake.in_blackout or not silent):
            observation = self.observe(event, unit)
            self._last_heard = (self._last_heard or observation) if silent else None
            began = cpu_seconds()
            decision = self.planner.decide(
                replace(observation, last_heard=self._last_heard) if silent else observation
            )
            self._decision_cpu_s += cpu_seconds() - began
            self._decisions, self._iterations = self._decisions + 1, self._iterations + decision.iterations
            allowed = allowed_moves(self.context, decision.moves, observation.may_post)
            moves = self._fleet.move(
                self.now, allowed, first_come=silent or len(allowed) < len(decision.moves)
            )
            if moves and self._posts:
                # A busy unit may have been given the post that another left.
                self._posts.enforce(self._fleet, self.now)
        return Step(self.now, event, unit + 1 if unit >= 0 else None, moves)
