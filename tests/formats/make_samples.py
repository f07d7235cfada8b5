"""Save a made-up city with every optional part and one with none, scenarios with every event, and a run.

From version 2 there is also a city built from a log of units, with a what-if and a run of its own.

    uv run python -m tests.formats.make_samples tests/formats/version-2

Do this once for a new format version. The folders of earlier versions are never written again.
"""

import json
import sys
import tempfile
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import ermcore
from ermcore.demand import History
from ermcore.demand.backtest import backtest_of
from ermcore.demand.stored_models import load_actuals
from ermcore.experiments.what_if.saved import SavedRun, SavedWhatIf, load_what_if, what_if_toml
from ermcore.messages import to_stored
from tests.building.town import LAT, LON, SIDE, write_town

TYPED = """base = "calls"
units = 2

[[failure]]
count = 1
at = 2024-04-10T14:00:00
""" + "".join(f'\n[[surge]]\npreset = "{name}"\n' for name in ("rush", "stadium", "friday-night"))
"""As a person would write one: with no version, and leaning on the presets."""


def contents(folder):
    """Sums over every part, by which a later release shows that it lost nothing."""
    city, scenario, run = opened(folder)
    demand, bare = city.demand(), ermcore.load_city(folder / "bare-city")
    tables = {"stations": city.stations, "hospitals": city.hospitals, "rows": demand.rows}
    tables |= {"weather": city.weather, "edges": city.streets.edges, "areas": city.areas}
    tables |= {"calls": run.calls, "legs": run.legs, "moves": run.moves}
    found = {f"{name}.{column}": _digest(table[column]) for name, table in tables.items() for column in table}
    arrays = {"counts": demand.counts, "regions": demand.regions, "anchors": city.anchors}
    arrays |= {"seconds": city.roads.seconds, "miles": city.roads.miles, "nodes": city.streets.nodes}
    arrays |= {"calibration": np.array([city.calibrated("roads"), city.calibrated("straight")])}
    for name, fit in demand.fitted.items():
        arrays |= {f"{name}.{part}": np.nan_to_num(values) for part, values in fit.arrays.items()}
        found[name] = json.dumps(fit.values)
    times, cells = demand.rows["time"].to_numpy(), demand.rows["cell"].to_numpy()
    for place, name in ((city, demand.name), *((bare, name) for name in bare.demands)):
        arrays |= {
            f"{name}.{part}": values for part, values in vars(load_actuals(place.demand(name))).items()
        }
        for model in ("poisson", "weekly", "survival"):
            arrays[f"{name}.{model}"] = ermcore.load_forecast(place, name, model).rates(times)
            scores = ermcore.score_forecast(place, name, model).summary()
            found |= _flat(f"{name}.{model}.score", scores | {"notes": None})
    learning = ermcore.load_forecast(city, demand.name, "survival", streaming=True)
    arrays["streaming"] = learning.rates(times[-1:] + 3600, History(times, cells, times[0]))
    found |= {name: float(values.astype(float).sum()) for name, values in arrays.items()}
    found |= {"boundary": city.boundary.length, "placements": json.dumps(list(city.placements.values()))}
    found |= {"city": f"{city.name} {city.timezone} {city.distance_unit} {city.credits} {city.notes}"}
    models = {
        "scenario": scenario,
        "typed": ermcore.load_scenario(city, folder / "typed.toml"),
        "run": run.info,
    }
    models |= {f"bare.{name}": ermcore.load_scenario(bare, name) for name in (*bare.demands, "paper")}
    for name, model in models.items():
        found |= _flat(name, model.model_dump(mode="json"))
    return found | (_logged_contents(folder) if (folder / "logged-city").is_dir() else {})


