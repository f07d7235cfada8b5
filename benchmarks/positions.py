"""How well the tables time a unit that is sent from the road, against its true place on the streets.

uv run python benchmarks/positions.py cities/nashville
"""

import sys

import numpy as np

import ermcore
from ermcore.city.new_sites import training_places
from ermcore.city.road_tables import trip_ends, trips_from

TRIPS = 500
NEARBY_S = 300

city = ermcore.load_city(sys.argv[1])
streets, roads, rng = city.streets, city.roads, np.random.default_rng(0)
ends = trip_ends(streets, training_places(city), roads.xy[city.cells :])
seconds, errors = roads.seconds.astype(float), []
while len(errors) < TRIPS:
    origin, goal = rng.integers(city.cells, len(seconds)), rng.choice(city.station_places)
    if not 120 < seconds[origin, goal] < 900:
        continue
    edges = streets.edges.loc[streets.path(*streets.snap(roads.xy[[origin, goal]])[0])]
    passed = edges["seconds"].cumsum().to_numpy()
    edge = np.searchsorted(passed, rng.random() * passed[-1])
    true, _ = trips_from(streets, streets.xy[edges["head"].iloc[edge]], ends)
    way = roads.way(origin, goal)
    modelled = np.array(
        [np.interp(passed[edge], seconds[origin, goal] - seconds[way, goal], to) for to in seconds[way].T]
    )
    nearby = (city.demand().counts + 0.1) * ((true + modelled)[: city.cells] < 2 * NEARBY_S) + 1e-9
    error = (modelled - true)[: city.cells]
    errors.append([np.average(error, weights=nearby), np.average(np.abs(error), weights=nearby)])
print(
    "To calls within five minutes, the tables are off by {:+.0f} s on average, and {:.0f} s a call.".format(
        *np.mean(errors, 0)
    )
)
