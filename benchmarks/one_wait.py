"""Prints the seconds of one part of waits.py. It keeps to what the first release had, to run on that too."""

import sys
import time

import numpy as np

import ermcore

TIMES_THE_FLEET = 10
SCATTER_DEGREES = 0.003


def cpu_of_a_day(city: ermcore.City, policy: str, scenario: ermcore.Scenario | None = None) -> float:
    ermcore.start_simulation(city, policy, scenario=scenario, seed=1).run_until(3 * 3600).result()
    began = time.process_time()
    ermcore.simulate(city, policy, scenario=scenario)
    return time.process_time() - began


def larger_fleet(city: ermcore.City) -> ermcore.Scenario:
    """On the same map, with more of the new stations where there are more calls."""
    rng, usual, weights = (
        np.random.default_rng(0),
        ermcore.load_scenario(city),
        city.demand("ems").counts ** 0.5,
    )
    cells = rng.choice(city.cells, (TIMES_THE_FLEET - 1) * len(city.stations), p=weights / weights.sum())
    places = city.grid.centres[cells] + rng.normal(0, SCATTER_DEGREES, (len(cells), 2))
    added = [{"name": f"New {row}", "lat": lat, "lon": lon} for row, (lat, lon) in enumerate(places.tolist())]
    return usual.changed(units=TIMES_THE_FLEET * usual.units, station=added)


def default_comparison(city: ermcore.City) -> float:
    for policy in ("static", "queue", "mmcts", "hierarchical", "dmexclp", "compliance", "moveup"):
        ermcore.start_simulation(city, policy).run_until(3 * 3600).result()
    began = time.perf_counter()
    ermcore.compare(city)
    return time.perf_counter() - began


if __name__ == "__main__":
    nashville, work = ermcore.load_city(), sys.argv[1]
    if work == "compare":
        print(default_comparison(nashville))
    elif work == "large-queue":
        print(cpu_of_a_day(nashville, "queue", larger_fleet(nashville)))
    else:
        print(cpu_of_a_day(nashville, work))
