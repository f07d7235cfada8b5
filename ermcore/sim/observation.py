"""What a planner is shown: the present, with estimates wherever the truth lies in the future."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ermcore.demand import History
from ermcore.kernels import hot_kernel, kernel
from ermcore.sim.context import RunContext
from ermcore.sim.dynamics import catch_up, ordinary_seconds, rebalance, release, seconds_to_station
from ermcore.sim.records import (
    AT_HOSPITAL,
    JOB,
    MOBILISING,
    MOVE,
    NEVER,
    ON_SCENE,
    TRANSPORTING,
    UNIT,
    Record,
    TravelTables,
)
from ermcore.sim.service import UsualTimes

Event = Literal["tick", "dispatch", "release", "failure"]

SHORTEST_REMAINDER_S = 60.0
"""What is expected of a scene time that has outlasted its mean, where it has no spread to go by."""
REMAINDER_IN_SDS = 0.75
"""A lognormal time of the usual spread has about this much left, once it has outlasted its mean."""


@dataclass(frozen=True, eq=False)
class Observation:
    now: float
    """Seconds from the run's start."""
    event: Event
    unit: int
    """The unit that the event concerns, from 0; or -1."""
    tables: TravelTables
    units: np.ndarray
    """Free units as they are; busy ones as they are expected to be if they transport nobody."""
    transporting: np.ndarray
    """The same, if they do."""
    transport_chance: np.ndarray
    jobs: np.ndarray
    """Each unit's status and, if it is on a call, that call's priority and cell. See `records.JOB`."""
    waiting: np.ndarray
    """How many calls of each priority have no unit yet, the most urgent first."""
    history: History | None = None
    moved: tuple[tuple[float, int], ...] = ()
    """The time and unit of each move of the last day."""
    may_post: np.ndarray | None = None
    """Where hours at posts are limited: for each unit, whether it can still be sent to one."""
    last_heard: "Observation | None" = None
    """In a blackout, the last view that everyone shared."""

    @cached_property
    def free(self) -> np.ndarray:
        """The numbers of the free units, from 0."""
        return np.flatnonzero(self.units["free_at"] <= self.now)

    @cached_property
    def in_service(self) -> np.ndarray:
        """For each unit, whether it is free or on a call."""
        return self.units["free_at"] < NEVER

    @cached_property
    def homes(self) -> np.ndarray:
        """Each unit's station, as a place. Copy it before changing it."""
        return self.units["home"].astype(np.int64)

    def seconds_to(self, units: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Driving times of free units to stations, from where they are: [unit, place]."""
        return _driving_times(self.tables, self.units, self.now, units, places)


@kernel
def _driving_times(
    tables: TravelTables, units: np.ndarray, now: float, chosen: np.ndarray, places: np.ndarray
) -> np.ndarray:
    seconds = np.empty((len(chosen), len(places)))
    for row in range(len(chosen)):
        for column in range(len(places)):
            seconds[row, column] = seconds_to_station(tables, units[chosen[row]], now, places[column])
    return seconds


def idle_jobs(count: int, now: float) -> np.ndarray:
    jobs = np.zeros(count, JOB)
    jobs["since"], jobs["cell"], jobs["hospital"] = now, -1, -1
    return jobs


def observation_of(
    context: RunContext, units: np.ndarray, jobs: np.ndarray, now: float, **known: Any
) -> Observation:
    """Of a unit that is on a call or out, this reads only the station. The rest comes from its job, which
    holds nothing but the past, and from what calls usually take."""
    staying, transporting, chance = (
        np.zeros(len(units), UNIT),
        np.zeros(len(units), UNIT),
        np.zeros(len(units)),
    )
    _estimate_units(context.tables, context.service.usual, units, jobs, now, staying, transporting, chance)
    estimates: dict[str, Any] = {"units": staying, "transporting": transporting, "transport_chance": chance}
    return Observation(now=now, tables=context.tables, jobs=jobs, **estimates, **known)


@kernel
def _estimate_units(
    tables: TravelTables,
    usual: UsualTimes,
    units: np.ndarray,
    jobs: np.ndarray,
    now: float,
    staying: np.ndarray,
    transporting: np.ndarray,
    chance: np.ndarray,
) -> None:
    for index in range(len(units)):
        job, plain, taken = jobs[index], staying[index], transporting[index]
        plain.home = taken.home = units[index].home
        if job.out:
            plain.behind = plain.ahead = plain.home
            plain.free_at = plain.home_at = plain.behind_at = plain.ahead_at = NEVER
        elif job.cell < 0:
            staying[index] = units[index]
            catch_up(tables, plain, now)
        elif job.status in (TRANSPORTING, AT_HOSPITAL):
            release(tables, plain, job.hospital, _handed_over(tables, usual, job, now))
        else:
            arrival, hospital = _arrival(usual, job, now), usual.hospital[job.cell]
            release(tables, plain, job.cell, _leaves(usual, arrival, usual.stay_s, usual.stay_sd_s, now))
            chance[index] = usual.transport_share
            if usual.transport_share:
                leaves = _leaves(usual, arrival, usual.scene_s, usual.scene_sd_s, now)
                there = leaves + ordinary_seconds(tables, job.cell, hospital)
                release(tables, taken, hospital, there + usual.handover_s[hospital])
        if chance[index] == 0:
            transporting[index] = plain


@hot_kernel
def _arrival(usual: UsualTimes, job: Record, now: float) -> float:
    if job.status == ON_SCENE:
        return job.since
    rolls = max(job.since + usual.delay_s, now) if job.status == MOBILISING else job.since
    return max(rolls + usual.drive_base_s + job.drive_s * usual.drive_factor, now)


@hot_kernel
def _leaves(usual: UsualTimes, arrival: float, mean_s: float, sd_s: float, now: float) -> float:
    leaves = (max(arrival, now) if usual.memoryless else arrival) + mean_s
    if sd_s > 0:
        return max(leaves, now + REMAINDER_IN_SDS * sd_s)
    return leaves if leaves > now else now + SHORTEST_REMAINDER_S


@hot_kernel
def _handed_over(tables: TravelTables, usual: UsualTimes, job: Record, now: float) -> float:
    there = job.since + (
        ordinary_seconds(tables, job.cell, job.hospital) if job.status == TRANSPORTING else 0
    )
    least_s = max(REMAINDER_IN_SDS * usual.handover_sd_s[job.hospital], 1.0)
    return max(there + usual.handover_s[job.hospital], now + least_s)


def after_moves(observation: Observation, moves: list[tuple[int, int]]) -> Observation:
    """The view once some free units have been sent to other places."""
    units, transporting = observation.units.copy(), observation.transporting.copy()
    for fleet in (units, transporting):
        _rebalance(
            observation.tables,
            fleet,
            observation.now,
            np.array([(unit, place, 0) for unit, place in moves], MOVE),
        )
    return replace(observation, units=units, transporting=transporting)


@kernel
def _rebalance(tables: TravelTables, units: np.ndarray, now: float, moves: np.ndarray) -> None:
    rebalance(tables, units, now, moves)
