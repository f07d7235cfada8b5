"""The state of a run that changes: the units, the queue, and the log of what they have done."""

import copy
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ermcore import clock
from ermcore.demand import History
from ermcore.errors import ErmError
from ermcore.sim import events
from ermcore.sim.calls import Arrivals
from ermcore.sim.context import RunContext
from ermcore.sim.legs import LegLog
from ermcore.sim.observation import Event, Observation, idle_jobs, observation_of
from ermcore.sim.policy import Move
from ermcore.sim.records import ANSWER, LEG, MOVE, NEVER, OPEN_LEG, RETURN, SCHEDULE, Hospitals
from ermcore.sim.static_fleet import units_at
from ermcore.sim.statuses import RunState

LEGS_A_CALL = 6
"""The way home and the wait before it, and its own four. A unit that is turned away adds three."""
LEGS_A_UNIT = 12
"""Room for the rest of its call, a spell out of service, and the ways home around that."""


class MoveMade(NamedTuple):
    time_s: float
    unit: int
    from_station: int
    to_station: int
    reason: str
    expected_gain_s: float
    was_waiting: bool
    """Whether the unit stood at its station, and was not on the road already."""


class FleetState:
    def __init__(
        self,
        context: RunContext,
        homes: np.ndarray,
        calls: np.ndarray,
        found: Arrivals,
        hospitals: Hospitals,
        now: float,
    ) -> None:
        self.context, self.calls, self.found = context, calls, found
        self.moves: list[MoveMade] = []
        self._moved: tuple[tuple[float, int], ...] = ()
        self._now = float(now)

        places = context.city.place_of(homes)
        schedule, answers = np.zeros(len(homes), SCHEDULE), np.zeros(len(calls), ANSWER)
        schedule["ends_at"], schedule["out_until"], schedule["call"] = np.inf, -np.inf, -1
        schedule["freed_at"], answers["hospital"] = -np.inf, -1
        self.state = RunState(
            context.tables,
            hospitals,
            context.scenario.redispatch,
            calls,
            answers,
            received=np.zeros(1, np.int64),
            waiting=np.zeros(len(context.priorities.levels), np.int64),
            oldest=np.zeros(len(context.priorities.levels), np.int64),
            units=units_at(places, now),
            jobs=idle_jobs(len(homes), now),
            schedule=schedule,
            log=_empty_log(context, places, found, now),
        )

    def copy(self, *, takes_over: bool = False) -> "FleetState":
        """With `takes_over`, this state must log no more, and the copy gets the room left in its log."""
        twin, state, log = copy.copy(self), self.state, self.state.log
        changing = ("answers", "received", "waiting", "oldest", "units", "jobs", "schedule")
        # Legs can be shared: written ones never change, and a full array is replaced before the next write.
        legs = log.legs if takes_over else self.legs
        twin.state = state._replace(
            log=log._replace(open_legs=log.open_legs.copy(), legs=legs, written=log.written.copy()),
            **{name: getattr(state, name).copy() for name in changing},
        )
        twin.moves = self.moves.copy()
        return twin

    @property
    def units(self) -> np.ndarray:
        return self.state.units

    @property
    def out_until(self) -> np.ndarray:
        return self.state.schedule["out_until"]

    @property
    def legs(self) -> np.ndarray:
        return self.state.log.legs[: self.state.log.written[0]]

    def advance(self, until: float, on_dispatch: bool, on_release: bool) -> tuple[int, float, int]:
        self._make_room()
        kind, self._now, unit = events.advance(self.state, self._now, until, on_dispatch, on_release)
        return kind, self._now, unit

    def take_out(self, unit: int, now: float, until: float) -> None:
        self._make_room()
        events.take_out(self.state, unit, now, until)

    def observe(self, now: float, event: Event, unit: int, history: History) -> Observation:
        jobs = self.state.jobs.copy()
        jobs["out"] = self.out_until > now
        seen = {"waiting": self.state.waiting.copy(), "history": history, "moved": self._moved}
        return observation_of(self.context, self.units, jobs, now, event=event, unit=unit, **seen)

    def move(self, now: float, moves: Sequence[Move], *, first_come: bool) -> int:
        """Carry out a decision. With `first_come`, nobody agreed its moves, and clashes are dropped."""
        city = self.context.city
        moves = [move for move in moves if self.units["home"][move.unit] != city.place_of(move.station)]
        if first_come:
            return sum(self.move(now, [move], first_come=False) for move in moves if self._fit(now, [move]))
        if not moves:
            return 0
        if not self._fit(now, moves):
            raise ErmError(
                f"The policy moved a unit that is not free, moved one twice or overfilled a station: {moves}"
            )
        return self.order(now, moves)

    def order(self, now: float, moves: Sequence[Move]) -> int:
        """Give units other stations, unchecked. Only those that are free count as moved."""
        city = self.context.city
        moves = [move for move in moves if self.units["home"][move.unit] != city.place_of(move.station)]
        if not moves:
            return 0
        waiting, free = self.units["home_at"] <= now, self.units["free_at"] <= now
        records = np.array([(move.unit, city.place_of(move.station), 0) for move in moves], MOVE)
        self._make_room()
        events.apply_moves(self.state, now, records)
        made = [pair for pair in zip(moves, records["left"].tolist(), strict=True) if free[pair[0].unit]]
        for move, left in made:
            gain, was_waiting = float(move.expected_gain_s), bool(waiting[move.unit])
            self.moves.append(
                MoveMade(now, move.unit, city.station_at(left), move.station, move.reason, gain, was_waiting)
            )
        recent = self._moved[bisect_right(self._moved, (now - clock.DAY, len(self.units))) :]
        self._moved = recent + tuple((now, move.unit) for move, _ in made)
        return len(made)

    def use(self, context: RunContext) -> None:
        """Go on with other capacities at the same sites."""
        self.context, self.state = context, self.state._replace(tables=context.tables)

    def pause(self, now: float) -> float:
        """Close the log at this moment. The state cannot go on afterwards, so do it to a copy."""
        self._make_room()
        events.close_log(self.state, now)
        return now

    def finish(self, end: float) -> float:
        """Serve the calls that are still open. Returns when the last of them is over, or `end` if later."""
        self.advance(NEVER, False, False)
        legs = self.legs
        return self.pause(float(legs["end_s"].max(initial=end, where=legs["call"] >= 0)))

    def _fit(self, now: float, moves: Sequence[Move]) -> bool:
        city, goals = self.context.city, {move.unit: move.station for move in moves}
        free = (self.units["free_at"] <= now).nonzero()[0].tolist()
        homes = dict(zip(free, self.units["home"][free].tolist(), strict=True))
        taken = [*(homes | {unit: city.place_of(station) for unit, station in goals.items()}).values()]
        has_room = (
            taken.count(city.place_of(each)) <= self.context.capacity[each] for each in goals.values()
        )
        return len(goals) == len(moves) and goals.keys() <= homes.keys() and all(has_room)

    def _make_room(self) -> None:
        state, log = self.state, self.state.log
        written = log.written.item()
        unanswered = len(self.calls) - state.received.item() + sum(state.waiting.tolist())
        needed = written + (LEGS_A_CALL + 3 * state.redispatch) * unanswered + LEGS_A_UNIT * len(self.units)
        if needed > len(log.legs):
            legs = np.empty(needed + 1024, LEG)
            legs[:written].view(np.uint8)[:] = self.legs.view(np.uint8)
            self.state = state._replace(log=log._replace(legs=legs))


def _empty_log(context: RunContext, places: np.ndarray, found: Arrivals, now: float) -> LegLog:
    points, open_legs = np.ascontiguousarray(context.travel.points), np.zeros(len(places), OPEN_LEG)
    open_legs["since"], open_legs["kind"], open_legs["via"] = now, RETURN, places
    open_legs["lat"], open_legs["lon"] = points[places].T
    at_centres = context.scenario.travel == "centres"
    scenes = points[found.cell] if at_centres else np.column_stack([found.lat, found.lon])
    return LegLog(points, scenes, open_legs, np.empty(0, LEG), np.zeros(1, np.int64))
