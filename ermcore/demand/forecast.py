"""What every forecast offers, and drawing calls from one."""

from typing import NamedTuple, Protocol

import numpy as np

from ermcore import limits
from ermcore.clock import HOUR
from ermcore.errors import InputError

MODELS = ("poisson", "weekly", "survival")


class History(NamedTuple):
    """The calls seen so far, in order of time. Nothing is known before `since`."""

    time: np.ndarray
    cell: np.ndarray
    since: float


class Forecast(Protocol):
    @property
    def name(self) -> str: ...

    def rates(self, times: np.ndarray, history: History | None = None) -> np.ndarray:
        """Calls an hour, all above 0: a row for each moment and a column for each cell."""
        ...


def check_model(model: str) -> None:
    if model not in MODELS:
        raise InputError(f"There is no forecast model named {model!r}. Choose from: {', '.join(MODELS)}.")


def sample_calls(
    rates: np.ndarray, edges: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Times, in order, and cells of a Poisson process whose rates hold from each edge to the next."""
    edges = np.asarray(edges, float)
    lengths = np.diff(edges)
    if not np.size(rates):
        return np.empty(0), np.empty(0, np.int64)
    # One draw for the total and one for each call is far fewer than one for each cell and hour.
    running = np.cumsum(rates * (lengths / HOUR)[:, None])
    limits.check("calls to sample", running[-1], limits.CALLS, "Ask for fewer days, or fewer calls.")
    count = rng.poisson(running[-1])
    slots = np.searchsorted(running, np.sort(rng.random(count)) * running[-1], side="right")
    span, cells = np.divmod(slots, rates.shape[1])
    times = edges[span] + rng.random(count) * lengths[span]
    order = np.argsort(times)
    return times[order], cells[order]
