"""The Plan page, beyond the tour."""

import math
import re

from playwright.sync_api import expect

from tests.browser.steps import (
    choose,
    downloaded,
    open_page,
    painted_map,
    press,
    view,
)

STATE = """unit,status,station,lat,lon
<i>M1</i>,available,Station 24,,
M2,available,Station 34,,
M3,on scene,Station 9,36.16,-86.78
"""
LABELS_ARE_APART = """() => {
  const boxes = [...document.querySelectorAll(".erm-pin .erm-label, .erm-place span")]
    .filter((label) => label.style.visibility !== "hidden").map((label) => label.getBoundingClientRect());
  const cross = (a, b) =>
    Math.min(a.right - b.left, b.right - a.left, a.bottom - b.top, b.bottom - a.top) > 2;
  return map_div.getSize().x < 400 && boxes.length > 20
    && boxes.every((a, index) => !boxes.slice(0, index).some((b) => cross(a, b)));
}"""


def upload_units(page, text):
    file = {"name": "units.csv", "mimeType": "text/csv", "buffer": text.encode()}
    # An uploader that has had a file is about to be replaced by an empty one.
    expect(page.locator(".st-key-upload_units")).not_to_contain_text("units.csv")
    page.locator(".st-key-upload_units input").set_input_files(file)


def test_the_best_stations_are_found_a_table_is_printed_and_posts_reach_the_player(page):
    page.goto("/plan?plan_days=3&plan_posts=3&policy=static")
    expect(page.get_by_text("The fastest plan for 34 units")).to_be_visible()
    expect(page.get_by_text("3 days of calls sampled")).to_be_visible()
    expect(page.get_by_text("The moves from today’s staffing")).to_be_visible()
    staffed = painted_map(page).locator(".erm-pin .station:not(.hollow)")
    expect(staffed.first).to_be_visible()
    assert sum(int(label.strip("×") or 1) for label in staffed.all_text_contents()) == 34

    view(page, "Compliance table")
    assert downloaded(page, "↓ A page to print").read_text().count("<tr") == 1 + 34
    page.set_viewport_size({"width": 820, "height": 768})
    frame = painted_map(page)
    frame.wait_for_function(LABELS_ARE_APART, polling=100)
    expect(frame.get_by_text("1st", exact=True)).to_be_visible()

    view(page, "Posts")
    press(page, "Use them on every page")
    expect(page.get_by_role("button", name="Edited: 3 posts")).to_be_visible()
    open_page(page, "What if")  # Simulate would go on to search for the best static fleet with these posts.
    posts = "map_div.page.runs?.[0]?.setup.stations.filter((site) => site.post).length === 3"
    painted_map(page).wait_for_function(posts, polling=100)


def test_advice_follows_the_playhead_a_file_and_an_edit_and_survives_a_reload(page):
    page.goto("/?policy=static&plan_policy=compliance&plan_view=advice")
    player = painted_map(page)
    player.wait_for_function("map_div.page.until > 60000")
    player.evaluate("map_div.page.setPlaying(false); map_div.page.seek(54000); map_div.page.save()")
    free = player.evaluate("map_div.page.runs[0].freeAt(54000)")
    page.get_by_role("link", name="Plan", exact=True).click()
    expect(page.get_by_text("Every unit is free in this example")).to_be_visible()
    expect(page).to_have_url(re.compile("plan_minute=900"))
    choose(page, "Units from", "The playhead")
    expect(page.get_by_text(re.compile(rf"Tuesday 15:00\. Move \d+ of {free} free"))).to_be_visible()

    page.get_by_role("button", name="Edit these").click()
    page.get_by_role("button", name="Load a file").click()
    upload_units(page, STATE.replace("on scene", "at lunch"))
    expect(page.get_by_text("units.csv: Row 3 has the status 'at lunch'")).to_be_visible()
    upload_units(page, "unit,status,station\n4,available,Station 6\n5,available,Station 6\n")
    units = painted_map(page).locator(".erm-pin .unit")
    expect(units).to_have_text(["4", "5"])
    first, second = units.evaluate_all("units => units.map((unit) => unit.getBoundingClientRect().toJSON())")
    assert math.dist(*((box["x"], box["y"]) for box in (first, second))) >= first["width"]
    upload_units(page, STATE)
    expect(page.get_by_text("Unit <i>M1</i>: Station 24 →")).to_be_visible()
    expect(page.get_by_text("Move 2 of 2 free units")).to_be_visible()
    page.keyboard.press("Escape")
    expect(painted_map(page).locator(".erm-pin .station:not(.hollow)")).to_have_count(2)

    page.get_by_test_id("stDataFrame").dblclick(position={"x": 130, "y": 120})
    page.get_by_role("option", name="free").click()
    expect(page.get_by_text("of 3 free units")).to_be_visible()
    expect(page.get_by_text("Every unit is free in this example")).to_have_count(0)
    page.reload()
    expect(page.get_by_text("of 3 free units")).to_be_visible()
    assert "M3,free,Station 9" in downloaded(page, "↓ Units").read_text()
