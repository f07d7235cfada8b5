"""Save a made-up city with every optional part, a scenario with every kind of event, and a run.

    uv run python -m tests.formats.make_samples tests/formats/version-2

Do this once for a new format version. The folders of earlier versions are never written again.
"""

import json
import sys
import tempfile
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import pandas as pd
import shapely

import ermcore
from tests.building.town import LAT, LON, SIDE, write_town


def contents(city, scenario, run):
    """Sums over every part, by which a later release shows that it lost nothing."""
    demand = city.demand()
    tables = {"stations": city.stations, "hospitals": city.hospitals, "rows": demand.rows}
    tables |= {"weather": city.weather, "edges": city.streets.edges, "areas": city.areas}
    tables |= {"calls": run.calls, "legs": run.legs, "moves": run.moves}
    found = {f"{name}.{column}": _digest(table[column]) for name, table in tables.items() for column in table}
    arrays = {"counts": demand.counts, "regions": demand.regions, "anchors": city.anchors}
    arrays |= {"seconds": city.roads.seconds, "miles": city.roads.miles, "nodes": city.streets.nodes}
    for model in ("poisson", "weekly", "survival"):
        arrays[model] = ermcore.load_forecast(city, demand.name, model).rates(
            demand.rows["time"].values, None
        )
    found |= {name: float(values.astype(float).sum()) for name, values in arrays.items()}
    found |= {"boundary": city.boundary.length, "placements": json.dumps(list(city.placements.values()))}
    found |= {"city": f"{city.name} {city.timezone} {city.distance_unit} {city.credits}"}
    for name, model in (("scenario", scenario), ("run", run.info)):
        found |= pd.json_normalize({name: model.model_dump(mode="json")}).iloc[0].map(str).to_dict()
    return found


def _digest(column):
    if pd.api.types.is_numeric_dtype(column):
        return float(column.astype(float).sum())
    return f"{column.count()} values, {column.nunique()} different, the least {column.dropna().min()}"


def build(files):
    write_town(files)
    for name, east in (("boundary", [0, SIDE]), ("wards", [0, SIDE / 2, SIDE])):
        features = [
            {
                "type": "Feature",
                "properties": {"name": f"Ward {number}"},
                "geometry": shapely.box(LON + west, LAT, LON + edge, LAT + SIDE).__geo_interface__,
            }
            for number, (west, edge) in enumerate(pairwise(east), 1)
        ]
        (files / f"{name}.geojson").write_text(
            json.dumps({"type": "FeatureCollection", "features": features})
        )
    (files / "hospitals.csv").write_text("name,lat,lon\n=Infirmary,-41.29,174.78\n")
    days = pd.date_range("2024-03-15", periods=32)
    weather = {"date": days.date, "precipitation_mm": days.day % 4, "high_c": 15 + days.day % 7, "low_c": 8}
    pd.DataFrame(weather).to_csv(files / "weather.csv", index=False)
    return ermcore.build_city(
        name="Toytown",
        incidents={"calls": files / "calls.csv"},
        **{name: files / f"{name}.csv" for name in ("stations", "hospitals", "weather")},
        roads=files / "roads.osm",
        boundary=files / "boundary.geojson",
        areas=[files / "wards.geojson"],
        cell_m=1500,
        distance_unit="km",
        credits=["Made up"],
    )


def eventful(city):
    noon = datetime(2024, 4, 10, 12)
    return ermcore.load_scenario(city).changed(
        name="Eventful",
        units=3,
        endurance_min=9,
        failure=[ermcore.Failure(unit=1, at=noon, hours=2)],
        surge=[ermcore.Surge(factor=2, at=noon, hours=3, known=False)],
        station=[ermcore.StationChange(name="Harbour", lat=-41.3, lon=174.795)],
        shift=[ermcore.Shift(from_hour=1, to_hour=5, units=2)],
        blackout=[ermcore.Blackout(at=noon, hours=1)],
    )


def opened(folder):
    city = ermcore.load_city(folder / "city")
    return city, ermcore.load_scenario(city, folder / "scenario.toml"), ermcore.load_run(folder / "run")


if __name__ == "__main__":
    out = Path(sys.argv[1])
    out.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        town = build(Path(scratch))
    ermcore.save_city(town, out / "city")
    ermcore.save_scenario(town, eventful(town), out / "scenario.toml")
    ermcore.save_run(ermcore.simulate(town, "compliance", scenario=eventful(town), replay=True), out / "run")
    (out / "contents.json").write_text(json.dumps(contents(*opened(out)), indent=1) + "\n")
