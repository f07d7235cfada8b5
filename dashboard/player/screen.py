"""Puts runs on the screen: records them in the background, and feeds the player as they grow."""

import hashlib
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import streamlit as st

from dashboard.shell import jobs, maps
from ermcore.study.playback import Take, record, warm_up
from ermcore.study.playback_reel import cover_table, scenery

STATIC = Path(__file__).parent / "static"
SCRIPTS = ("words", "reel", "symbols", "scene", "key", "details", "panel", "transport", "player")
ASSETS = [*(STATIC / f"{name}.js" for name in SCRIPTS), STATIC / "player.css"]
USUAL_REGIONS = 5
FIRST_PICTURE_S = 0.7
"""How long a run of the page waits for something to show, which saves a poll."""
TRAVEL = {
    "roads": "Travel is by road.",
    "straight": "Travel is by straight line.",
    "centres": "Travel is by straight line between cell centres.",
}

_warming_up = threading.Lock()
"""Taken once, and never given back."""


@dataclass(frozen=True)
class Footage:
    """The player's files: a reel for each run, and for those on a map a scenery and a cover table too."""

    shown: list[dict[str, bytes]]
    compared: list[dict[str, bytes]]
    until_s: float


def show_runs(
    slot: str,
    shown: Mapping[str, Take],
    compared: Mapping[str, Take],
    *,
    cue_s: float | None = None,
    on_event: Callable[[maps.Event], None],
) -> None:
    """A map for each `shown` run, by its title. `on_event` hears of the changes asked for on a map.

    With `cue_s`, a new run starts playing at that moment.
    """
    takes, others, playhead_s = list(shown.values()), list(compared.values()), cue_s or 0
    job = jobs.ensure(slot, (takes, others), lambda job: _film(job, takes, others, playhead_s))
    for _ in range(20):
        if job.running and (job.partial is None or job.partial.until_s <= playhead_s):
            job.wait(FIRST_PICTURE_S / 20)
    first, polling = takes[0], job.running
    calls = "These calls are real." if first.real_calls else "These calls are sampled from the forecast."
    steady = {
        "run": _fingerprint(takes),
        "day": _fingerprint([first.city.name, first.start, first.days]),
        "titles": list(shown),
        "comparedTitles": list(compared),
        "source": f"{calls} {TRAVEL[takes[-1].scenario.travel]}",
        "byRegion": hasattr(first.policy, "regions"),
        "rebalances": first.rebalances,
        "cue": cue_s,
    }

    def hear(event: maps.Event) -> None:
        if event["type"] == "cancel":
            job.cancel()
        elif event["type"] == "resume":
            jobs.discard(job)
            st.session_state["player/outdated"] = True
        else:
            on_event(event)
            st.session_state["player/outdated"] = True

    def draw() -> None:
        if st.session_state.pop("player/outdated", False) or (polling and not job.running):
            st.rerun()
        data = steady | _addresses(job.partial) | {"job": _state(job)}
        maps.show_map(first.city, slot, data, assets=ASSETS, fixed={"maps": len(takes)}, on_event=hear)

    st.session_state.pop("player/outdated", None)
    st.fragment(draw, run_every=jobs.POLL_S if polling else None)()
    if job.done and _warming_up.acquire(blocking=False):
        threading.Thread(target=warm_up, args=(first.city,), name="warm-up", daemon=True).start()


def _film(job: jobs.Job[None], takes: list[Take], others: list[Take], playhead_s: float) -> None:
    sets: list[dict[str, bytes]] = []
    for shown, compared in record(takes, others, playhead_s=playhead_s, progress=job.progress):
        sets = sets or [
            {
                "scenery": _encoded(
                    scenery(each.simulation, getattr(each.take.policy, "regions", USUAL_REGIONS))
                ),
                "cover": cover_table(each.simulation.stage),
            }
            for each in shown
        ]
        job.partial = Footage(
            [files | {"reel": _encoded(each.reel())} for files, each in zip(sets, shown, strict=True)],
            [{"reel": _encoded(each.reel(drawn=False))} for each in compared],
            min(each.simulation.now for each in shown),
        )


def _encoded(value: Any) -> bytes:
    return maps.to_json(value).encode()


def _addresses(footage: Footage | None) -> dict[str, list[dict[str, str]]]:
    groups = (
        {"shown": footage.shown, "compared": footage.compared} if footage else {"shown": [], "compared": []}
    )
    return {
        group: [{name: maps.publish(content) for name, content in files.items()} for files in runs]
        for group, runs in groups.items()
    }


def _state(job: jobs.Job[None]) -> dict[str, Any]:
    return {"running": job.running, "cancelled": job.cancelled, "error": job.error, "stage": job.stage}


def _fingerprint(values: list[Any]) -> str:
    parts = [
        vars(value) | {"city": value.city.name} if isinstance(value, Take) else value for value in values
    ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:8]