def _logged_contents(folder):
    city, what_if, run = opened_logged(folder)
    demand, bare = city.demand(), ermcore.load_city(folder / "bare-city")
    tables = {"rows": demand.rows, "names": city.cell_names, "bare-names": bare.cell_names}
    tables |= {"calls": run.calls, "legs": run.legs, "moves": run.moves}
    found = {f"{name}.{column}": _digest(table[column]) for name, table in tables.items() for column in table}
    for each in (demand, *bare.demands.values()):
        for name, fit in each.fitted.items():
            found[f"{each.name}.{name}"] = json.dumps(fit.values)
            for part, values in fit.arrays.items():
                found[f"{each.name}.{name}.{part}"] = float(np.nansum(values, dtype=float))
    for part, values in backtest_of(ermcore.figures_only(city), replace(demand, rows=None)).arrays().items():
        found[part] = float(values.sum(dtype=float))
    found["notes"] = json.dumps([to_stored(note) for note in city.notes])
    found["placement_marks"] = sum(city.placement_marks.values())
    for name, model in (what_if._asdict() | {"info": run.info}).items():
        found |= _flat(name, model.model_dump(mode="json"))
    return {f"logged.{name}": value for name, value in found.items()}


def _flat(name, values):
    return pd.json_normalize({name: values}).iloc[0].map(str).to_dict()


def _digest(column):
    if pd.api.types.is_numeric_dtype(column):
        return float(column.astype(float).sum())
    return f"{column.count()} values, {column.nunique()} different, the least {column.dropna().min()}"


def build(files):
    write_town(files)
    calls = pd.read_csv(files / "calls.csv")
    from_middle_s = 9000 * np.hypot(calls["Latitude"] + 41.29, calls["Longitude"] - 174.78).clip(upper=0.05)
    arrived = pd.to_datetime(calls["Received"], dayfirst=True) + pd.to_timedelta(120 + from_middle_s, "s")
    calls["Priority"] = np.resize([1, 2, 2, 3], len(calls))
    calls.assign(Arrived=arrived.dt.strftime("%d/%m/%Y %H:%M:%S")).to_csv(files / "calls.csv", index=False)
    pd.read_csv(files / "stations.csv").assign(units=[1, 0, 2], engines=1).to_csv(
        files / "stations.csv", index=False
    )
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
    (files / "hospitals.csv").write_text(
        "name,lat,lon,transports,handover_min\n=Infirmary,-41.29,174.78,3,20\nClinic,-41.3,174.79,1,\n"
    )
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
        cell_m=1000,
        distance_unit="km",
        credits=["Made up"],
    )


def build_bare(files):
    kinds = {"ems": "Medical", "crashes": "Fire"}
    city = ermcore.build_city(
        stations=files / "stations.csv",
        incidents=dict.fromkeys(kinds, files / "calls.csv"),
        reading={name: ermcore.ReadOptions(where={"Kind": [kind]}) for name, kind in kinds.items()},
    )
    return ermcore.figures_only(city)


def build_logged(files):
    """After `build`, whose calls it takes. The third ambulance works only by day."""
    calls, rng = pd.read_csv(files / "calls.csv").drop(columns="Kind"), np.random.default_rng(1)
    # Earlier, so that April has enough days before it for a backtest.
    received, arrived = (
        pd.to_datetime(calls.pop(name), dayfirst=True) - pd.Timedelta(days=10)
        for name in ("Received", "Arrived")
    )
    taken = rng.random(len(calls)) < 0.7

    def after(times, least_s, most_s):
        return times + pd.to_timedelta(rng.integers(least_s, most_s, len(calls)), "s")

    times = {
        "Received": received,
        "Dispatched": after(received, 20, 40),
        "En route": after(received, 60, 110),
    }
    times |= {"On scene": arrived, "Left scene": after(arrived, 500, 1000).where(taken)}
    times["At hospital"] = after(times["Left scene"], 200, 500)
    times["Available"] = after(times["At hospital"].fillna(arrived), 900, 1500)
    units = 1 + rng.integers(0, np.where(received.dt.hour.between(9, 17), 3, 2))
    log = calls.assign(**times, Incident=calls.index + 1, Unit=[f"Medic {unit}" for unit in units])
    engines = log[log["Priority"] == 1].assign(
        **{"Unit": "Engine 1", "Left scene": None, "At hospital": None}
    )
    pd.concat([log, engines]).to_csv(files / "log.csv", index=False)
    (files / "places.csv").write_text("name,lat,lon\nThorndon,-41.275,174.78\nBrooklyn,-41.305,174.765\n")
    return ermcore.build_city(
        name="Logtown",
        incidents={"logged": files / "log.csv"},
        **{name: files / f"{name}.csv" for name in ("stations", "hospitals", "places")},
        cell_m=1000,
    )


