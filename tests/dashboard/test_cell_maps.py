import pandas as pd
import pytest

from dashboard.forecast.cell_maps import amounts, differences
from dashboard.forecast.charts import whole_periods


def labels_of(**sides):
    picture = amounts({title: pd.Series(values) for title, values in sides.items()})
    labels = dict(enumerate(item["label"] for item in picture["legend"]["items"]))
    return [[labels.get(place) for place in side["classes"]] for side in picture["sides"]]


def test_both_maps_share_one_scale():
    forecast, actual = labels_of(Forecast=[0.4, 1.0, 30.0, 120.0], Actual=[0, 1, 30, 640])
    assert forecast == [None, "1 to 5", "20 to 100", "100 to 500"]
    assert actual == [None, "1 to 5", "20 to 100", "500 or more"]


@pytest.mark.parametrize("busiest", [0, 1, 3, 250, 9_000])
def test_no_call_is_clear_and_one_call_shows(busiest):
    empty, single, _ = labels_of(Actual=[0, min(busiest, 1), busiest])[0]
    assert empty is None
    assert (single is not None) == bool(busiest)


def test_a_forecast_of_few_calls_still_shows():
    assert labels_of(Forecast=[0.00001, 0.003, 0.06]) == [[None, "0.002 to 0.005", "0.05 or more"]]


def test_misses_are_graded_by_size_and_marked_apart():
    misses = {"difference": [167, 12, 5, 4.9, -6, -30], "beyond_chance": ["more", "", "", "", "", "fewer"]}
    picture = differences(pd.DataFrame(misses).assign(forecast=430))
    labels = dict(enumerate(item["label"] for item in picture["legend"]["items"]))
    shown = [labels.get(place) for place in picture["sides"][0]["classes"]]
    assert shown == ["+20 or more", "+10 to +20", "+5 to +10", None, "−5 to −10", "−20 or more"]
    assert [(mark["mark"], list(mark["cells"])) for mark in picture["marks"]] == [("▲", [0]), ("▼", [5])]


@pytest.mark.parametrize(
    ("edges", "bars", "span"),
    [([0, 1, 2], 2, "day"), ([0, 7, 14, 17], 2, "week"), ([0, 31, 59, 90], 3, "month")],
)
def test_a_cells_chart_names_its_period_and_leaves_out_part_of_a_week(edges, bars, span):
    days = (pd.Timestamp("2019-01-01") + pd.to_timedelta(edges, "D")).date
    kept, name = whole_periods(pd.DataFrame({"first_day": days[:-1], "end_day": days[1:]}))
    assert (kept["first_day"].tolist(), name) == (days[:bars].tolist(), span)
