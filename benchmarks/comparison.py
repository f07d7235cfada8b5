"""How fast comparisons are. Run it on an idle machine: python benchmarks/comparison.py

Kernels are compiled first, and every measurement starts with an empty store of runs.
"""

import tempfile
import time
from pathlib import Path
from typing import Any

import ermcore
from ermcore.study.comparison import Comparison, store
from ermcore.study.what_if import fragility

POLICIES = ["static", "moveup"]
DAYS = 28


def empty_store(root: str) -> None:
    folder = Path(tempfile.mkdtemp(dir=root))
    store.cache_folder = lambda: folder


def timed(work: Any, *arguments: Any, **options: Any) -> float:
    began = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - began


def default_comparison(city: ermcore.City) -> None:
    began, reached = time.perf_counter(), dict[str, float]()

    def watch(result: Comparison) -> None:
        days = [
            (arm.policy.quick, row["days"]) for arm, row in zip(result.design.arms, result.rows, strict=True)
        ]
        quick = min(count for is_quick, count in days if is_quick)
        stages = {
            "every quick policy has a figure": quick >= 1,
            "every quick policy has an interval": quick >= 2,
            "the quick policies are done": quick == result.design.days,
            "every policy has an interval": min(count for _, count in days) >= 2,
            "all is done": result.finished,
        }
        for stage in filter(stages.get, stages):
            reached.setdefault(stage, time.perf_counter() - began)

    ermcore.compare(city, watch=watch)
    for stage, seconds in reached.items():
        print(f"Default comparison, {stage}: {seconds:.1f} s")
    print(f"Default comparison again, from the store: {timed(ermcore.compare, city):.2f} s")


def main() -> None:
    city = ermcore.load_city()
    with tempfile.TemporaryDirectory() as root:
        empty_store(root)
        ermcore.compare(city, days=1, replications=1, seed=1, workers=1)
        empty_store(root)
        default_comparison(city)
        seconds = []
        for workers in (1, 2):
            empty_store(root)
            seconds.append(timed(ermcore.compare, city, POLICIES, days=DAYS, workers=workers))
            print(f"{' and '.join(POLICIES)} for {DAYS} days with {workers} worker(s): {seconds[-1]:.1f} s")
        print(f"Two workers against one: {seconds[0] / seconds[1]:.2f} times as fast")
        empty_store(root)
        print(f"Fragility of every unit and station: {timed(fragility, city):.1f} s")


if __name__ == "__main__":
    main()
