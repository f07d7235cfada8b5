"""Sharing one decision's work among threads. Kernels release the GIL, and no result depends on the count."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

MOST_BY_DEFAULT = 4
_chosen: ContextVar[int | None] = ContextVar("threads", default=None)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    return _chosen.get() or min(cores(), MOST_BY_DEFAULT)


@contextmanager
def use_threads(count: int | None) -> Iterator[None]:
    token = _chosen.set(count)
    try:
        yield
    finally:
        _chosen.reset(token)


def in_parallel(work: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    """Results in the order of the tasks. The caller's thread works too, so a busy pool cannot stall it."""
    results: dict[int, Result] = {}
    pending = iter(range(len(tasks)))

    def drain() -> None:
        for index in pending:
            results[index] = work(tasks[index])

    helpers = [_pool().submit(drain) for _ in range(min(thread_count(), len(tasks)) - 1)]
    drain()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [results[index] for index in range(len(tasks))]


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(cores(), MOST_BY_DEFAULT), thread_name_prefix="erm-search")
