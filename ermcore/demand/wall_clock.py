"""Wall hours: whole hours since 1970 on the local clock, which skips and repeats with daylight saving."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from ermcore.clock import DAY, HOUR, local_times

WEEK_HOURS = 168
FIRST_DATE = date(1970, 1, 1)

# No zone moves its clock and moves it back within this long.
_STEADY_S = 14 * DAY


def wall_seconds(times: np.ndarray, timezone: str) -> np.ndarray:
    times = np.asarray(times, float)
    if not len(times):
        return times
    first, last = times.item(times.argmin()), times.item(times.argmax())
    offset = _utc_offset(first, timezone)
    if last - first < _STEADY_S and offset == _utc_offset(last, timezone):
        return times + offset
    whole = np.floor(times)
    return times + (local_times(whole, timezone).tz_localize(None).as_unit("s").asi8 - whole)


def wall_hours(times: np.ndarray, timezone: str) -> np.ndarray:
    return (wall_seconds(times, timezone) // HOUR).astype(np.int64)


def hour_of_day(times: np.ndarray, timezone: str) -> np.ndarray:
    return wall_hours(times, timezone) % 24


def hour_start(moment: float, timezone: str) -> float:
    """When the local clock last struck the hour."""
    return float(round(moment - (moment + _utc_offset(moment, timezone)) % HOUR))


def hour_of_week(wall: np.ndarray) -> np.ndarray:
    """0 is the first hour of Monday; 1970 began on a Thursday."""
    return (wall + 72) % WEEK_HOURS


def is_weekend(wall: np.ndarray) -> np.ndarray:
    return hour_of_week(wall) >= 5 * 24


def day_number(day: date) -> int:
    return (day - FIRST_DATE).days


def _utc_offset(moment: float, timezone: str) -> float:
    offset = datetime.fromtimestamp(moment // 1, ZoneInfo(timezone)).utcoffset()
    return offset.total_seconds() if offset else 0.0
