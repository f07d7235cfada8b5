"""The speed of the simulator and the planners. Each part runs in a fresh process.

    uv run python benchmarks/speed.py [PART ...]

Parts: build, year, days, decisions, uncompiled, threads, large, forest, profile.
`build` needs the real data, and the city that `data/rebuild` makes of it.
"""

import cProfile
import os
import pstats
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

import ermcore
from ermcore import clock, inputs
from ermcore.city.city import City
from ermcore.city.demand import Demand
from ermcore.city.grid import METRES_PER_MILE, Grid
from ermcore.city.new_sites import training_places
from ermcore.city.road_tables import road_travel
from ermcore.city.streets import streets_from_graph
from ermcore.demand import fit_forecasts
from ermcore.planners.registry import POLICIES
from ermcore.planners.threads import use_threads

DEEP = "hierarchical:iterations=1000,chains=50"
ON_PAPER = [DEEP, "hierarchical:preset=paper", "mmcts:preset=M-1", "queue"]


def peak_gb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def warmed(city: City, policy: str, until_s: float, **run: object) -> ermcore.Run:
    """The first hours of a run, after a rehearsal that loads its kernels."""
    ermcore.start_simulation(city, policy, **run).run_until(1)
    return ermcore.start_simulation(city, policy, **run).run_until(until_s).result()


def build() -> None:
    city = ermcore.load_city("cities/nashville")
    began = time.perf_counter()
    graph = inputs.read_roads(
        Path(os.environ.get("ERM_TEST_DATA", "../shared")) / "nashville" / "roads.osm.pbf"
    )
    road_travel(streets_from_graph(graph, city.grid), city.places, training_places(city), lambda done: None)
    print(f"Nashville's roads and travel tables: {time.perf_counter() - began:.0f} s, {peak_gb():.2f} GB")


def year() -> None:
    city = ermcore.load_city()
    ermcore.simulate(city)
    runs = [ermcore.simulate(city, days=365, seed=seed) for seed in range(5)]
    cpu_s = np.median([run.info.cpu_s for run in runs])
    print(f"A year of ems under static: {cpu_s:.2f} CPU-s, {len(runs[0].calls):,} calls")


def days() -> None:
    city = ermcore.load_city()
    for policy in POLICIES:
        warmed(city, policy, 3600)
        began = time.perf_counter()
        info = ermcore.simulate(city, policy).info
        print(
            f"A day of ems under {policy}: {time.perf_counter() - began:.2f} s, {info.cpu_s:.2f} CPU-s; "
            f"{info.decisions} decisions of {1000 * info.decision_cpu_s:.2f} ms"
        )


def decisions(until_s: float = 3 * clock.DAY) -> None:
    for policy in ON_PAPER:
        with use_threads(1):
            info = warmed(ermcore.load_city(), policy, until_s, scenario="paper", days=3).info
        iterations = info.iterations / info.decisions
        print(f"{policy}: {info.decision_cpu_s:.4f} CPU-s, {iterations:,.0f} iterations a decision")


def one_decision() -> None:
    """At noon, so that compiled and uncompiled code solve the same problem."""
    noon = ermcore.start_simulation(ermcore.load_city(), scenario="paper").run_until(43_200).observe()
    planner = ermcore.start_simulation(ermcore.load_city(), DEEP, scenario="paper").planner
    with use_threads(1):
        for _ in range(1 if os.environ.get("NUMBA_DISABLE_JIT") else 3):
            began = time.process_time()
            planner.decide(noon)
    print(time.process_time() - began)


def uncompiled() -> None:
    command = [sys.executable, __file__, "--here", "one_decision"]
    compiled_s, plain_s = (
        float(subprocess.check_output(command, env=os.environ | extra))
        for extra in ({}, {"NUMBA_DISABLE_JIT": "1"})
    )
    print(f"{DEEP}: {compiled_s:.4f} CPU-s compiled, {plain_s:.1f} not; ratio {plain_s / compiled_s:,.0f}")


