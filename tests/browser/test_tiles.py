"""The map over a tile server that works, one that refuses, and none."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.browser.steps import (
    open_page,
    painted_map,
    settled,
)
from tests.browser.tile_server import lettered, street_map

SHOWN = "img.leaflet-tile-loaded:visible"
REFUSAL = lettered("Access blocked")


def numbered(z, x, y):
    return 200, lettered(f"{z}/{x}/{y}")


def test_a_refusal_is_noticed_whatever_its_status_and_tiles_can_be_switched_off(page, tiles):
    tiles.answer = numbered
    page.goto("/city?city_view=current")
    frame = painted_map(page)
    credit, switch = frame.locator(".erm-credit"), frame.get_by_label("Map tiles")
    expect(frame.locator(SHOWN).nth(3)).to_be_visible()
    expect(credit).to_have_text("Map tiles© OpenStreetMap contributors")
    expect(credit.get_by_role("link")).to_have_attribute("href", "https://www.openstreetmap.org/copyright")
    assert all(referer for _, referer in tiles.asked)

    # Tiles in a cache go on arriving, so a refusal often begins with a zoom.
    for status in (200, 403):
        tiles.answer = lambda *_, status=status: (status, REFUSAL)
        frame.get_by_role("button", name="Zoom in").click()
        expect(credit).to_contain_text("refused by the server")
        expect(frame.locator(SHOWN)).to_have_count(0)
        switch.uncheck()
        expect(credit).not_to_contain_text("refused")
        switch.check()

    tiles.answer, tiles.readable = numbered, False
    frame.get_by_role("button", name="Zoom in").click()
    expect(frame.locator(SHOWN).nth(3)).to_be_visible()

    switch.uncheck()
    expect(frame.locator("img.leaflet-tile")).to_have_count(0)
    page.reload()
    frame = painted_map(page)
    expect(frame.get_by_label("Map tiles")).not_to_be_checked()
    asked = frame.evaluate("performance.getEntriesByType('resource').map((each) => each.name)")
    assert asked and not [address for address in asked if f":{tiles.server_port}/" in address]
    expect(frame.locator("img.leaflet-tile")).to_have_count(0)


def test_the_tests_browser_reaches_a_server_only_as_127_0_0_1(page, tiles):
    fetch = "address => fetch(address, { mode: 'no-cors' }).then(() => true, () => false)"
    page.goto("/_stcore/health")
    assert page.evaluate(fetch, f"http://127.0.0.1:{tiles.server_port}/0/0/0.png")
    assert not page.evaluate(fetch, f"http://localhost:{tiles.server_port}/1/0/0.png")
    assert "/1/0/0.png" not in dict(tiles.asked)


@pytest.fixture(scope="module")
def nashville_tiles(real_data):
    return street_map(real_data / "nashville" / "roads.osm.pbf")


def lightness(locator):
    return np.asarray(Image.open(io.BytesIO(locator.screenshot())).convert("L"), float)


def test_the_outline_stands_out_from_the_tiles_in_both_themes(page, tiles, nashville_tiles):
    tiles.answer = nashville_tiles
    page.goto("/forecast?plan_view=compliance")
    check_the_outline(page)
    page.emulate_media(color_scheme="dark")
    open_page(page, "Plan")
    expect(painted_map(page).locator("html")).to_have_class("dark")
    check_the_outline(page)


def check_the_outline(page):
    painted_map(page)
    settled(page)
    first = painted_map(page).locator(".erm-map").first
    expect(first.locator(SHOWN).nth(3)).to_be_visible()
    expect(first.locator("img.leaflet-tile:not(.leaflet-tile-loaded)")).to_have_count(0)
    outline = first.locator(".leaflet-outline-pane path")
    outline.evaluate("path => path.style.stroke = 'black'")
    black = lightness(first)
    outline.evaluate("path => path.style.stroke = 'white'")
    on_the_line = lightness(first) - black > 150
    outline.evaluate("path => path.style.stroke = 'none'")
    without = lightness(first)
    outline.evaluate("path => path.style.stroke = ''")
    assert on_the_line.sum() > 300
    assert np.median(np.abs(lightness(first) - without)[on_the_line]) > 60
