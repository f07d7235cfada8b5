"""Trips timed by another router, against which a city's travel times are checked."""

from pathlib import Path

import pandas as pd

from ermcore.errors import InputError

COLUMNS = ["from_lat", "from_lon", "to_lat", "to_lon", "seconds"]


def read_trip_pairs(path: str | Path) -> pd.DataFrame:
    try:
        return pd.read_csv(path, usecols=COLUMNS, dtype=float, encoding="utf-8-sig").dropna()
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot read trips from {path} ({error}). It must be a CSV of numbers: {', '.join(COLUMNS)}."
        ) from error
