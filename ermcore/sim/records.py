"""The shapes of the data that kernels work on. Times are seconds from the run's start."""

from typing import Any, NamedTuple

import numpy as np

Record = Any
"""One element of an array of the types below. Writing its attributes changes the array."""


def record(**fields: str) -> np.dtype:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


UNIT = record(free_at="f8", home_at="f8", behind_at="f8", ahead_at="f8", home="u4", behind="u4", ahead="u4")
"""A unit takes calls from `free_at`, and reaches the place of its station, `home`, at `home_at`. Until then
it is on the link from place `behind`, left at `behind_at`, to place `ahead`, reached at `ahead_at`.
In the simulator `free_at` is NEVER throughout a call, and in a rollout it is the expected end."""

CALL = record(
    time="f8",
    delay_s="f4",
    scene_s="f4",
    handover_s="f4",
    slowed_by="f4",
    held_up_s="f4",
    endurance_s="f4",
    second_choice="f4",
    cell="u4",
    hospital="i4",
    priority="u1",
    code="u1",
)
"""A call with all its draws. `delay_s` holds the unit before it rolls. The drive then takes longer by the
share `slowed_by`, and by `held_up_s`. `endurance_s` is the wait plus drive that can be borne. `hospital` is
a place, or -1 for no transport, and `second_choice` picks another if it is closed. `priority` is a level,
with 0 the most urgent, and `code` the number of the records' own priority code."""

STATUSES = (
    "free",
    "mobilising",
    "responding",
    "on scene",
    "transporting",
    "at hospital",
    "returning",
    "out",
)
"""A unit is `mobilising` during a call's delay, and `returning` only if it takes no calls on its way back."""
FREE, MOBILISING, RESPONDING, ON_SCENE, TRANSPORTING, AT_HOSPITAL, RETURNING, OUT_OF_SERVICE = range(
    len(STATUSES)
)

JOB = record(since="f8", drive_s="f8", cell="i4", hospital="i4", status="u1", priority="u1", out="?")
"""What the dispatch room knows of a unit: its status, and since when. On a call, also the call's cell and
priority, the drive that the tables predict, and the hospital once it has left for one. `out`: it has failed
or is off shift, or will be when its call is over. Nothing here lies in the future."""

SCHEDULE = record(ends_at="f8", out_until="f8", freed_at="f8", call="i4")
"""What only the simulator knows of a unit: when its status will end, and until when it will be out.
`freed_at` is when it came free, until a planner has been told of that."""

DIVERSION = record(start="f8", end="f8", extra_handover_s="f8", hospital="i4", closed="?")

MOVE = record(unit="i4", to="u4", left="u4")
"""`to` and `left` are the places of stations."""

ANSWER = record(dispatch_s="f8", travel_s="f8", unit="i4", hospital="i4", lost_a_unit="?")
"""`unit` is GIVEN_UP or WAITING if there is none. `lost_a_unit`: one was turned to a more urgent call."""
GIVEN_UP, WAITING = -1, -2

LEG = record(
    start_s="f8",
    end_s="f8",
    from_lat="f8",
    from_lon="f8",
    to_lat="f8",
    to_lon="f8",
    miles="f8",
    call="i4",
    unit="i2",
    kind="i2",
    via="i2",
    last="i2",
    goal="i2",
)
"""A drive joins the tables' way at place `via`, heads for `goal`, and got to `last` (-1: not to `via`)."""

OPEN_LEG = record(since="f8", lat="f8", lon="f8", miles="f8", via="i4", kind="i4")
"""The leg that a unit has begun and that is not yet in the log."""

LEG_KINDS = ("wait", "respond", "scene", "transport", "handover", "return", "rebalance", "out")
WAIT, RESPOND, SCENE, TRANSPORT, HANDOVER, RETURN, REBALANCE, OUT = range(len(LEG_KINDS))

NEVER = 1e9
"""Later than any run, and still finite."""


class TravelTables(NamedTuple):
    """What stays fixed through a run. The tables are [from place, to place]."""

    seconds: np.ndarray
    """On the way to a call."""
    miles: np.ndarray
    hop: np.ndarray
    capacity: np.ndarray
    """For each place, the units that it can hold: 0 unless it is an open station."""
    free_on_way: bool
    """Whether a unit takes calls while it drives back from one."""
    ordinary: float = 1.0
    """How many times as long any other drive takes: to hospital, back, or to another station."""


class Hospitals(NamedTuple):
    first: int
    """The first one's place."""
    chances: np.ndarray
    """[cell, hospital]: where the cell's patients go."""
    handover_s: np.ndarray
    """Each one's mean."""
    diversions: np.ndarray


class Chains(NamedTuple):
    """Possible futures. Chain i is calls[starts[i]:ends[i]], in order of time."""

    calls: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    transported: np.ndarray
    """[chain, unit]: whether a unit now on a call turns out to go on to hospital."""

    def most_calls(self) -> int:
        return int((self.ends - self.starts).max())

    def first(self, count: int) -> "Chains":
        return Chains(self.calls, self.starts[:count], self.ends[:count], self.transported[:count])
