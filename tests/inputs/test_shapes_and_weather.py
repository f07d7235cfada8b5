import geopandas as gpd
import pytest
import shapely

from ermcore.errors import InputError
from ermcore.inputs import ReadOptions, read_areas, read_boundary, read_weather

WEST, EAST = shapely.box(-87, 36, -86.5, 36.5), shapely.box(-86.5, 36, -86, 36.5)


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.shp.zip"])
def test_areas_come_in_degrees_with_their_figures(tmp_path, name):
    figures = {"NAME": ["West", None], "PopDens": [1, 2], "POP2020": [900, 0], "Income": ["$52,494", "0"]}
    gpd.GeoDataFrame(figures, geometry=[WEST, EAST], crs=4326).to_crs(32136).to_file(tmp_path / name)
    areas = read_areas(tmp_path / name)
    assert areas.drop(columns="geometry").fillna(-1).to_numpy().tolist() == [
        ["West", 52494, 900],
        ["Area 2", -1, 0],
    ]
    assert read_boundary(tmp_path / name).bounds == pytest.approx((-87, 36, -86, 36.5))


@pytest.mark.parametrize(
    ("shape", "area"), [(WEST.exterior, 0.25), (shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), 0.5)]
)
def test_outlines_and_crossed_polygons_are_mended(write, shape, area):
    boundary = read_boundary(write(shapely.to_geojson(shape)))
    assert boundary.is_valid
    assert boundary.area == pytest.approx(area)


def test_a_boundary_needs_polygons_and_a_coordinate_system(write):
    with pytest.raises(InputError, match="no polygons"):
        read_boundary(write(shapely.to_geojson(WEST.centroid)))
    path = write(shapely.to_geojson(shapely.box(500_000, 0, 501_000, 1_000)))
    with pytest.raises(InputError, match="`crs`"):
        read_boundary(path)
    assert read_boundary(path, ReadOptions(crs="EPSG:32616")).bounds[0] == pytest.approx(-87)


@pytest.mark.parametrize(
    "text",
    [
        "DATE,PRCP,SNOW,TMAX,TMIN\n2024-01-31,1,T,68,32\nTotal,1,0,680,320",
        "DATE,PRCP,SNOW,TMAX,TMIN\n20240131,254,0,200,0",
        "date,Rain in mm,Snow in cm,high,low\n2024-01-31,25.4,0,20,0",
        "date;rain_mm;snow_cm;high_c;low_c\n31.01.2024;25,4;0;20;0",
        "time,precipitation_sum (inch),snowfall_sum (cm),"
        "temperature_2m_max (°F),temperature_2m_min (°F)\n2024-01-31,1,0,68,32",
        "DATE,PRCP,SNOW,TMAX,TMIN\n2024-01-31,20.4,0,20,0\n2024-01-31,30.4,-9999,M,0",
    ],
)
def test_weather_is_metric_whatever_the_file_has(write, text):
    weather = read_weather(write(text))
    assert len(weather) == 1
    assert weather.loc["2024-01-31"].to_dict() == pytest.approx(
        {"rain_mm": 25.4, "snow_mm": 0, "high_c": 20, "low_c": 0}
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,rain\n2024-01-31,1", "rain_mm or rain_in"),
        ("date,rain_mm\n2024-01-31,lots", "Row 1 has 'lots'"),
        ("date,rain_mm\n2024-01-31,1\n2024-02-31,1", "Row 2 has '2024-02-31'"),
        ("date,wind\n2024-01-31,1", "No daily weather"),
    ],
)
def test_weather_that_cannot_be_read(write, text, message):
    with pytest.raises(InputError, match=message):
        read_weather(write(text))


def test_an_area_with_a_broken_outline_is_not_left_out_silently(write):
    text = gpd.GeoDataFrame({"name": ["West", "East"]}, geometry=[WEST, EAST]).to_json()
    areas = read_areas(write(text.replace("-87.0", "null", 1)))
    assert areas["name"].tolist() == ["East"]
    assert areas.attrs["warnings"] == ["Features without a usable outline were left out: 1."]
