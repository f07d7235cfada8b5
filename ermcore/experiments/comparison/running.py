"""Running a design: from the store where it can, and on every core or a cluster where it cannot."""

import math
import time
import uuid
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import AbstractContextManager, closing
from importlib.util import find_spec
from itertools import islice

from ermcore.city.city import City
from ermcore.errors import ErmError, InputError
from ermcore.experiments.comparison import run_cache
from ermcore.experiments.comparison.design import (
    ComparisonDesign,
)
from ermcore.experiments.comparison.metrics import RunMetrics
from ermcore.experiments.comparison.result import ComparisonResult
from ermcore.experiments.comparison.tasks import RunTask, tasks_of
from ermcore.experiments.comparison.workers import IN_FLIGHT_A_WORKER, local_workers, work
from ermcore.messages import option
from ermcore.planners.threads import cores, use_threads
from ermcore.progress import Progress, quiet, reporting_to
from ermcore.sim.context import run_context
from ermcore.version import program_digest

Watcher = Callable[[ComparisonResult], None]
"""Called with the comparison so far, as runs finish."""

POLL_S, LONGEST_SILENCE_S = 0.2, 5.0
IN_FLIGHT_ON_A_CLUSTER = 1000
WORTH_WORKERS = 400
"""In days of a static fleet. On less work than this, two workers save less time than they take to start."""


def run_design(
    design: ComparisonDesign,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = quiet,
    watch: Watcher | None = None,
) -> ComparisonResult:
    """To cancel, raise from `progress`. The runs that had finished are kept, and a second call resumes."""
    if workers is not None and workers < 1:
        raise InputError(option("workers") + f" must be at least 1, not {workers}.")
    tasks = tasks_of(design)
    distinct = {task.key: task for task in tasks.values()}
    done = {key: run_metrics for key, task in distinct.items() if (run_metrics := run_cache.recall(task))}
    recalled, waiting = len(done), [task for key, task in distinct.items() if key not in done]
    whole, spent = sum(map(_effort, waiting)), 0.0
    began, shown, shown_at = time.monotonic(), 0, -math.inf

    def so_far() -> ComparisonResult:
        finished = {place: done[task.key] for place, task in tasks.items() if task.key in done}
        return ComparisonResult(design, finished, recalled=recalled)

    def report() -> None:
        """A watcher hears of new runs a few times a second at first, and less often as each matters less."""
        nonlocal shown, shown_at
        now = time.monotonic()
        due = now > shown_at + min(max((now - began) / 10, POLL_S), LONGEST_SILENCE_S)
        if watch and len(done) > shown and (due or len(done) == len(distinct)):
            watch(so_far())
            shown, shown_at = len(done), time.monotonic()
        progress("Running the comparison", spent / whole if whole else 1)

    report()
    if waiting:
        with closing(_results(design.city, waiting, workers, scheduler, progress, report)) as results:
            for task, run_metrics in results:
                done[task.key], spent = run_metrics, spent + _effort(task)
        report()
        run_cache.prune()
    return so_far()


def _effort(task: RunTask) -> float:
    """Roughly, in days of a static fleet. It only paces the progress bar and decides whether to fan out."""
    if task.policy.name == "static":
        return 1 + task.block.days / 7
    return task.block.days * (30 if task.policy.quick else 600)


def _prepared(city: City, tasks: list[RunTask], report: Progress) -> Iterator[RunTask]:
    """What a policy works out on first use and keeps on disk is done here, once, and not by every worker."""
    seen, ordinary = set(), {"name": "", "start": None, "failure": (), "surge": (), "blackout": ()}
    for task in tasks:
        policy = task.policy
        if (policy, usual := task.scenario.model_copy(update=ordinary)) not in seen:
            seen.add((policy, usual))
            with reporting_to(report):
                if not policy.quick:
                    task.begin(city)
                elif policy.placement == "tuned":
                    report("Finding the best static fleet", 0)
                    policy.start(run_context(city, task.scenario))
        yield task


def _results(
    city: City,
    tasks: list[RunTask],
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
    report: Callable[[], None],
) -> Generator[tuple[RunTask, RunMetrics], None, None]:
    """`progress` hears of preparations, and `report` is called often while runs go on."""
    count, job = min(workers or cores(), len(tasks)), f"erm-{uuid.uuid4().hex}"
    queue = _prepared(city, tasks, progress)

    def run_here(task: RunTask) -> RunMetrics:
        with use_threads(workers):
            return task.run(city, lambda *_: report())

    if scheduler is not None:
        with _cluster(job, city, scheduler) as executor:
            yield from _fan_out(executor, job, queue, IN_FLIGHT_ON_A_CLUSTER, report, _refuse_other_version)
    elif count > 1 and (workers or sum(map(_effort, tasks)) >= WORTH_WORKERS):
        with local_workers(job, city, count) as executor:
            yield from _fan_out(executor, job, queue, IN_FLIGHT_A_WORKER * count, report, run_here)
    else:
        for task in queue:
            report()
            run_metrics = run_here(task)
            run_cache.keep(task, run_metrics)
            yield task, run_metrics


def _cluster(job: str, city: City, address: str) -> AbstractContextManager[Executor]:
    if find_spec("distributed") is None:
        raise InputError(
            option("scheduler") + ' needs Dask. In the folder of this project, run: pip install ".[cluster]"'
        )
    from ermcore.experiments.comparison.cluster import cluster_workers

    return cluster_workers(job, city, address)


def _refuse_other_version(_: RunTask) -> RunMetrics:
    raise InputError(
        "A worker has another version of erm or of its numerical libraries, so its numbers could differ. "
        "Install the same versions on every worker, and restart whatever was running during an upgrade."
    )


def _fan_out(
    executor: Executor,
    job: str,
    queue: Iterator[RunTask],
    most: int,
    report: Callable[[], None],
    instead: Callable[[RunTask], RunMetrics],
) -> Iterator[tuple[RunTask, RunMetrics]]:
    """A result from another version of the program, as after an upgrade, gives way to that of `instead`."""
    flying: dict[Future, RunTask] = {}
    try:
        while True:
            flying |= {executor.submit(work, job, task): task for task in islice(queue, most - len(flying))}
            if not flying:
                return
            report()
            for future in wait(flying, POLL_S, FIRST_COMPLETED).done:
                task, (run_metrics, program) = flying.pop(future), future.result()
                if program != program_digest():
                    run_metrics = instead(task)
                run_cache.keep(task, run_metrics)
                yield task, run_metrics
    except (BrokenExecutor, CancelledError) as error:
        raise ErmError(
            "The workers were lost, perhaps for want of memory. The finished runs are kept: run the same "
            "comparison again to resume it."
        ) from error
