"""A what-if's answer, worked out in the background, and the sentences that lead the page with it."""

import time
from dataclasses import dataclass, replace

import pandas as pd
import streamlit as st

from dashboard.player.recording import RunRequest, record
from dashboard.shell import address, jobs
from dashboard.shell.text import plain
from ermcore.experiments.comparison.design import plain_name
from ermcore.experiments.what_if.impact import Impact, delayed_calls
from ermcore.experiments.what_if.repeats import WhatIf, run_repeats
from ermcore.progress import Progress, reporting_to
from ermcore.report.what_if import sentences

SLOT, REPEATS = "many_days", "what_if_repeats"
FIRST_SHOWN_AFTER = 100
"""Repeats of the static fleet."""
QUICK_POLL_S, SLOW_POLL_S = 0.3, 2.0
UNSEEN_S, FORSAKEN_S = 15.0, 900.0
"""The work pauses once nobody has looked at it for the first of these, and ends after the second."""
LEAST_DELAY_S = 30


@dataclass(frozen=True)
class Answer:
    """Its parts come in this order."""

    fixed: Impact
    fixed_is_final: bool = False
    day: pd.DataFrame | None = None
    """The calls of the day on the maps whose response changes."""
    rebalanced: Impact | None = None


def usual_repeats(planned: RunRequest) -> int:
    """With rebalancing."""
    return 112 if planned.policy.quick else 28


def ensure(planned: RunRequest, what_if: RunRequest) -> jobs.Job[Answer]:
    repeats = min(max(address.recall(REPEATS, usual_repeats(planned)), 1), 448)
    return jobs.ensure(SLOT, (planned, what_if, repeats), lambda job: _work(job, planned, what_if, repeats))


def is_awaited(job: jobs.Job[Answer] | None) -> bool:
    """Whether the figures without rebalancing are still to come."""
    return bool(job and job.running and not (job.partial and job.partial.fixed_is_final))


def poll_s(job: jobs.Job[Answer]) -> float | None:
    if not job.running:
        return None
    return QUICK_POLL_S if is_awaited(job) else SLOW_POLL_S


def show_headline(job: jobs.Job[Answer]) -> None:
    st.fragment(_headline, run_every=poll_s(job))(job, _stage(job))


def _headline(job: jobs.Job[Answer], drawn_at: tuple[bool, ...]) -> None:
    job.seen = time.monotonic()
    if _stage(job) != drawn_at:
        st.rerun()
    answer: Answer | None = job.partial
    with st.container(key="headline"):
        if job.error:
            st.markdown(plain(job.error))
        elif answer is None:
            st.markdown("Stopped." if job.cancelled else "Working out who waits longer…")
        else:
            lead, *rest = sentences.findings(answer.fixed)
            st.markdown(f"**{plain(lead)}** {plain(' '.join(rest))}  \n{plain(_policy_line(job, answer))}")


def _policy_line(job: jobs.Job[Answer], answer: Answer) -> str:
    planned: RunRequest = job.inputs[0]
    if not answer.fixed_is_final:
        return f"That is over the first {answer.fixed.occurrences} repeats."
    if not planned.rebalances:
        return "Choose a policy that moves units to see how much of this rebalancing recovers."
    if answer.rebalanced:
        return sentences.recovery(answer.fixed, answer.rebalanced, so_far=job.running)
    state = "is being worked out" if job.running else "was not worked out"
    slow = " This policy is slow: Move-up gives a figure in seconds." * (not planned.policy.quick)
    return f"What rebalancing by {plain_name(planned.policy)} recovers {state}.{slow}"


def _stage(job: jobs.Job[Answer]) -> tuple[bool, ...]:
    """When this changes, the page has more to draw."""
    answer: Answer | None = job.partial
    return job.running, bool(answer and answer.fixed_is_final), bool(answer and answer.day is not None)


def _work(job: jobs.Job[Answer], planned: RunRequest, changed: RunRequest, repeats: int) -> Answer:
    # Sampled calls also where the maps play real ones, since those would run out long before hundreds.
    what_if = WhatIf(planned.city, planned.scenario, changed.scenario, planned.start, planned.seed)
    fixed, count = planned.without_rebalancing().policy, what_if.usual_repeats
    done = []
    for repeat in run_repeats(what_if, fixed, range(count)):
        done.append(repeat)
        if len(done) in (FIRST_SHOWN_AFTER, count):
            job.partial = Answer(Impact(what_if, fixed, tuple(done)), len(done) == count)
        job.progress("Repeating it without rebalancing", len(done) / count)

    progress = _while_seen(job)
    *_, (recordings, _) = record(
        [planned, changed], progress=lambda _, share: progress("Playing this day", share)
    )
    before, after = [recording.simulation.calls() for recording in recordings]
    job.partial = replace(job.partial, day=delayed_calls(before, after, least_s=LEAST_DELAY_S))

    if planned.rebalances:
        done, met = [], [number for number in range(count * 7) if what_if.windows(number)][:repeats]
        with reporting_to(lambda *_: progress("Repeating it with rebalancing", len(done) / len(met))):
            for repeat in run_repeats(what_if, planned.policy, met, affected_hours_only=True):
                done.append(repeat)
                job.partial = replace(job.partial, rebalanced=Impact(what_if, planned.policy, tuple(done)))
    return job.partial


def _while_seen(job: jobs.Job[Answer]) -> Progress:
    """Nobody asked for these minutes of work, so they must not slow the page that the user has gone to."""

    def progress(stage: str, done: float) -> None:
        while (unseen_s := time.monotonic() - job.seen) > UNSEEN_S and not job.cancelled:
            if unseen_s > FORSAKEN_S:
                job.cancel()
                jobs.discard(job)
            time.sleep(QUICK_POLL_S)
        job.progress(stage, done)

    return progress
