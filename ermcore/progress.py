"""How long jobs report, and how they are cancelled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Progress = Callable[[str, float], None]
"""Called with a stage's name and the share of it that is done. It may raise, to cancel the job."""


def quiet(stage: str, done: float) -> None:
    """Report to nobody."""


_listener: ContextVar[Progress] = ContextVar("progress", default=quiet)


@contextmanager
def reporting_to(progress: Progress) -> Iterator[None]:
    """Hear from work that happens only on first use, deep inside a run, such as training a forest."""
    token = _listener.set(progress)
    try:
        yield
    finally:
        _listener.reset(token)


def report(stage: str, done: float) -> None:
    _listener.get()(stage, done)
