from datetime import date

import numpy as np
import pandas as pd
import pytest
import shapely

import ermcore
from ermcore.city.grid import grid_over
from ermcore.city.new_sites import Site, with_sites
from ermcore.city.regions import cluster, regions
from ermcore.city.trips import trip_line
from tests.city.conftest import TRUE_DELAY_S, TRUE_FACTOR, junction


def test_a_trip_follows_the_streets_and_their_directions(town):
    with_the_flow = ermcore.travel(town, junction(1, 0), junction(2, 0))
    round_the_block = ermcore.travel(town, junction(2, 0), junction(1, 0))
    assert (with_the_flow.seconds, round_the_block.seconds) == pytest.approx((100, 300), rel=0.01)
    assert round_the_block.miles == pytest.approx(3 / 1.609344, rel=0.01)


def test_the_tables_hold_the_same_times(town):
    west, east = town.station_places
    (cell,) = town.grid.cell_of(*junction(3, 1))
    assert town.roads.seconds[west, east] == pytest.approx(400, abs=2)
    assert town.roads.miles[west, east] == pytest.approx(4 / 1.609344, abs=0.02)
    assert town.roads.seconds[[west, east], cell] == pytest.approx([600, 400], abs=5)
    assert (town.roads.seconds.diagonal()[: town.cells] > 0).all()


def test_a_trip_is_drawn_along_the_streets(town):
    (cell,) = town.grid.cell_of(*junction(3, 1))
    line = town.grid.project(*trip_line(town, "roads", town.station_places[0], cell).T)
    assert shapely.LineString(line).length == pytest.approx(6000, rel=0.02)


def test_calibration_recovers_the_delay_and_the_speed(town):
    fits = town.calibration
    assert fits["roads"]["delay_s"] == pytest.approx(TRUE_DELAY_S, abs=8)
    assert fits["roads"]["factor"] == pytest.approx(TRUE_FACTOR, abs=0.03)
    errors = (
        fits["roads"]["held_out_error_s"],
        fits["straight"]["held_out_error_s"],
        fits["constant_held_out_error_s"],
    )
    assert errors[0] < errors[1] < errors[2]


def test_nothing_after_the_training_date_shapes_the_city(town_files, tmp_path, rough_tuning):
    calls = pd.read_csv(town_files["incidents"]["ems"])
    late = calls["alarm_time"] > "2024-02-02"
    calls.loc[late, ["lat", "lon"]] = calls.loc[late, ["lat", "lon"]].to_numpy()[0]
    calls.to_csv(tmp_path / "calls.csv", index=False)
    one, other = (
        ermcore.build_city(
            **town_files | {"incidents": {"ems": path}}, cell_m=900, train_until=date(2024, 2, 1)
        )
        for path in (town_files["incidents"]["ems"], tmp_path / "calls.csv")
    )
    assert np.array_equal(one.roads.seconds, other.roads.seconds)
    assert np.array_equal(one.demand().regions, other.demand().regions)
    assert one.calibrated("roads") == other.calibrated("roads")
    assert one.placements == other.placements


def test_a_new_site_is_exact_with_streets_and_its_cells_without(town):
    site = (2, "New", *junction(2, 2))
    exact, rough = (with_sites(city, (Site(*site),)) for city in (town, ermcore.figures_only(town)))
    west, _, new = exact.station_places
    (cell,) = town.grid.cell_of(*junction(2, 2))
    assert (exact.roads.seconds[new, west], exact.roads.seconds[west, new]) == pytest.approx(
        (400, 400), abs=2
    )
    assert np.array_equal(rough.roads.seconds[new, : town.cells], town.roads.seconds[cell, : town.cells])
    assert np.array_equal(exact.roads.seconds[:new, :new], town.roads.seconds)


def test_a_point_outside_the_city_is_refused(town):
    with pytest.raises(ermcore.InputError, match="outside City"):
        ermcore.travel(town, junction(0, 0)[::-1], junction(1, 1))


def test_a_grid_fits_its_place_in_the_southern_hemisphere():
    grid = grid_over(shapely.box(174.70, -36.92, 174.82, -36.83), cell_m=1000)
    assert grid.crs == "EPSG:32760"
    assert 107 <= len(grid) <= 132
    assert np.array_equal(grid.cell_of(*grid.centres.T), np.arange(len(grid)))
    assert grid.cell_of([-36.0, np.nan], [174.75, 0]).tolist() == [-1, -1]


def test_empty_cells_join_the_nearest_region_and_the_busiest_comes_first():
    grid = grid_over(shapely.box(10, 50, 10.14, 50.002), cell_m=1000)
    ends = np.argsort(grid.column)[[0, -1]]
    labels = cluster(grid, grid.centres_xy[ends], np.array([1, 5]), 2)
    east = grid.column - grid.column.max() / 2
    assert (labels[east > 1] == 0).all()
    assert (labels[east < -1] == 1).all()


def test_the_bundled_nashville():
    city = ermcore.load_city()
    assert 580 < city.cells < 620
    assert (len(city.stations), len(city.hospitals), list(city.demands)) == (40, 10, ["ems", "crashes"])
    assert city.streets is city.boundary is city.weather is city.demand().rows is None
    assert [len(set(regions(city, k))) for k in (1, 5, 20)] == [1, 5, 20]
    assert not np.array_equal(city.roads.seconds, city.roads.seconds.T)
    for origin in range(0, city.cells, 7):
        way = city.roads.way(origin, city.station_places[origin % 40])
        assert (np.diff(city.roads.seconds[way, way[-1]]) < 0).all()
