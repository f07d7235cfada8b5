"""Distances, rates and times as spreadsheets dress them."""

import pandas as pd
import pytest

from ermcore import InputError, build_matrix_city
from ermcore.inputs import read_sites, read_weather
from ermcore.inputs.matrices import read_distances, read_rates
from ermcore.inputs.parsing.numbers import to_measures
from ermcore.inputs.trip_pairs import read_trip_pairs


@pytest.mark.parametrize(
    ("cells", "first", "warned"),
    [
        ("1,400 2.5", 1400, False),
        ("1.400 2,5", 1400, False),
        ("1,400 1,250,000", 1400, False),
        ("1,400 2,100.5", 1400, False),
        ("1,400 2,5", 1.4, False),
        ("1.400 0.875", 1.4, False),
        ("1.400 2500", 1.4, False),
        ("1,400 875", 1400, True),
        ("1.400 875", 1.4, True),
        ("1,400 0", 1.4, True),
    ],
)
def test_the_other_cells_show_what_a_mark_before_three_digits_means(cells, first, warned):
    warnings = []
    assert to_measures(pd.Series(cells.split(), dtype="str"), warnings)[0] == first
    assert [f"was read as {first}," in warning for warning in warnings] == [True] * warned


def test_distances_rates_and_trips_may_be_in_the_thousands(write):
    assert read_distances(write('0,2.5,"1,400"\n,0,3\n,,0\n')).direct[0].tolist() == [0, 2.5, 1400]
    rates = write('calls_per_day\n"1,200"\n240\n', "rates.csv")
    assert read_rates(rates, ["A", "B"]).tolist() == [50, 10]
    assert "1,200 was read as 1200" in build_matrix_city(write("0,1\n1,0\n"), rates).notes[-1]
    trips = "from_lat;from_lon;to_lat;to_lon;seconds\n36,125;8,5;36,2;8,6;1.420\n36,375;8,5;36,2;8,6;310,5\n"
    found = read_trip_pairs(write(trips), [])
    assert found["seconds"].tolist() == [1420, 310.5] and found["from_lat"][0] == 36.125


def test_a_cell_may_repeat_its_column_s_unit_but_not_give_another(write):
    sites = read_sites(write("name,lat,lon,Handover (min)\nGeneral,36.1,-86.7,22.5 Min\n"))
    assert sites.rows["handover_min"][0] == 22.5
    weather = read_weather(write("date,rain_mm,high_c\n2024-01-31,1.5 mm,-2 °C\n"))
    assert weather.iloc[0][["rain_mm", "high_c"]].tolist() == [1.5, -2]
    with pytest.raises(InputError, match="which is not a number"):
        read_weather(write("date,rain_mm\n2024-01-31,1.5 in\n"))


def test_a_matrix_may_follow_a_cover_sheet_and_have_empty_rows(tmp_path):
    rows = [["from", "A", "B", "C"], ["A", 0, 1.5, None], [None] * 4, ["B", None, 0, 2], ["C", None, None, 0]]
    with pd.ExcelWriter(tmp_path / "roads.xlsx") as book:
        pd.DataFrame(["Roads of 2024"]).to_excel(book, sheet_name="About", header=False, index=False)
        pd.DataFrame(rows).to_excel(
            book, sheet_name="Miles", header=False, index=False, startrow=2, startcol=1
        )
    found = read_distances(tmp_path / "roads.xlsx")
    assert (found.names, found.direct.tolist()) == (["A", "B", "C"], [[0, 1.5, 0], [1.5, 0, 2], [0, 2, 0]])
