"""What a worker process does, and a pool of them on this machine."""

import os
import pickle
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from operator import methodcaller

from ermcore.city.city import City
from ermcore.city.pickling import pickled
from ermcore.experiments.comparison.metrics import RunMetrics
from ermcore.experiments.comparison.tasks import RunTask
from ermcore.planners.threads import use_threads
from ermcore.version import program_digest

IN_FLIGHT_A_WORKER = 2
"""Submit no more than this: it leaves one place free in the pool's queue, which ending the pool needs."""
NICENESS = 10
"""Workers take every core, so they give way to a dashboard that is answering a click."""

held_cities: dict[str, City] = {}
"""In a worker, by the name of the job: a city is sent once, and not with every task."""


def work(job: str, task: RunTask) -> tuple[RunMetrics, str]:
    """Also says which program ran it."""
    with use_threads(1):
        return task.run(held_cities[job]), program_digest()


@contextmanager
def local_workers(job: str, city: City, count: int) -> Iterator[Executor]:
    """A pool of the job's own, so that cancelling can end its runs at once without touching another's."""
    from joblib.externals.loky import ProcessPoolExecutor

    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    # The next worker starts once this one has read what it is sent. So the city goes first, and as bytes:
    # reading `_settle`, or a city itself, means seconds of imports.
    with_city = methodcaller("__call__", job, pickled(city), os.getpid())
    pool = ProcessPoolExecutor(count, initializer=with_city, initargs=(_settle,), env=one_thread)
    try:
        yield pool
    finally:
        # loky prints a traceback if it is ended while a task has yet to enter its queue. They enter in order.
        with suppress(RuntimeError):
            last = pool.submit(int)
            while not (last.running() or last.done()):
                time.sleep(0.005)
        pool.shutdown(kill_workers=True)


def _settle(job: str, city: bytes, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, by ending the pool
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    held_cities[job] = pickle.loads(city)
    program_digest()


def _end_with(parent: int) -> None:
    """A parent that is killed cannot end its workers."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)
