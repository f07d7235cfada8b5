"""The files that a comparison writes."""

import csv
import json
from dataclasses import replace
from html.parser import HTMLParser

import pandas as pd
import shapely

import ermcore
from ermcore.report.comparison.exports import EXPORTS
from ermcore.spreadsheets import csv_text

FORMULA, MARKUP = "=1+1", '<b>{{ 7 * 7 }}</b><script src="x">'
BY_GROUP = "calls,mean_s,within_target,reference_mean_s,diff_s,diff_low_s,diff_high_s"
RELEASED_HEADERS = {
    "policies.csv": "name,policy,scenario,travel,days,calls,mean_s,mean_delay_s,mean_wait_s,mean_travel_s,"
    "p10_s,p25_s,median_s,p75_s,p90_s,sd_s,iqr_s,floor_s,within_target,travel_within_4_min,"
    "travel_within_8_min,not_in_time,given_up,no_unit_free,busy,miles,moves,miles_per_unit_day,"
    "rebalance_miles_per_unit_day,moves_per_unit_day,relocations_per_unit_day,decisions,iterations,"
    "decision_cpu_s,cpu_s,diff_s,diff_low_s,diff_high_s,within_target_diff,within_target_diff_low,"
    "within_target_diff_high,miles_per_unit_day_diff,miles_per_unit_day_diff_low,miles_per_unit_day_diff_high,"
    "not_in_time_diff,not_in_time_diff_low,not_in_time_diff_high,verdict",
    "units.csv": "name,unit,busy,calls_per_day,miles_per_day,moves_per_day",
    "areas.csv": f"division,name,area,{BY_GROUP}",
    "cells.csv": f"name,cell,{BY_GROUP},lat,lon,area: council districts,area: income",
}
"""As version 0.1.0 wrote them. Never bring these up to date."""


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data


def test_the_released_columns_come_first_and_in_their_order(city):
    result = ermcore.compare(city, ["static"], days=1, replications=1)
    headers = {name: EXPORTS[name](result).partition("\n")[0].split(",") for name in RELEASED_HEADERS}
    for name, released in RELEASED_HEADERS.items():
        assert headers[name][: released.count(",") + 1] == released.split(",")
    assert list(result.table()) == headers["policies.csv"]
    assert set(headers["policies.csv"]) == {*result.figures[0], "verdict"}


def test_names_stay_text_in_every_file(city, tmp_path):
    town = replace(city, name=MARKUP, areas=city.areas.replace({"1": FORMULA, "2": MARKUP}))
    usual = ermcore.load_scenario(town)
    scenarios = [usual.changed(name=FORMULA), usual.changed(name=MARKUP, units=25)]
    result = ermcore.compare(town, ["static"], scenario=scenarios, days=2, seed=41)
    names = result.save(tmp_path / "out")
    files = {name: (tmp_path / "out" / name).read_text(encoding="utf-8") for name in names}

    for name in (name for name in names if name.endswith(".csv")):
        cells = {cell for row in csv.reader(files[name].splitlines()) for cell in row}
        assert {f"'{FORMULA}", MARKUP} <= cells and FORMULA not in cells

    features = json.loads(files["cells.geojson"])["features"]
    assert {feature["properties"]["name"] for feature in features} == {FORMULA, MARKUP}
    assert sum(feature["properties"]["calls"] for feature in features) == 2 * result.rows[0]["calls"]
    square, facts = shapely.geometry.shape(features[0]["geometry"]), features[0]["properties"]
    assert square.contains(shapely.Point(facts["lon"], facts["lat"])) and square.exterior.is_ccw

    page = Page(files["report.html"])
    assert "svg" in page.tags and not page.tags & {"b", "script", "link", "img"}
    assert not page.attributes & {"src", "href"}
    for words in (
        MARKUP,
        FORMULA,
        "seed 41",
        "sampled",
        "(assumed)",
        "units = 25",
        result.rows[1]["verdict"],
    ):
        assert words in page.text


def test_a_report_can_be_made_of_no_calls_and_no_areas(city, tmp_path):
    quiet = ermcore.load_scenario(city).changed(growth=0)
    result = ermcore.compare(replace(city, areas=None), ["static", "static"], scenario=quiet, days=2)
    result.save(tmp_path)
    assert "no calls" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert result.names == ["Static", "Static (2)"]


def test_a_negative_number_held_as_text_is_no_formula():
    written = csv_text(pd.DataFrame({"text": ["-86.78", "-1+A1", "-2\n=A1"]}))
    assert written.splitlines()[1:4] == ["-86.78", "'-1+A1", "\"'-2"]
