"""What the player shows before any choice is made, and on a small screen."""

import json
import re
import shutil

import pytest
from playwright.sync_api import expect

import ermcore
from tests.browser.test_player import click_mark, pause_at, planned_to_the_end, row

CELL_COLOUR = """(cell) => {
  const [a, , c] = map_div.page.view.city.cells[cell].map((corner) => map_div.latLngToContainerPoint(corner));
  const pen = document.querySelector("canvas.cells").getContext("2d");
  return [...pen.getImageData((a.x + c.x) / 2, (a.y + c.y) / 2, 1, 1).data];
}"""
BUSIEST_CELL = "map_div.page.runs[0].setup.rates[17].reduce((a, n, b, all) => n > all[a] ? b : a, 0)"
CUT_OFF = """() => [...document.querySelectorAll(".key .entry, .key label, .key .scale, .controls > *")]
  .filter((each) => each.getBoundingClientRect().right > innerWidth || !each.offsetWidth).length"""


def test_the_forecast_follows_the_clock_under_the_grid_the_regions_and_the_stations(new_page, painted_map):
    page = new_page(reduced_motion="reduce")
    page.goto("/?policy=static")
    frame = painted_map(page)
    planned_to_the_end(frame)
    expect(frame.get_by_label("Shading")).to_have_value("heat")
    expect(frame.locator(".scale")).to_contain_text("Calls an hour in a cell0.01")
    for layer in ("Grid", "Stations"):
        expect(frame.get_by_label(layer)).to_be_checked()
    cell, colours = frame.evaluate(BUSIEST_CELL), []
    for hour in (4, 17):
        pause_at(frame, hour)
        colours.append(frame.evaluate(CELL_COLOUR, cell))
    night, evening = colours
    assert night[3] == evening[3] > 150
    assert sum(night[:3]) > sum(evening[:3]) + 30

    unit = frame.evaluate("map_div.page.runs[0].unitsAt(61200).findLast((unit) => unit.leg.kind === 'wait')")
    click_mark(frame, "station", unit["leg"]["station"] + 1)
    expect(frame.locator(".details")).to_contain_text(f"Here nowUnit {unit['id'] + 1}")

    # The panel's chance, taken as each urgent call came in, against what became of those calls.
    calls = ermcore.simulate(ermcore.load_city()).calls
    urgent = calls[calls["priority"].cat.codes == 0]
    chances = frame.evaluate(
        "times => times.map((time) => map_div.page.runs[0].coverAt(time - 1).chance)",
        urgent["time_s"].tolist(),
    )
    assert sum(chances) / len(chances) == pytest.approx((urgent["response_s"] <= 480).mean(), abs=0.12)
    expect(frame.locator(".tile").last).to_have_text(re.compile(r"[4-8]\d%urgent in 8 min"))

    call = next(urgent.dropna(subset="hospital").itertuples())
    frame.evaluate(f"map_div.page.seek({call.dispatch_s + 1})")
    click_mark(frame, "call", call.call_id)
    expect(frame.locator(".details")).to_contain_text(f"Priority{call.priority}")
    expect(frame.locator(".details")).to_contain_text(f"Hospital{call.hospital}")


def test_with_every_unit_out_the_waiting_calls_count_and_two_maps_fit_a_narrow_window(new_page, painted_map):
    page = new_page(reduced_motion="reduce", viewport={"width": 820, "height": 768})
    failure = {"failure": [{"count": 34, "at": "2019-10-01T08:00:00", "hours": 8}]}
    page.goto(f"/what_if?policy=static&changes={json.dumps(failure)}")
    frame = painted_map(page)
    planned_to_the_end(frame)
    pause_at(frame, 15)
    assert int(row(frame, "Calls waiting").nth(1).inner_text()) > 50
    expect(row(frame, "Mean response").last).to_have_text(re.compile(r"\+\d+ h \d+ min"))
    boxes = [each.bounding_box() for each in frame.locator(".erm-map").all()]
    assert min(box[side] for box in boxes for side in ("width", "height")) > 370
    assert frame.evaluate(CUT_OFF) == 0


def test_one_click_adds_the_streets_and_keeps_the_choices(new_page, overpass, server_home):
    page = new_page(reduced_motion="reduce")
    page.goto('/?policy=static&assumptions={"units":20}')
    overpass.remark = "runtime error: out of memory"
    page.get_by_role("button", name="Add the streets").click()
    expect(page.get_by_text("Overpass cut the streets short")).to_be_visible()
    expect(page.get_by_role("link", name="Add the streets from a file")).to_be_visible()

    overpass.remark = ""
    page.get_by_role("button", name="Add the streets").click()
    page.wait_for_url(re.compile("city=nashville-with-streets"))
    expect(page.get_by_role("button", name="Add the streets")).to_have_count(0)
    expect(page.locator("iframe").content_frame.locator(".tile").first).to_contain_text("of 20")
    assert all(query.startswith("/interpreter") for query in overpass.asked)
    page.get_by_role("link", name="Dispatch").click()
    expect(page.get_by_text("Along the streets")).to_be_visible()
    shutil.rmtree(server_home / "cities" / "nashville-with-streets")
