import json

import numpy as np
import pandas as pd
import pytest
from shapely import box

import ermcore
from ermcore.errors import InputError, LimitError, StorageError
from ermcore.inputs import read_roads
from ermcore.planners.registry import POLICIES
from ermcore.report.file_preview import preview, sketch
from ermcore.report.inspection import city_facts


@pytest.fixture
def build(erm, town, tmp_path):
    def run(*more, travel=("--straight-line",)):
        files = ["--stations", town / "stations.csv", "--incidents", f"calls={town / 'calls.csv'}"]
        return erm("city", "build", tmp_path / "city", *files, *travel, *more)

    return run


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_southern_city_in_kilometres_names_its_defaults(build, erm, town, tmp_path):
    flags = ["--cell-size", "500m", "--distance-unit", "km", "--where", "kind=medical"]
    built = build(*flags, travel=("--roads", town / "roads.osm"))
    assert (built["timezone"], built["crs"], built["cell_m"]) == ("Pacific/Auckland", "EPSG:32760", 500)
    for default in (
        "No boundary",
        "No hospitals",
        "no staffing",
        "not calibrated",
        "scenario is calls",
        "200 filtered out",
    ):
        assert default in " ".join(built["notes"])
    assert erm("city", "show", "--city", tmp_path / "city") | {"folder": built["folder"]} == built
    city = ermcore.load_city(tmp_path / "city")
    assert city.distance(10) == "16 km"
    run = ermcore.simulate(city, replay=True, start="2024-04-06", days=3)  # the clocks go back on the 7th
    rows = pd.read_csv(town / "calls.csv").query("Kind == 'Medical'")["Received"]
    assert (
        run.calls["time"].dt.strftime("%d/%m/%Y %H:%M:%S").tolist()
        == rows[rows.str.match("0[678]/04")].tolist()
    )


def test_an_export_holds_no_rows_and_samples_the_same_calls(build, erm, town, tmp_path):
    build(travel=("--roads", town / "roads.osm"))
    exported = erm("city", "export", tmp_path / "figures", "--city", tmp_path / "city")
    assert not exported["has_streets"] and not exported["demands"]["calls"]["has_rows"]
    assert not [name for name in contents(tmp_path / "figures") if name.startswith(("rows", "street"))]
    full, bare = (erm("simulate", "--city", tmp_path / name) for name in ("city", "figures"))
    assert full["mean_s"] == bare["mean_s"]
    with pytest.raises(InputError, match="onto itself"):
        erm("city", "export", tmp_path / "city", "--city", tmp_path / "city")


def test_two_files_of_areas_with_one_name_are_both_kept(build, tmp_path):
    flags = []
    for year in (2010, 2020):
        ward = {
            "properties": {"name": f"Ward of {year}"},
            "geometry": box(174, -42, 175, -41).__geo_interface__,
        }
        (tmp_path / f"wards.{year}.geojson").write_text(json.dumps({"features": [ward]}))
        flags += ["--areas", tmp_path / f"wards.{year}.geojson"]
    build(*flags)
    areas = ermcore.load_city(tmp_path / "city").areas
    assert areas.iloc[0].to_dict() == {"wards": "Ward of 2010", "wards (2)": "Ward of 2020"}


