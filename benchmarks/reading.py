"""Time the reading of incident files, and show that time grows in step with size.

Run with `uv run python benchmarks/reading.py`. The target for a million incidents is 20 s and 1.5 GB.
Each file is read in a fresh process, whose imports count. Memory is measured on Linux and macOS.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

STYLES = {"iso": "%Y-%m-%dT%H:%M:%SZ", "us": "%m/%d/%Y %I:%M:%S %p"}


def write_incidents(path: Path, rows: int, style: str) -> None:
    """Five years of made-up calls, with the columns of a typical dispatch export."""
    import numpy as np
    import pandas as pd

    random = np.random.default_rng(0)
    times = pd.Timestamp("2019-01-01") + pd.to_timedelta(random.integers(0, 5 * 365 * 86_400, rows), unit="s")
    arrivals = times + pd.to_timedelta(random.integers(120, 900, rows), unit="s")
    calls = {
        "Incident Number": [f"F{number:09d}" for number in range(rows)],
        "Call Time": times.strftime(STYLES[style]),
        "Arrival Time": arrivals.strftime(STYLES[style]),
        "Latitude": random.normal(36.16, 0.08, rows).round(6),
        "Longitude": random.normal(-86.78, 0.1, rows).round(6),
        "Unit": random.choice([f"M{number}" for number in range(40)], rows),
        "Type": random.choice(["Medical", "Fire", "Crash, with injuries"], rows),
        "Address": [f"{number} Example Avenue North" for number in random.integers(1, 9999, rows)],
    }
    pd.DataFrame(calls).to_csv(path, index=False)


def measure(path: Path) -> tuple[int, float, float]:
    """Rows kept, CPU seconds, and peak gigabytes."""
    start = time.process_time()
    from ermcore.inputs import read_incidents

    kept = len(read_incidents(path).rows)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return kept, time.process_time() - start, peak / 1e9


def in_fresh_process(function: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[250_000, 1_000_000])
    parser.add_argument("--styles", choices=STYLES, nargs="+", default=list(STYLES))
    arguments = parser.parse_args()
    print("| Times | Rows kept | File | CPU time | Peak memory |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "incidents.csv")
        for style in arguments.styles:
            for rows in arguments.rows:
                in_fresh_process(write_incidents, path, rows, style)
                kept, seconds, gigabytes = in_fresh_process(measure, path)
                size = path.stat().st_size / 1e6
                print(f"| {style} | {kept:,} | {size:.0f} MB | {seconds:.1f} s | {gigabytes:.2f} GB |")


if __name__ == "__main__":
    main()
