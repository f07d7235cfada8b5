import re
import shutil

from playwright.sync_api import expect

from tests.browser.steps import (
    painted_map,
)


def click_map(frame):
    """The map refits itself as routes arrive, and only its middle is always inside the city."""
    frame.locator(".erm-map").click()


def test_a_click_gets_three_routes_and_a_fleet_from_elsewhere_goes_by_straight_line(page):
    page.goto("/dispatch")
    frame = painted_map(page)
    expect(page.get_by_text("links between its cells")).to_be_visible()
    expect(page.get_by_role("button", name="Add the streets")).to_be_visible()

    page.get_by_role("radio", name="Police").click()
    expect(page.get_by_text(re.compile("Police, level 2.*Send Example police"))).to_be_visible()
    click_map(frame)
    expect(page.get_by_text("Police, level 2.", exact=True)).to_be_visible()
    expect(page.get_by_role("row").filter(has_text="%")).to_have_count(3)
    expect(page.get_by_role("row").filter(has_text="Exact")).to_contain_text("0.0%")
    expect(page.get_by_test_id("stVegaLiteChart")).to_be_visible()
    expect(page).to_have_url(re.compile("moved"))

    page.reload()
    expect(page.get_by_text("Police, level 2.", exact=True)).to_be_visible()
    page.get_by_role("spinbutton", name="Level").fill("12")
    page.keyboard.press("Enter")
    expect(page.get_by_text("That meets only 10 of level 12: 2 short.")).to_be_visible()

    page.get_by_role("radio", name="Closed road").click()
    expect(page).to_have_url(re.compile("dispatch_click=closure"))
    click_map(painted_map(page))
    expect(page.get_by_role("button", name="Closed roads (1)")).to_be_visible()

    name = "<img src=x onerror=boom()> **{{a}}**"
    fleet = f"name,type,capacity,lat,lon\n{name},ambulance,2,43.65,-79.39\nFar,ambulance,1,43.75,-79.39\n"
    fleet += "Engine,fire,1,43.65,-79.38\n"
    page.get_by_role("button", name="Fleet", exact=True).click()
    upload = {"name": "fleet.csv", "mimeType": "text/csv", "buffer": fleet.encode()}
    page.locator("input[type=file]").first.set_input_files(upload)
    expect(page.get_by_text("dispatched by straight line")).to_be_visible()
    expect(page.get_by_text(f"Send {name}.")).to_be_attached()


def test_one_click_adds_the_streets_and_keeps_the_choices(page, overpass, server_home):
    page.goto("/?policy=static&day=2019-10-05")
    overpass.remark = "runtime error: out of memory"
    page.get_by_role("button", name="Add the streets").click()
    expect(page.get_by_text("Overpass cut the streets short")).to_be_visible()
    expect(page.get_by_role("link", name="Add the streets from a file")).to_be_visible()

    overpass.remark = ""
    page.get_by_role("button", name="Add the streets").click()
    page.wait_for_url(re.compile("city=nashville-with-streets"))
    expect(page.get_by_role("button", name="Add the streets")).to_have_count(0)
    expect(page.locator("iframe").content_frame.locator(".date")).to_contain_text("5 Oct 2019")
    assert all(query.startswith("/interpreter") for query in overpass.asked)
    page.get_by_role("link", name="Dispatch").click()
    expect(page.get_by_text("Along the streets")).to_be_visible()
    shutil.rmtree(server_home / "cities" / "nashville-with-streets")
