"""What a city keeps about one kind of incident."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class StoredResults:
    """Computed results that a later layer stores with the city: JSON values, and named arrays."""

    values: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Demand:
    """Days are local. Training covers [first_day, train_until); [train_until, end_day) is held out."""

    name: str
    first_day: date
    train_until: date
    end_day: date
    counts: np.ndarray
    """Training calls in each cell."""
    regions: np.ndarray
    """Row k - 1 holds each cell's region, for k regions."""
    forecasts: StoredResults
    rows: pd.DataFrame | None = None
    """The calls in order of time, unless the city is a summary copy.

    Columns: time (seconds since 1970, UTC), lat, lon, cell, time_known, and response_s (of the first unit of
    any kind; NaN if unknown). If the file had them, also `priority` and those of `unit_log.unit_figures`.
    """
    fitted: dict[str, StoredResults] = field(default_factory=dict)
    """By name: the priorities, the fleet on duty, the model of a call, and the real responses' figures."""


def rows_digest(rows: pd.DataFrame) -> np.ndarray:
    """One number a call, which changes with any of its columns."""
    return pd.util.hash_pandas_object(rows, index=False).to_numpy()
