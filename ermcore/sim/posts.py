"""A scenario's limits on waiting at posts. The simulator keeps them, so they hold under every policy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import linear_sum_assignment

from ermcore import clock
from ermcore.sim.context import RunContext
from ermcore.sim.fleet import FleetState
from ermcore.sim.policy import Move, Plan
from ermcore.sim.records import FREE, WAIT
from ermcore.sim.scenario_events import WEEKDAYS
from ermcore.sim.timetable import weekly

CHECK_EVERY_S = 600.0
"""How often the hours at posts are counted. A unit leaves once it has less than this left."""
CLOSING = "The posts close at this hour."
OPENING = "A new day begins at the posts."
TIME_IS_UP = "It has had its hours at posts for today."


@dataclass(frozen=True, eq=False)
class PostHours:
    """When posts are open, in seconds from the run's start. A day's count of hours begins as they open."""

    spans: tuple[tuple[float, float], ...]
    most_s: float
    while_open: Plan
    while_closed: Plan
    first_leg: int = 0
    """No leg before this one in the log is of the present day."""

    @classmethod
    def of(cls, while_open: Plan, while_closed: Plan, zero: float, first: float, last: float) -> Self | None:
        """None if there are no limits to keep."""
        scenario, timezone = while_open.context.scenario, while_open.context.city.timezone
        if not scenario.limits_posts:
            return None
        hours = scenario.post_from_hour, scenario.post_to_hour
        spans = weekly(WEEKDAYS, *hours, first, last, timezone)
        most_s = math.inf if scenario.post_hours is None else scenario.post_hours * clock.HOUR
        return cls(
            tuple((start - zero, end - zero) for start, end in spans), most_s, while_open, while_closed
        )

    def opened_at(self, now: float) -> float | None:
        """None while they are closed."""
        return next((start for start, end in self.spans if start <= now < end), None)

    def next_check(self, now: float) -> float:
        edge = min((edge for span in self.spans for edge in span if edge > now), default=math.inf)
        counting = math.isfinite(self.most_s) and self.opened_at(now) is not None
        return min(edge, (now // CHECK_EVERY_S + 1) * CHECK_EVERY_S) if counting else edge

    def plan_at(self, now: float) -> Plan:
        return self.while_closed if self.opened_at(now) is None else self.while_open

    def opens_or_closes_at(self, check: float) -> bool:
        """Of a moment that `next_check` gave. Posts that never close open anew each day."""
        return self.opened_at(check) in (None, check)

    def switched(self, fleet: FleetState, now: float) -> Self:
        """Start the count of hours afresh, and put the fleet on the plan that holds from now.

        A static fleet goes to that plan's stations. Any other is left to its planner.
        """
        hours, plan = replace(self, first_leg=len(fleet.legs)), self.plan_at(now)
        fleet.use(plan.context)
        closing = self.opened_at(now) is None
        if not plan.planner.wake.ever and (closing or hours.may_post(fleet, now).all()):
            reason = CLOSING if closing else OPENING
            fleet.order(now, [Move(unit, int(home), reason, 0) for unit, home in enumerate(plan.stations)])
        return hours

    def enforce(self, fleet: FleetState, now: float) -> None:
        """Send the units that may no longer wait at a post to stations."""
        reason = CLOSING if self.opened_at(now) is None else TIME_IS_UP
        fleet.order(now, _moves_to_stations(fleet, self.may_post(fleet, now), reason))

    def may_post(self, fleet: FleetState, now: float) -> np.ndarray:
        """For each unit, whether it can wait at a post until the next check."""
        opened = self.opened_at(now)
        if opened is None or math.isinf(self.most_s):
            return np.full(len(fleet.units), opened is not None)
        context, units, legs = fleet.context, fleet.units, fleet.legs[self.first_leg :]
        legs = legs[legs["kind"] == WAIT]
        legs = legs[context.is_post[context.city.station_at(legs["goal"])]]
        used_s = np.bincount(
            legs["unit"], legs["end_s"].clip(opened) - legs["start_s"].clip(opened), len(units)
        )
        there = _at_posts(fleet) & (fleet.state.jobs["status"] == FREE)
        since = np.maximum(units["home_at"], fleet.state.log.open_legs["since"]).clip(opened, now)
        return used_s + there * (now - since) + (self.next_check(now) - now) <= self.most_s + 1e-6


def allowed_moves(context: RunContext, moves: Sequence[Move], may_post: np.ndarray | None) -> Sequence[Move]:
    """Without those that would send a unit to a post when it may not wait at one."""
    if may_post is None:
        return moves
    return [move for move in moves if may_post[move.unit] or not context.is_post[move.station]]


def _moves_to_stations(fleet: FleetState, may_post: np.ndarray, reason: str) -> list[Move]:
    """Moves from posts to the nearest stations with room, for the units that may not stay."""
    context, homes = fleet.context, fleet.units["home"].astype(int)
    leaving = np.flatnonzero(_at_posts(fleet) & ~may_post)
    if not len(leaving):
        return []
    held = np.bincount(context.city.station_at(homes), minlength=len(context.capacity))
    room = np.repeat(
        np.arange(len(held)), np.clip(context.capacity - held, 0, len(leaving)) * ~context.is_post
    )
    rows, columns = linear_sum_assignment(
        context.tables.seconds[np.ix_(homes[leaving], context.city.place_of(room))]
    )
    return [
        Move(int(unit), int(station), reason, 0)
        for unit, station in zip(leaving[rows], room[columns], strict=True)
    ]


def _at_posts(fleet: FleetState) -> np.ndarray:
    return fleet.context.is_post[fleet.context.city.station_at(fleet.units["home"].astype(int))]