def test_a_failed_build_leaves_the_earlier_city_whole(build, tmp_path, monkeypatch):
    build()
    before = contents(tmp_path / "city")
    with pytest.raises(InputError):
        build("--train-until", "2020-01-01")
    assert contents(tmp_path / "city") == before

    write = ermcore.city.folder.write_atomically

    def fill_the_disk(path, content):
        if path.name.startswith("forecasts"):
            raise StorageError("No space left")
        write(path, content)

    monkeypatch.setattr("ermcore.city.folder.write_atomically", fill_the_disk)
    with pytest.raises(StorageError):
        build("--cell-size", "1km")
    assert ermcore.load_city(tmp_path / "city").grid.cell_m == pytest.approx(1609.344)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--place", "Here"], "exactly one of"),
        (["--cell-size", "5"], "its unit"),
        (["--cell-size", "1m"], "out of range"),
        (["--timezone", "Mars/Olympus"], "not a time zone"),
        (["--train-until", "soon"], "not a date"),
        (["--train-until", "fires=2024-04-01"], "the kinds of call are: calls"),
        (["--incidents", "calls.csv"], "NAME=FILE"),
        (["--incidents", "paper=calls.csv"], "cannot name a kind of call"),
        (["--incidents", "more=missing.csv"], "no such file"),
        (["--column", "stations:name=Title"], "no column 'Title'"),
        (["--crs", "+proj=longlat +ellps=clrk66 +nadgrids=./shift.gsb"], "refers to another file"),
        (["--where", "Kind=Flood"], "one of: Medical, Fire"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(build, tmp_path, flags, message):
    with pytest.raises(InputError, match=message):
        build(*flags)
    assert not (tmp_path / "city").exists()


def test_too_many_cells_are_refused_by_name(build, monkeypatch):
    monkeypatch.setattr("ermcore.limits.CELLS", 100)
    with pytest.raises(LimitError, match=r"Too many cells.*`cell_m`"):
        build("--cell-size", "100m")


def test_streets_are_added_to_a_city_without_roads(build, erm, town, tmp_path):
    build()
    full = erm(
        "city", "streets", tmp_path / "full", "--city", tmp_path / "city", "--roads", town / "roads.osm"
    )
    assert (full["travel"], full["has_streets"]) == ("roads", True)
    assert erm("simulate", "--city", tmp_path / "full")["travel"] == "roads"
    with pytest.raises(InputError, match="another place"):
        erm("city", "streets", tmp_path / "nashville", "--roads", town / "roads.osm")


def test_a_preview_offers_the_columns_of_a_file_that_cannot_be_read(town):
    options = ermcore.ReadOptions(columns={"time": "Kind"})
    refused = preview(town / "calls.csv", options, of_incidents=True)
    assert refused.read is None and 'columns={"time"' in refused.error
    assert refused.values["Kind"] == ["Medical", "Fire"]
    read = preview(town / "calls.csv", ermcore.ReadOptions(), of_incidents=True).read
    assert sketch([read], [])[1].sum() == 599


@pytest.mark.parametrize(("name", "file"), [("seattle", "calls"), ("minneapolis", "fires")])
def test_real_cities_run_under_every_policy(real_data, name, file):
    stations, calls = (real_data / "samples" / f"{name}_{kind}.csv" for kind in ("stations", file))
    city = ermcore.build_city(stations=stations, incidents={file: calls}, cell_m=2500)
    assert "by straight line" in city_facts(city)["Travel"]
    for policy in POLICIES:
        simulation = ermcore.start_simulation(
            city, policy, scenario=ermcore.load_scenario(city).changed(growth=20)
        )
        calls = simulation.run_until(6 * 3600).result().calls
        assert len(calls) and 0 < calls["response_s"].mean() < 900, policy


@pytest.mark.parametrize(
    ("file", "zone"), [("reno.osm", "America/Los_Angeles"), ("helsinki.osm.pbf", "Europe/Helsinki")]
)
def test_real_extracts_serve_as_roads(real_data, town, tmp_path, file, zone):
    roads = real_data / "samples" / file
    nodes = np.array([(node["y"], node["x"]) for node in read_roads(roads).nodes.values()])
    calls = pd.read_csv(town / "calls.csv")
    calls[["Latitude", "Longitude"]] = np.random.default_rng(0).choice(nodes, len(calls))
    calls.to_csv(tmp_path / "calls.csv", index=False)
    calls[["Latitude", "Longitude"]].head(3).to_csv(tmp_path / "stations.csv", index=False)
    city = ermcore.build_city(
        stations=tmp_path / "stations.csv", incidents={"ems": tmp_path / "calls.csv"}, roads=roads, cell_m=700
    )
    mph = 3600 * city.roads.miles.sum() / city.roads.seconds.sum()
    assert city.timezone == zone
    assert 15 < mph < 55
    assert ermcore.simulate(city).summary()["miles"] > 0


def test_a_stations_file_is_mended_by_the_flags_that_its_errors_advise(build, town, tmp_path):
    swapped = pd.read_csv(town / "stations.csv").rename(columns={"lat": "lon", "lon": "lat"})
    with pd.ExcelWriter(tmp_path / "sites.xlsx") as book:
        pd.DataFrame({"remark": range(9)}).to_excel(book, sheet_name="Notes", index=False)
        swapped.to_excel(book, sheet_name="Sites", index=False)
    flags = ("--stations", tmp_path / "sites.xlsx", "--sheet", "stations:Sites")
    with pytest.raises(InputError, match=r"swap.coordinates"):
        build(*flags)
    build(*flags, "--swap-coordinates-in", "stations")
    assert ermcore.load_city(tmp_path / "city").stations["lon"].tolist() == swapped["lat"].tolist()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"distance_unit": "kilometres"}, "miles or km"),
        ({"reading": {"cals": ermcore.ReadOptions()}}, "No file is named 'cals'"),
        ({"roads": "roads.osm", "place": "Reno"}, "not both"),
        ({"train_until": "soon"}, "not a date"),
    ],
)
def test_a_mistaken_argument_is_refused_before_any_file_is_read(mistake, message):
    with pytest.raises(ermcore.InputError, match=message):
        ermcore.build_city(stations="absent.csv", incidents={"calls": "absent.csv"}, **mistake)
