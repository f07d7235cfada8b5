"""The City page, beyond the tour."""

import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.steps import (
    choose,
    downloaded,
    press,
    upload,
)
from tests.building.town import write_town
from tests.inputs.test_exports import EXPORTS

THROUGH_A_PROXY = {"X-Forwarded-For": "127.0.0.1"}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return write_town(tmp_path_factory.mktemp("town"))


def test_a_file_is_read_as_the_user_says_and_only_their_browser_sees_the_city(
    page, stranger, town, server_home
):
    for each in (page, stranger):
        each.set_extra_http_headers(THROUGH_A_PROXY)
    page.goto("/city?city_view=build")
    upload(page, "incidents1", EXPORTS / "false_utc_rhythm.csv")
    expect(page.get_by_text("The mark looks false")).to_contain_text("Times are local")
    page.get_by_text("Change how it is read").click()
    page.get_by_text("Times are local, whatever they are marked", exact=True).click()
    expect(page.get_by_text("2024-06-01 00:11 to")).to_be_visible()
    expect(page.get_by_text("The mark looks false")).to_have_count(0)
    press(page, "Remove")

    upload(page, "incidents1", town / "calls.csv")
    expect(page.get_by_text("600, of which 599 are kept")).to_be_visible()
    page.get_by_text("Change how it is read").click()
    choose(page, "Time of the call", "Kind")
    expect(page.get_by_text("calls.csv: No row can be used")).to_be_visible()
    choose(page, "Time of the call", "Received")
    expect(page.get_by_text("600, of which 599 are kept")).to_be_visible()
    expect(page.get_by_text("Median response: unknown")).to_be_visible()
    choose(page, "Keep only some rows, by", "Kind")
    page.locator(".st-key-heading").click()
    expect(page.get_by_role("listbox")).to_have_count(0)
    choose(page, "Keep rows whose Kind is", "Medical")
    expect(page.get_by_text("600, of which 399 are kept")).to_be_visible()
    page.locator(".st-key-heading").click()
    upload(page, "stations", town / "stations.csv")
    expect(page.get_by_text("3, of which 3 are kept")).to_be_visible()
    expect(page.get_by_text("ArcGIS")).to_have_count(0)

    page.reload()
    expect(page.get_by_text("600, of which 399 are kept")).to_be_visible()
    page.get_by_role("button", name="Build", exact=True).click()
    expect(page.get_by_text("My city is saved as my-city")).to_be_visible()
    exported = zipfile.ZipFile(downloaded(page, "↓ Summary copy")).namelist()
    assert "my-city/city.json" in exported and not any("rows" in name for name in exported)

    stranger.goto(page.url)
    expect(stranger.get_by_text("not one of this browser's")).to_be_visible()
    expect(stranger.get_by_text("Medical calls (2019)")).to_be_visible()
    expect(stranger.get_by_role("button", name="Open a folder")).to_have_count(0)
    stranger.get_by_role("button", name="Add streets").click()
    upload(stranger, "streets", town / "roads.osm")
    expect(stranger.get_by_text("seem to be of another place")).to_be_visible()
    assert [city.name for city in server_home.glob("browsers/*/cities/*")] == ["my-city"]
    stranger.get_by_role("radio", name="Build your own").click()
    assert "city_incidents1=" in stranger.url
    expect(stranger.get_by_text("Still needed: calls; stations.")).to_be_visible()

    page.get_by_role("button", name="Add streets").click()
    upload(page, "streets", town / "roads.osm")
    expect(page.get_by_text("by road; it holds its streets")).to_be_visible()


def test_a_city_from_the_first_release_is_offered_a_rebuild(page):
    page.goto("/city?city_view=current")
    page.get_by_role("button", name="Open a folder").click()
    page.get_by_role("textbox", name="A city folder").fill(
        str(Path(__file__).parents[1] / "formats/version-1/city")
    )
    page.get_by_test_id("stBaseButton-secondaryFormSubmit").click()
    expect(page.get_by_text("Toytown (Pacific")).to_be_visible()
    page.keyboard.press("Escape")
    page.get_by_role("radio", name="Against history").click()
    page.get_by_role("button", name="Rebuild it from its saved calls").click()
    expect(page.get_by_text("Toytown is saved as toytown-rebuilt")).to_be_visible()
    page.get_by_role("radio", name="Against history").click()
    expect(page.get_by_text("Mean delay before the drive")).to_be_visible()
    expect(page.get_by_text("An earlier version built this city")).to_have_count(0)
