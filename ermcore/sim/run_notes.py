"""What a reader of a run's figures must be told."""

import pandas as pd

from ermcore.sim.policy import Plan, Policy
from ermcore.sim.timetable import once

BACKLOG_SHARE = 0.01
"""Of a run's calls. More than this still waiting at its end deserves a note."""


def opening_notes(plan: Plan, policy: Policy, forecast: str, first: float, last: float) -> tuple[str, ...]:
    """What is known before a run from `first` to `last`, in seconds since 1970."""
    context, scenario = plan.context, plan.context.scenario
    notes = [*context.notes, *policy.caveats]
    if scenario.post and not plan.planner.wake.ever and not context.is_post[plan.stations].any():
        notes.append("No unit waits at a post: a static fleet uses them with placement=tuned.")
    if policy.streaming and forecast != "survival":
        notes.append("The planner did not learn during the run: only forecast=survival can.")
    for span in scenario.dated:
        start, end = once(span, context.city.timezone)
        if start >= last or end <= first:
            notes.append(f"The {type(span).__name__.lower()} at {span.at} falls outside this run.")
    return tuple(notes)


def backlog_notes(calls: pd.DataFrame, end_s: float) -> list[str]:
    left = int((calls["dispatch_s"] >= end_s).sum())
    if left <= BACKLOG_SHARE * len(calls):
        return []
    return [
        f"The run ended with a backlog: {left:,} of {len(calls):,} calls were still waiting for a unit. They "
        "count as served afterwards, with no new calls arriving and no shifts, so their waits are "
        "understated."
    ]
