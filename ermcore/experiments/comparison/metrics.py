"""What a comparison keeps of one run: its log, without the warm-up, cut down to what the figures need."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ermcore.sim.context import RunContext
from ermcore.sim.records import REBALANCE, RETURN, SCENE, WAIT, record
from ermcore.sim.run import Run, RunInfo

CALLS = record(
    time_s="f8",
    delay_s="f8",
    wait_s="f8",
    travel_s="f8",
    floor_s="f8",
    cell="i4",
    part="i4",
    in_time="?",
    left_over="?",
    priority="u1",
    first_on_scene_s="f8",
)
"""`floor_s` is the response from the nearest open station. `left_over`: still waiting when the run ended."""
UNITS = record(
    calls="f8", busy_s="f8", miles="f8", rebalance_miles="f8", moves="f8", relocations="f8", post_s="f8"
)
"""A relocation is a move that took a unit from its station, as against redirecting one on the road."""
TOTALS = record(
    days="f8", seconds="f8", none_free_s="f8", decisions="f8", iterations="f8", deciding_s="f8", cpu_s="f8"
)

_LEGS = record(
    start_s="f8", end_s="f8", called_s="f8", miles="f8", unit="i4", kind="i2", at_post="?", taken="?"
)


class RunMetrics(NamedTuple):
    """A run is cut into parts, such as its days. Each call names its own."""

    calls: np.ndarray
    units: np.ndarray
    """[part, unit]."""
    totals: np.ndarray
    """By part. The first has the whole run's planning effort."""


def run_metrics(
    context: RunContext, run: Run, warmed_up: RunInfo, starts_s: Sequence[float] = (0,)
) -> RunMetrics:
    """`warmed_up` is the run's record at its time 0, whose effort is taken off. Parts begin at `starts_s`."""
    info, edges = run.info, np.append(starts_s, run.info.until_s)
    calls, legs, moves = _calls(context, run, edges), _legs(context, run), run.moves
    units, totals = np.zeros((len(starts_s), info.scenario.units), UNITS), np.zeros(len(starts_s), TOTALS)
    totals["days"], totals["seconds"] = info.days / len(starts_s), np.diff(edges)
    for part, (start, end) in enumerate(pairwise(edges)):
        called = (legs["called_s"] >= start) & (legs["called_s"] < end)
        own = legs[called | ((legs["end_s"] >= start) & (legs["start_s"] <= end))]
        _add_legs(units[part], own, start, end)
        moved = moves[moves["time_s"].between(start, end, inclusive="left")]
        for field, amounts in (("moves", None), ("relocations", moved["was_waiting"].to_numpy(float))):
            units[field][part] = np.bincount(moved["unit"].to_numpy(int) - 1, amounts, units.shape[1])
        taken = own[own["taken"]]
        begins, ends = (taken[edge].clip(start, end) for edge in ("start_s", "end_s"))
        totals["none_free_s"][part] = _all_taken_s(begins, ends, units.shape[1])
    effort = totals[0]
    effort["decisions"] = info.decisions - warmed_up.decisions
    effort["iterations"] = info.iterations - warmed_up.iterations
    effort["deciding_s"] = (
        info.decisions * info.decision_cpu_s - warmed_up.decisions * warmed_up.decision_cpu_s
    )
    effort["cpu_s"] = info.cpu_s
    return RunMetrics(calls, units, totals)


def _calls(context: RunContext, run: Run, edges: np.ndarray) -> np.ndarray:
    logged = run.calls[run.calls["time_s"].to_numpy() >= 0]
    calls = np.zeros(len(logged), CALLS)
    for field in ("time_s", "delay_s", "wait_s", "travel_s", "first_on_scene_s", "cell"):
        calls[field] = logged[field]
    nearest_s = context.nearest_drives(context.capacity > 0)
    calls["floor_s"] = calls["delay_s"] + nearest_s[calls["cell"]]
    calls["priority"] = logged["priority"].cat.codes
    calls["part"] = np.searchsorted(edges[1:-1], calls["time_s"], side="right")
    calls["in_time"] = logged["outcome"] == "served"
    calls["left_over"] = logged["dispatch_s"] > run.info.until_s
    return calls


def _legs(context: RunContext, run: Run) -> np.ndarray:
    table, legs = run.legs, np.zeros(len(run.legs), _LEGS)
    for field in ("start_s", "end_s", "miles"):
        legs[field] = table[field]
    legs["unit"], legs["kind"] = table["unit"] - 1, table["kind"].cat.codes
    legs["called_s"] = np.append(np.nan, run.calls["time_s"])[table["call_id"].to_numpy(int, na_value=0)]
    legs["at_post"] = (legs["kind"] == WAIT) & context.is_post[table["station"].cat.codes]
    free = [WAIT, RETURN, REBALANCE] if context.scenario.free_on_way else [WAIT, REBALANCE]
    legs["taken"] = ~np.isin(legs["kind"], free)
    return legs


def _add_legs(units: np.ndarray, legs: np.ndarray, start: float, end: float) -> None:
    """A drive for a call counts with its call. Any other counts by its share inside, so days add up."""
    inside_s = legs["end_s"].clip(start, end) - legs["start_s"].clip(start, end)
    lasting_s, begun = legs["end_s"] - legs["start_s"], (legs["start_s"] >= start) & (legs["start_s"] < end)
    share = np.divide(inside_s, lasting_s, out=begun.astype(float), where=lasting_s > 0)
    at_work, counted = ~np.isnan(legs["called_s"]), (legs["called_s"] >= start) & (legs["called_s"] < end)
    miles = legs["miles"] * np.where(at_work, counted, share)
    by_leg = {
        "calls": counted & (legs["kind"] == SCENE),
        "busy_s": inside_s * at_work,
        "miles": miles,
        "rebalance_miles": miles * (legs["kind"] == REBALANCE),
        "post_s": inside_s * legs["at_post"],
    }
    for field, amounts in by_leg.items():
        units[field] = np.bincount(legs["unit"], amounts, len(units))


def _all_taken_s(start_s: np.ndarray, end_s: np.ndarray, units: int) -> float:
    moments = np.concatenate([start_s, end_s])
    order = np.argsort(moments, kind="stable")
    taken = np.repeat([1, -1], len(start_s))[order].cumsum()
    return float(np.diff(moments[order])[taken[:-1] >= units].sum())
