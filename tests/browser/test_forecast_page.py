"""The Forecast page, beyond the tour."""

import json
import re
from datetime import date
from urllib.parse import urlencode

import pandas as pd
import pytest
from playwright.sync_api import expect

from ermcore.city.folder import load_city, save_city
from ermcore.city.regions import region_names
from ermcore.demand.call_history import PeriodFilter, call_history
from ermcore.demand.priorities import PriorityMix
from ermcore.sim.priorities import priorities_of
from tests.browser.steps import (
    choose,
    downloaded,
    painted_map,
    press,
    settled,
    view,
)
from tests.demand import synthetic

PLACES = "map_div.page.sides.map(({map}) => [map.getCenter().lat, map.getCenter().lng, map.getZoom()])"
COLOURS = """map_div.page.sides.map(({squares}) =>
  squares.map(({options}) => options.fillOpacity && options.fillColor))"""


def test_the_maps_pan_together_follow_the_filters_and_step_through_the_months(page):
    city = load_city()
    page.goto("/forecast?forecast_month=2019-04-01")
    frame = painted_map(page)
    settled(page)
    expect(frame.locator(".erm-legend")).to_contain_text("Calls in a cell")
    box = frame.locator(".erm-map").nth(1).bounding_box()
    legend = frame.locator(".erm-legend").bounding_box()
    assert box["y"] + box["height"] <= legend["y"] <= 768 - legend["height"]

    before, colours = frame.evaluate(PLACES), frame.evaluate(COLOURS)
    page.mouse.move(box["x"] + 200, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 260, box["y"] + 240, steps=3)
    page.wait_for_timeout(100)  # a pause, so that the map does not glide on
    page.mouse.up()
    left, right = frame.evaluate(PLACES)
    assert left == pytest.approx(right, abs=2e-3)
    assert left != pytest.approx(before[0], abs=1e-2)

    choose(page, "Days", "Weekends")
    expect(page.get_by_text("31 Oct 2019, weekends:")).to_be_visible()
    frame.wait_for_function(f"old => JSON.stringify({COLOURS}) !== JSON.stringify(old)", arg=colours)
    assert frame.evaluate(PLACES)[0] == pytest.approx(left, abs=2e-3)

    lat, lon = city.grid.centres[250]
    x, y = frame.evaluate(f"Object.values(map_div.page.sides[1].map.latLngToContainerPoint([{lat}, {lon}]))")
    page.mouse.click(box["x"] + x, box["y"] + y)
    expect(page.get_by_text(f"{city.gazetteer.addresses[250]}:")).to_be_visible()

    table = pd.read_csv(downloaded(page, "↓ CSV"))
    expect(page.get_by_text(f"{table['actual'].sum():,} really came")).to_be_visible()
    assert len(json.loads(downloaded(page, "↓ GeoJSON").read_text())["features"]) == len(table) == city.cells
    expect(page.get_by_text("model did best on calls that it had not seen")).to_be_visible()

    view(page, "Month by month")
    page.get_by_role("button", name="Stations").click()
    expect(frame.locator(".leaflet-marker-pane .station:visible")).to_have_count(len(city.stations))
    page.get_by_role("button", name="Regions").click()
    expect(frame.locator(".forecast-region span:visible")).to_have_text(
        [f"{name} region" for name in region_names(city, 5)]
    )

    press(page, "▶")
    may = PeriodFilter(date(2019, 5, 1), date(2019, 6, 1), "weekends")
    level = priorities_of(PriorityMix.of(city.demand())).names.index("B")
    every, of_level = (call_history(city, city.demand(), each).counts(may).sum() for each in (None, level))
    assert 0 < of_level < every / 2
    expect(page.get_by_text(f"{every:,} really came")).to_be_visible()
    choose(page, "Priority", "B")
    expect(page.get_by_text(f"{of_level:,} really came")).to_be_visible()


def test_a_town_with_rows_shows_what_changed_and_its_single_calls(page, tmp_path):
    def one_cell_triples(hours):
        rates = synthetic.daily_wave(hours)
        rates[hours.day >= 120, 9] *= 3
        return rates

    rows = synthetic.draw_rows(one_cell_triples)
    save_city(synthetic.town(rows), tmp_path)
    page.goto(
        "/forecast?" + urlencode({"city": tmp_path, "forecast_view": "difference", "forecast_cell": 999})
    )
    frame = painted_map(page)
    expect(page.get_by_text("1 cell differs by more than chance")).to_be_visible()
    expect(page.get_by_text("1.0 miles east of One:")).to_be_visible()
    expect(frame.locator(".leaflet-marker-pane .forecast-mark")).to_have_text(["▲"])
    expect(frame.locator(".erm-map").nth(1)).to_be_hidden()

    page.get_by_text("Next four hours", exact=True).click()
    came = rows["time"].between(synthetic.at(2021, 5, 1, 15), synthetic.at(2021, 5, 1, 19)).sum()
    expect(page.get_by_text(re.compile(rf"Expect \d+ calls .* 15:00\. {came} came"))).to_be_visible()

    page.get_by_text("History", exact=True).click()
    choose(page, "Period", "Choose dates")
    first_week = (rows["time"] < synthetic.at(2021, 1, 8)).sum()
    expect(page.get_by_text(f"7 Jan 2021: {first_week:,} real calls")).to_be_visible()
    frame.wait_for_function(f"map_div.page.sides[0].overlay.getLayers().length === {first_week + 1}")

    page.get_by_text("Side by side", exact=True).click()
    expect(frame.locator(".erm-map").nth(1)).to_be_visible()
    frame.wait_for_function(
        "map_div.page.sides[0].map.getCenter().distanceTo(map_div.page.sides[1].map.getCenter()) < 50"
    )
