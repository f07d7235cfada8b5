import bz2
import gzip
import io
import zipfile

import geopandas as gpd
import pandas as pd
import pytest

from ermcore import limits
from ermcore.errors import InputError, LimitError
from ermcore.inputs import ReadOptions, read_incidents, read_sites

CLEAN = "name,lat,lon\nCafé,36.1,-86.7\nNorth,36.2,-86.8\n"
SITES = [["Café", 36.1, -86.7], ["North", 36.2, -86.8]]


def sites(path, **options):
    return read_sites(path, ReadOptions(**options)).rows[["name", "lat", "lon"]].round(6).to_numpy().tolist()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


DRESSES = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "padding": CLEAN.replace(",", " , "),
    "padded quotes": 'lat, lon, name\n36.1, -86.7, "Café" \n36.2, -86.8, "North"\n',
    "capitals": CLEAN.replace("name,lat,lon", "NAME,LATITUDE,LONGITUDE"),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "title": "Stations, all\nExported,2024-01-31\n\n" + CLEAN,
    "old line ends": CLEAN.replace("\n", "\r"),
    "short rows": CLEAN.replace("lon", "lon,note"),
    "trailing delimiters": CLEAN.replace("7\n", "7,,\n"),
    "brackets": CLEAN.replace("-86.7", "(86.7)").replace("-86.8", "−86.8"),
    "angles": "name,lat,lon\nCafé,36°06'N,86°42'W\nNorth,36.2 N,W 86.8\n",
    "wkt": "name,shape\nCafé,POINT (-86.7 36.1)\nNorth,POINT(-86.8 36.2)\n",
    "pairs": 'name,where\nCafé,"(36.1, -86.7)"\nNorth,"1 Main St\n(36.2, -86.8)"\n',
    "unnamed degrees": "name,a,b\nCafé,-86.700,36.100\nNorth,-86.800,36.200\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode(), compresslevel=1),
    "zip": zipped({"data/sites.csv": CLEAN, "README.txt": "Hello", "__MACOSX/._sites.csv": "x"}),
}


@pytest.mark.parametrize("dress", DRESSES)
def test_the_dress_of_a_text_file_changes_nothing(write, dress):
    path = write(DRESSES[dress])
    assert sites(path) == SITES
    assert read_sites(path).total == 2


@pytest.mark.parametrize(
    "name", ["a.xlsx", "a.parquet", "geo.parquet", "a.geojson", "a.gpkg", "a.shp", "a.shp.zip"]
)
def test_every_format_gives_the_same_incidents(tmp_path, name):
    times = pd.to_datetime(["2024-01-31 08:30:05", "2024-07-01 00:00:00"])
    calls = pd.DataFrame({"time": times, "lat": [36.1, 36.2], "lon": [-86.7, -86.8]})
    points = gpd.GeoDataFrame(calls[["time"]], geometry=gpd.points_from_xy(calls.lon, calls.lat), crs=4326)
    path = tmp_path / name
    if name == "a.xlsx":
        calls.to_excel(path, index=False, startrow=2)
    elif name.endswith("parquet"):
        (points if name == "geo.parquet" else calls).to_parquet(path)
    else:
        points.astype({"time": "str"}).to_crs(2274).to_file(path)
    rows = read_incidents(path).rows
    assert list(rows.time.dt.tz_convert("America/Chicago").dt.tz_localize(None)) == list(times)
    assert rows[["lat", "lon"]].to_numpy() == pytest.approx(calls[["lat", "lon"]].to_numpy())


def test_a_sheet_can_be_chosen(tmp_path):
    table = pd.read_csv(io.StringIO(CLEAN))
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        table[:1].to_excel(book, sheet_name="Old", index=False)
        table.to_excel(book, sheet_name="New", index=False)
    assert "New was read" in read_sites(tmp_path / "a.xlsx").warnings[0]
    assert sites(tmp_path / "a.xlsx", sheet="old") == SITES[:1]


