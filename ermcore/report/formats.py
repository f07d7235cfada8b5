"""Single figures as text, and tables as plain values."""

import pandas as pd

from ermcore.clock import minutes_and_seconds
from ermcore.experiments.comparison.intervals import Interval


def signed(value: float, decimals: int = 1) -> str:
    text = f"{abs(value):,.{decimals}f}"
    return text if round(value, decimals) == 0 else ("+" if value > 0 else "−") + text


def spelled(interval: Interval, unit: str = " s", *, scale: float = 1, decimals: int = 1) -> str:
    """Such as "−3.1 s (−5.0 to −1.2)"."""
    value, low, high = (None if end is None else signed(scale * end, decimals) for end in interval)
    if value is None:
        return "–"
    return f"{value}{unit}" + ("" if low is None else f" ({low} to {high})")


def longer(seconds: float) -> str:
    """A change in a wait, such as "7 min 31 s longer"."""
    minutes, rest = divmod(round(abs(seconds)), 60)
    size = f"{minutes} min {rest} s" if minutes else f"{abs(seconds):.{0 if rest >= 10 else 1}f} s"
    size = f"{minutes // 60:,} h {minutes % 60} min" if minutes >= 60 else size
    return f"{size} {'longer' if seconds > 0 else 'less'}"


def located(place: str) -> str:
    """Such as "in Joelton", or "near Station 3" for a place that is named for a station or a junction."""
    return place[0].lower() + place[1:] if place.startswith(("Near ", "Around ")) else f"in {place}"


def counted(count: float, noun: str) -> str:
    """Such as "1 unit", "1,200 calls" or "0.5 hours"."""
    return f"{count:,.12g} {noun}{'' if count == 1 else 's'}"


def time_of_day(hour: float) -> str:
    """7.5 reads as 07:30."""
    return "{:02d}:{:02d}".format(*divmod(round(60 * hour), 60))


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, this leaves the other letters alone."""
    return text[:1].upper() + text[1:]


def time_text(seconds: float | None) -> str:
    return "–" if seconds is None else minutes_and_seconds(seconds)


def records(table: pd.DataFrame) -> list[dict]:
    """With None for NaN, which JSON lacks."""
    return table.astype(object).where(table.notna(), None).to_dict("records")
