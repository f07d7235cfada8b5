"""What has been chosen for a new city so far. It lives in the address, with files as tokens."""

from pathlib import Path
from typing import Any

from dashboard.city import uploads
from dashboard.shell import address
from ermcore.inputs import ReadOptions


def file(slot: str) -> Path | None:
    """A slot is a part of the city, such as "stations" or "incidents1"."""
    return uploads.find(address.recall(f"city_{slot}", ""))


def set_file(slot: str, token: str | None) -> None:
    """The file that it replaces is deleted, with the choices about how to read it."""
    uploads.discard(address.recall(f"city_{slot}", ""))
    address.remember(f"city_{slot}", token)
    address.remember(f"city_{slot}_reading", None)


def reading(slot: str) -> ReadOptions:
    return address.recall(f"city_{slot}_reading", ReadOptions())


def set_reading(slot: str, **changes: Any) -> bool:
    """Whether that changes anything."""
    before = reading(slot)
    address.remember(f"city_{slot}_reading", before.model_copy(update=changes), ReadOptions())
    return reading(slot) != before