def test_flags_settle_what_is_ambiguous(write):
    assert sites(write(CLEAN.replace("lat,lon", "lon,lat")), swap_coordinates=True) == SITES
    assert sites(write(CLEAN.encode("cp850")), encoding="cp850") == SITES
    assert sites(write(zipped({"a.csv": "x", "b.csv": CLEAN})), sheet="b") == SITES
    assert sites(write(CLEAN.replace("lat,lon", "p,q")), columns={"lat": "P", "lon": "q"}) == SITES
    assert sites(write(CLEAN), where={"NAME": ["north"]}) == SITES[1:]
    assert sites(write(CLEAN), crs="EPSG:2274") == SITES
    assert sites(write('name,x,y\nA,"500,000",0\n'), crs="EPSG:32616") == [["A", 0, -87]]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("name,lat,lon\n", {}, "no rows"),
        ("A,36.1,-86.7\n", {}, "No header"),
        (CLEAN + "East, side,36.3,-86.6\n", {}, "Line 4 has 4 fields, and the header has 3"),
        (CLEAN + '"East,36.3,-86.6\nWest,36.3,-86.9\n', {}, "Line 4 opens a quote"),
        (CLEAN.replace("lat,lon", "lon,lat"), {}, "swap_coordinates=True"),
        ("name,lat,lon\nA,-122.3,47.6\n", {}, "swap_coordinates=True"),
        ("name,x,y\nA,1738000,667000\n", {}, "`crs=.EPSG:2274.` for Tennessee"),
        ("name,address\nA,1 Main St\n", {}, '"lat": "NAME"'),
        ("name,lat,lon\nA,0,0\n", {}, "at 0,0: 1"),
        (
            "name,lat,lon,ambulances\nA,36.1,-86.7,1.5\nB,36.1,-86.6,1\nC,36.2,-86.6,1\n",
            {},
            "Row 1 has '1.5'",
        ),
        ("<html></html>", {}, "web page"),
        ('{"features": [', {}, "not valid JSON"),
        (gzip.compress(CLEAN.encode())[:-12], {}, "Export it again"),
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), {}, "`sheet`"),
        (zipped({"a.shp": "x"}), {}, "lacks its .shx"),
        (CLEAN, {"crs": "feet"}, 'crs="EPSG'),
        (CLEAN, {"encoding": "ascii"}, "Line 2 is not ascii"),
        (CLEAN, {"columns": {"name": "title"}}, "no column 'title'"),
        (CLEAN, {"columns": {"colour": "name"}}, "not a role"),
        (CLEAN, {"where": {"name": ["South"]}}, "one of: Café, North"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_messages_name_the_file_and_the_cause(write, content, options, message):
    with pytest.raises(InputError, match=f"^file.csv: .*{message}"):
        sites(write(content), **options)


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: There is no such file"):
        read_sites(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_sites(tmp_path)


@pytest.mark.parametrize(
    ("limit", "dress"),
    [
        ("FILE_BYTES", "tabs"),
        ("UNPACKED_BYTES", "gzip"),
        ("UNPACKED_BYTES", "zip"),
        ("ROWS", "tabs"),
        ("STATIONS", "tabs"),
    ],
)
def test_limits_are_kept(write, monkeypatch, limit, dress):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(LimitError, match=r"file\.csv: .*the limit is 1\."):
        read_sites(write(DRESSES[dress]))


def test_sites_get_counts_and_names_of_their_own(write):
    text = "name,lat,lon,Ambulances,capacity\nA,36.1,-86.7,2,3\nA,36.2,-86.7,,\n,36.3,-86.7,yes,1\nB,,,1,1\n"
    read = read_sites(write(text))
    assert list(read.rows.name) == ["A", "A (2)", "Site 3"]
    assert list(read.rows.units) == [2, 0, 1]
    assert list(read.rows.capacity.isna()) == [False, True, False]
    assert read.rows.engines.isna().all()
    assert read.warnings == ["Rows left out (no place): 4."]


def test_an_optional_column_that_was_guessed_and_cannot_be_read_is_left_out_with_a_warning(write):
    found = read_sites(
        write("name,lat,lon,Transports,Turnaround\nA,36.1,-86.7,12,0:25\nB,36.2,-86.8,<5,0:30\n")
    )
    assert len(found.rows) == 2 and found.rows[["transports", "handover_min"]].isna().all(axis=None)
    assert "transports" not in found.columns
    assert found.warnings[0].startswith("The column Transports was not used. Row 2 has '<5'")


def test_a_headquarters_with_an_ambulance_is_a_station(write):
    text = (
        "name,lat,lon,type,units\nA,36.1,-86.7,Headquarters,1\nB,36.2,-86.8,Station,0\nC,36.3,-86.8,Office,\n"
    )
    assert read_sites(write(text)).rows["name"].tolist() == ["A", "B"]
