"""A made-up town where Wellington is: south of the equator, and a day ahead of UTC."""

import numpy as np
import pandas as pd

LAT, LON, SIDE = -41.31, 174.76, 0.04
CROSSINGS = 9
CALLS = 600


def write_town(folder):
    rng = np.random.default_rng(0)
    hours = rng.integers(0, 30, CALLS) * 24 + rng.triangular(4, 15, 28, CALLS)
    times = pd.Timestamp("2024-03-15") + pd.to_timedelta(np.sort(hours), "h")
    north, east = rng.uniform(0, SIDE, (2, CALLS))
    calls = {
        "Received": times.strftime("%d/%m/%Y %H:%M:%S"),
        "Kind": ["Medical", "Medical", "Fire"] * (CALLS // 3),
    }
    calls = pd.DataFrame(calls | {"Latitude": LAT + north, "Longitude": LON + east}).round(5)
    calls.loc[0, ["Latitude", "Longitude"]] = 0
    calls.to_csv(folder / "calls.csv", index=False)
    sites = {
        "name": ["Kelburn", "<b>Quay</b>", "Newtown"],
        "lat": [-41.28, -41.28, -41.3],
        "lon": [174.77, 174.79, 174.78],
    }
    pd.DataFrame(sites).to_csv(folder / "stations.csv", index=False)
    nodes, ways = streets(LAT, LON, SIDE)
    lines = [f'<node id="{node["id"]}" lat="{node["lat"]}" lon="{node["lon"]}"/>' for node in nodes]
    for way in ways:
        refs = "".join(f'<nd ref="{node}"/>' for node in way["nodes"])
        lines.append(f'<way id="{way["id"]}">{refs}<tag k="highway" v="primary"/></way>')
    (folder / "roads.osm").write_text(f'<osm version="0.6">{"".join(lines)}</osm>')
    return folder


def streets(lat, lon, side):
    """A square of streets, as Overpass's nodes and ways."""
    ids = np.arange(1, CROSSINGS**2 + 1).reshape(CROSSINGS, CROSSINGS)
    step = side / (CROSSINGS - 1)
    nodes = [
        {
            "type": "node",
            "id": int(node),
            "lat": round(lat + row * step, 6),
            "lon": round(lon + column * step, 6),
        }
        for (row, column), node in np.ndenumerate(ids)
    ]
    ways = [
        {"type": "way", "id": number, "nodes": line.tolist(), "tags": {"highway": "primary"}}
        for number, line in enumerate([*ids, *ids.T], 1)
    ]
    return nodes, ways