def threads() -> None:
    city = ermcore.load_city()
    for policy in ON_PAPER[:3]:
        simulation = ermcore.start_simulation(city, policy, scenario="paper")
        static = ermcore.start_simulation(city, scenario="paper")
        observations = [static.run_until(hour * 3600).observe() for hour in range(6, 22)]
        seconds, results = {1: np.inf, 2: np.inf}, {}
        for count in (1, 2) * 4:
            began = time.perf_counter()
            with use_threads(count):
                results[count] = [simulation.planner.decide(observation) for observation in observations]
            seconds[count] = min(seconds[count], time.perf_counter() - began)
        ratio, same = seconds[1] / seconds[2], results[1] == results[2]
        print(f"{policy}: two threads {ratio:.2f} times as fast; same result: {same}")


def large_city() -> City:
    """6,000 cells, 400 stations and 3,000 calls a day, around a dozen centres."""
    rng, zone = np.random.default_rng(0), "America/Chicago"
    row, column = np.divmod(np.arange(6000), 80)
    grid = Grid("EPSG:32616", METRES_PER_MILE, 430_000.0, 3_950_000.0, column, row)
    apart = np.hypot(*(grid.centres_xy[:, None] - grid.centres_xy[rng.choice(6000, 12)]).T) / METRES_PER_MILE
    weights = 0.05 + np.exp(-apart / 5).sum(axis=0)
    span = {"first_day": date(2024, 1, 1), "train_until": date(2024, 1, 15), "end_day": date(2024, 1, 15)}
    cells = rng.choice(6000, 14 * 3000, p=weights / weights.sum())
    times = clock.epoch(span["first_day"], zone) + np.sort(rng.random(len(cells))) * 14 * clock.DAY
    rows = pd.DataFrame(grid.centres[cells], columns=["lat", "lon"])
    rows = rows.assign(time=times, cell=cells, time_known=True, response_s=np.nan)
    forecasts = fit_forecasts(rows, grid=grid, timezone=zone, **span)
    counts = np.bincount(cells, minlength=6000)
    demand = Demand("ems", counts=counts, regions=np.zeros((1, 6000), np.int16), forecasts=forecasts, **span)
    sites = pd.DataFrame(
        grid.centres[rng.choice(6000, 430, False, weights / weights.sum())], columns=["lat", "lon"]
    )
    sites = sites.assign(name=[f"Site {number}" for number in range(430)], units=0, capacity=1, engines=0)
    return City("Large", zone, grid, grid.centres, sites[:400], sites[400:], {"ems": demand})


def large() -> None:
    city = large_city()
    scenario = ermcore.load_scenario(city).changed(units=300)
    busy = ermcore.start_simulation(city, scenario=scenario).run_until(43_200).observe()
    planner = ermcore.start_simulation(city, f"{DEEP},regions=50", scenario=scenario).planner
    planner.decide(busy)
    began = time.perf_counter()
    iterations = planner.decide(busy).iterations
    seconds = time.perf_counter() - began
    print(f"A decision in a city ten times the size: {seconds:.2f} s, {iterations:,} iterations")
    print(f"Its process: {peak_gb():.2f} GB")


def forest() -> None:
    with tempfile.TemporaryDirectory() as empty:
        os.environ["ERM_CACHE"] = empty
        began = time.process_time()
        ermcore.start_simulation(ermcore.load_city(), "hierarchical:high_level=forest")
    print(f"Training the forests: {time.process_time() - began:.0f} CPU-s")


def profile() -> None:
    """The share of each planner's decisions that is spent in compiled search, and in drawing chains."""
    city = ermcore.load_city()
    for policy in ("mmcts", "hierarchical", "moveup"):
        warmed(city, policy, 3600)
        with use_threads(1), cProfile.Profile() as profiler:
            ermcore.simulate(city, policy)
        spent = Counter[str]()
        for (_, _, name), (_, _, _, inclusive_s, _) in pstats.Stats(profiler).stats.items():
            spent[name] += inclusive_s
        parts = ("race", "grow", "choose_moves", "chains", "cover_gained")
        shares = (f"{name} {spent[name] / spent['decide']:.0%}" for name in parts if spent[name])
        print(f"{policy}: {', '.join(shares)}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--here"]:
        globals()[sys.argv[2]]()
    else:
        for part in sys.argv[1:] or [
            "build",
            "year",
            "days",
            "decisions",
            "uncompiled",
            "threads",
            "large",
            "forest",
            "profile",
        ]:
            subprocess.run([sys.executable, __file__, "--here", part], check=True)
