"""Sharing the cores among runs: one that somebody is waiting to see goes before those that are well ahead."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

LONGEST_WAIT_S = 1.0
"""A run that is ahead still takes a step this often, which keeps it ahead of a playhead at usual speeds."""

_changed = threading.Condition()
_stepping = 0


@contextmanager
def turn(*, awaited: bool) -> Iterator[None]:
    """Take one step. An `awaited` one starts at once; any other first waits until none is being taken."""
    global _stepping
    with _changed:
        _changed.wait_for(lambda: awaited or not _stepping, LONGEST_WAIT_S)
        _stepping += 1
    try:
        yield
    finally:
        with _changed:
            _stepping -= 1
            _changed.notify()
