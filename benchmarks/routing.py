"""Speed and quality of the three routing methods, on random trips of 1 to 5 miles in a city's streets.

python benchmarks/routing.py --city cities/nashville
"""

import argparse
import time
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd

from ermcore import City, load_city
from ermcore.city.grid import METRES_PER_MILE
from ermcore.routing.network import Network, network_of
from ermcore.routing.routes import route
from ermcore.routing.settings import METHODS

Trips = list[tuple[int, int]]


def random_trips(network: Network, count: int, seed: int) -> Trips:
    """Pairs of junctions inside the grid, 1 to 5 miles apart in a straight line."""
    rng, trips = np.random.default_rng(seed), []
    inside = network.stops[network.grid.cell_at(network.xy[network.stops]) >= 0]
    while len(trips) < count:
        origin, goal = rng.choice(inside, 2)
        if 1 <= np.hypot(*(network.xy[origin] - network.xy[goal])) / METRES_PER_MILE <= 5:
            trips.append((origin, goal))
    return trips


def measure(city: City, trips: Trips, method: str, minimise: str) -> list[str]:
    nodes = network_of(city).nodes
    routes = [route(city, *nodes[list(trip)], method, minimise=minimise) for trip in [trips[0], *trips]][1:]
    cpu_s, gaps = [found.cpu_s for found in routes], np.array([found.gap for found in routes])
    return [
        minimise,
        method,
        f"{np.median(cpu_s):.3f}",
        f"{max(cpu_s):.3f}",
        *(f"{gap:.1%}" for gap in np.quantile(gaps, [0.5, 0.9, 1])),
        f"{(gaps < 1e-9).sum()} of {len(trips)}",
    ]


def largest_difference_from_networkx(city: City, trips: Trips, minimise: str) -> float:
    network, graph = network_of(city), nx.MultiDiGraph()
    costs = network.seconds if minimise == "time" else network.metres
    graph.add_weighted_edges_from(zip(network.tail.tolist(), network.head.tolist(), costs, strict=True))
    return max(
        abs(
            route(city, *network.nodes[list(trip)], minimise=minimise, turn_cost=0).cost
            - nx.bidirectional_dijkstra(graph, *trip)[0]
        )
        for trip in trips
    )


def links_against_streets(city: City, trips: Trips) -> np.ndarray:
    """The time of each trip on the links that the city would have without its streets, over the true time."""
    bare, nodes = replace(city, streets=None), network_of(city).nodes
    ends = [nodes[list(trip)] for trip in trips]
    return np.array([route(bare, *pair).seconds / route(city, *pair).seconds for pair in ends])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--city", required=True, help="A city folder that holds streets.")
    parser.add_argument("--trips", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    city = load_city(arguments.city)
    if city.streets is None:
        parser.error(f"{arguments.city} holds no streets. Build it with --roads.")
    began = time.process_time()
    route(city, *city.places[city.station_places[[0, -1]]])
    print(f"The first route, with preparing the streets: {time.process_time() - began:.2f} CPU s")
    trips = random_trips(network_of(city), arguments.trips, arguments.seed)
    header = ["Minimise", "Method", "Median CPU s", "Most CPU s", "Median gap", "90th", "Worst", "Optimal"]
    rows = [measure(city, trips, method, minimise) for minimise in ("time", "length") for method in METHODS]
    print(pd.DataFrame(rows, columns=header).to_string(index=False))
    for minimise in ("time", "length"):
        difference = largest_difference_from_networkx(city, trips, minimise)
        print(f"Largest difference from networkx in {minimise}, with free turns: {difference:.2g}")
    low, median, high = np.quantile(links_against_streets(city, trips), [0.1, 0.5, 0.9])
    print(f"Time on links over time on streets: median {median:.2f}, 10th to 90th {low:.2f} to {high:.2f}")


if __name__ == "__main__":
    main()