def busy_day(city):
    """A what-if with the settings that `eventful` lacks, and calls enough for each to have its effect."""
    morning, planned = datetime(2024, 4, 10, 6), ermcore.load_scenario(city)
    scenario = planned.changed(
        name="Busy day",
        units=7,
        capacity=2,
        growth=3,
        redispatch=True,
        station=[ermcore.StationChange(name="Harbour", lat=-41.3, lon=174.795, units=1)],
        diversion=[
            ermcore.Diversion(hospital="=Infirmary", at=morning, hours=8),
            ermcore.Diversion(hospital="Clinic", at=morning, hours=8, extra_handover_min=10),
        ],
        post=[ermcore.Post(name="Square", lat=-41.295, lon=174.768, capacity=2)],
        post_from_hour=7,
        post_to_hour=22,
        post_hours=1,
    )
    return SavedWhatIf(scenario, planned, SavedRun(city=city.name, policy="moveup", seed=3, calls="sampled"))


def eventful(city):
    noon = datetime(2024, 4, 10, 12)
    return ermcore.load_scenario(city).changed(
        name="Eventful",
        units=3,
        endurance_min=9,
        failure=[ermcore.Failure(unit=1, at=noon, hours=2)],
        surge=[
            ermcore.Surge(factor=2, at=noon, hours=3, known=False),
            ermcore.Surge(factor=1.5, from_hour=20, to_hour=2),
        ],
        station=[ermcore.StationChange(name="Harbour", lat=-41.3, lon=174.795)],
        shift=[ermcore.Shift(from_hour=1, to_hour=5, units=2)],
        blackout=[ermcore.Blackout(at=noon, hours=1)],
        diversion=[ermcore.Diversion(hospital="Clinic", at=noon, hours=6)],
        priority=[
            ermcore.PriorityLevel(name="Urgent", codes=["1"], target_min=7),
            ermcore.PriorityLevel(name="Other", codes=["2", "3"], target_min=14),
        ],
        redispatch=True,
        post=[ermcore.Post(name="Corner", lat=-41.285, lon=174.785)],
        post_hours=5,
    )


def opened(folder):
    city = ermcore.load_city(folder / "city")
    return city, ermcore.load_scenario(city, folder / "scenario.toml"), ermcore.load_run(folder / "run")


def opened_logged(folder):
    city = ermcore.load_city(folder / "logged-city")
    return city, load_what_if(city, folder / "what-if.toml"), ermcore.load_run(folder / "logged-run")


if __name__ == "__main__":
    out = Path(sys.argv[1])
    out.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        town = build(Path(scratch))
        ermcore.save_city(build_bare(Path(scratch)), out / "bare-city")
        logged = build_logged(Path(scratch))
    (out / "typed.toml").write_text(TYPED)
    ermcore.save_city(town, out / "city")
    ermcore.save_scenario(town, eventful(town), out / "scenario.toml")
    ermcore.save_run(ermcore.simulate(town, "compliance", scenario=eventful(town), replay=True), out / "run")
    what_if = busy_day(logged)
    ermcore.save_city(logged, out / "logged-city")
    (out / "what-if.toml").write_text(what_if_toml(logged, what_if))
    run = ermcore.simulate(logged, what_if.run.policy, scenario=what_if.scenario, seed=what_if.run.seed)
    ermcore.save_run(run, out / "logged-run")
    (out / "contents.json").write_text(json.dumps(contents(out), indent=1) + "\n")
