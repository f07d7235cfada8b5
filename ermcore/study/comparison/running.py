"""Running a design: from the store where it can, and on every core or a cluster where it cannot."""

import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import AbstractContextManager
from datetime import date
from importlib.util import find_spec
from itertools import islice

from ermcore.city.city import City
from ermcore.errors import ErmError, InputError
from ermcore.planners.base import PolicySettings
from ermcore.planners.threads import cores, use_threads
from ermcore.progress import Progress, quiet, reporting_to
from ermcore.study.comparison import store
from ermcore.study.comparison.design import WARM_UP_HOURS, Design, ScenarioSource, design_comparison
from ermcore.study.comparison.result import TARGET_MIN, Comparison, check_target
from ermcore.study.comparison.tally import Tally
from ermcore.study.comparison.tasks import Task, program_digest, tasks_of
from ermcore.study.comparison.workers import local_workers, work
from ermcore.study.runs import ReplaySource

Watcher = Callable[[Comparison], None]
"""Called with the comparison so far, as runs finish."""

POLL_S = 0.2
IN_FLIGHT_ON_A_CLUSTER = 1000
WORTH_WORKERS = 300
"""Less work than this, in days of a static fleet, is done before workers would have started."""


def compare(
    city: City,
    policies: Sequence[str | PolicySettings] | None = None,
    *,
    scenario: ScenarioSource | Sequence[ScenarioSource] = None,
    replay: ReplaySource = None,
    start: date | str | None = None,
    days: int | None = None,
    seed: int = 0,
    replications: int | None = None,
    warm_up_hours: float = WARM_UP_HOURS,
    block_days: int = 1,
    target_min: float = TARGET_MIN,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = quiet,
    watch: Watcher | None = None,
) -> Comparison:
    """Run each policy on each scenario, on the same calls, and measure the others against the first.

    `days` defaults to a week. They are cut into blocks of `block_days`, each an independent run after its
    own warm-up. Replication r uses `seed` + r; there is one by default, or seven of a single sampled block.
    Runs go to `workers` processes (default: one a core), or to the Dask scheduler at `scheduler`.
    """
    check_target(target_min)
    design = design_comparison(
        city,
        policies,
        scenario=scenario,
        replay=replay,
        start=start,
        days=days,
        seed=seed,
        replications=replications,
        warm_up_hours=warm_up_hours,
        block_days=block_days,
    )
    result = run_design(design, workers=workers, scheduler=scheduler, progress=progress, watch=watch)
    return result.viewed(target_min=target_min)


def run_design(
    design: Design,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = quiet,
    watch: Watcher | None = None,
) -> Comparison:
    """To cancel, raise from `progress`. The runs that had finished are kept, and a second call resumes."""
    if workers is not None and workers < 1:
        raise InputError(f"--workers must be at least 1, not {workers}.")
    tasks = tasks_of(design)
    distinct = {task.key: task for task in tasks.values()}
    done = {key: tally for key, task in distinct.items() if (tally := store.recall(task))}
    recalled, waiting = len(done), [task for key, task in distinct.items() if key not in done]
    whole, spent = sum(map(_effort, waiting)), 0.0

    def so_far() -> Comparison:
        finished = {place: done[task.key] for place, task in tasks.items() if task.key in done}
        return Comparison(design, finished, recalled=recalled)

    def report(stage: str = "", share: float = 0) -> None:
        progress("Running the comparison", spent / whole)

    if watch and done:
        watch(so_far())
    if waiting:
        report()
        _prepare(design.city, waiting, progress)
        shown_at = 0.0
        for task, tally in _results(design.city, waiting, workers, scheduler, report):
            done[task.key], spent = tally, spent + _effort(task)
            if watch and (time.monotonic() > shown_at + POLL_S or len(done) == len(distinct)):
                watch(so_far())
                shown_at = time.monotonic()
        store.prune()
    return so_far()


def _effort(task: Task) -> float:
    """Roughly, in days of a static fleet. It only paces the progress bar and decides whether to fan out."""
    if task.policy.name == "static":
        return 1 + task.block.days / 7
    return task.block.days * (30 if task.policy.quick else 600)


def _prepare(city: City, tasks: list[Task], progress: Progress) -> None:
    """Do once, and with progress, what a policy works out on first use and then keeps on disk."""
    costly = [task for task in tasks if task.policy.placement == "tuned" or not task.policy.quick]
    ordinary = {"name": "", "start": None, "failure": (), "surge": (), "blackout": ()}
    for task in {(task.policy, task.scenario.model_copy(update=ordinary)): task for task in costly}.values():
        progress("Placing the fleets", 0)
        with reporting_to(progress):
            task.begin(city)


def _results(
    city: City, tasks: list[Task], workers: int | None, scheduler: str | None, report: Callable[..., None]
) -> Iterator[tuple[Task, Tally]]:
    count = min(workers or cores(), len(tasks))
    job = f"erm-{uuid.uuid4().hex}"
    if scheduler is not None:
        with _cluster(job, city, scheduler) as executor:
            yield from _fan_out(executor, job, tasks, IN_FLIGHT_ON_A_CLUSTER, report, strict=True)
    elif count > 1 and (workers or sum(map(_effort, tasks)) >= WORTH_WORKERS):
        with local_workers(job, city, count) as executor:
            yield from _fan_out(executor, job, tasks, 4 * count, report, strict=False)
    else:
        for task in tasks:
            report()
            with use_threads(workers):
                tally = task.run(city, report)
            store.keep(task, tally)
            yield task, tally


def _cluster(job: str, city: City, address: str) -> AbstractContextManager[Executor]:
    if find_spec("distributed") is None:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'ermcore[cluster]'")
    from ermcore.study.comparison.cluster import cluster_workers

    return cluster_workers(job, city, address)


def _fan_out(
    executor: Executor, job: str, tasks: list[Task], most: int, report: Callable[[], None], *, strict: bool
) -> Iterator[tuple[Task, Tally]]:
    """A result from another version of the program is never stored; with `strict`, it is refused."""
    queue, flying = iter(tasks), dict[Future, Task]()
    try:
        while True:
            flying |= {executor.submit(work, job, task): task for task in islice(queue, most - len(flying))}
            if not flying:
                return
            report()
            for future in wait(flying, POLL_S, FIRST_COMPLETED).done:
                task, (tally, program) = flying.pop(future), future.result()
                if program == program_digest():
                    store.keep(task, tally)
                elif strict:
                    raise InputError(
                        "A worker has another version of erm or of its numerical libraries, so its numbers "
                        "could differ. Install the same versions on every worker."
                    )
                yield task, tally
    except (BrokenExecutor, CancelledError) as error:
        raise ErmError(
            "The workers were lost, perhaps for want of memory. The finished runs are kept: run the same "
            "comparison again to resume it."
        ) from error
