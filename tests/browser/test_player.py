"""The Simulate and What if pages, driven as a planner would."""

import re
import shutil
import tomllib
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

import ermcore
from ermcore.clock import minutes_and_seconds
from tests.browser.steps import choose, downloaded

MARKUP = "<b>=1+1 **few**"
PIXELS_DRAWN = """selector => [...document.querySelectorAll(selector)].map((canvas) =>
  canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.filter((_, at) => at % 4 == 3)
    .reduce((count, alpha) => count + (alpha > 0), 0))"""
MARK = """([type, id]) => {
  const mark = map_div.page.lastMap.marks.find((mark) => mark.type === type && mark.id === id);
  return mark && { x: mark.x, y: mark.y };
}"""


@pytest.fixture
def still_page(new_page):
    """A browser that asks for less motion, in which nothing plays until it is told to."""
    return new_page(reduced_motion="reduce")


def mark(frame, kind, number):
    """Where something is drawn on the last map. Numbers count from 1."""
    return frame.wait_for_function(MARK, arg=[kind, number - 1]).json_value()


def click_mark(frame, kind, number):
    frame.locator(".erm-map").last.click(position=mark(frame, kind, number))


def planned_to_the_end(frame):
    frame.wait_for_function("map_div.page.until === 86400 && !map_div.page.job.running")


def pause_at(frame, hour):
    if frame.evaluate("map_div.page.playing"):
        frame.get_by_role("button", name="Pause").click()
    timeline = frame.locator(".timeline")
    timeline.click(position={"x": timeline.bounding_box()["width"] * hour / 24, "y": 12})
    expect(frame.locator(".clock")).to_have_text(f"{hour:02d}:00")


def row(frame, label):
    return frame.get_by_role("row").filter(has_text=label).first.get_by_role("cell")


def test_under_each_policy_a_unit_moves_and_says_why_and_planning_can_be_stopped(still_page, painted_map):
    page = still_page
    page.goto("/?policy=static&days=7")
    frame = painted_map(page)
    for policy in ("Queue", "Hierarchical", "MMCTS"):
        choose(page, "Policy", policy)
        expect(frame.get_by_role("row").first).to_contain_text(policy)
        frame.wait_for_function("map_div.page.runs[0].moves.some((move) => move.time > 0)")
        expect(frame.locator(".clock")).to_have_text("00:00")
        frame.get_by_role("button", name="Next move").click()
        expect(frame.locator(".details .why")).to_contain_text(re.compile("Why it was sent to .+Expected to"))
        unit = int(frame.locator(".details h3").inner_text().removeprefix("Unit "))
        expect(frame.locator(".feed")).to_contain_text(f"Unit {unit}")
        before = mark(frame, "unit", unit)
        frame.get_by_role("button", name="Play").click()
        frame.wait_for_function(
            f"([unit, from]) => L.point(from).distanceTo(({MARK})(['unit', unit - 1])) > 5",
            arg=[unit, before],
        )
        frame.get_by_role("button", name="Pause").click()

    frame.get_by_role("button", name="Cancel").click()
    expect(frame.get_by_role("status")).to_contain_text("Planning stopped, as far as")
    reached = frame.evaluate("map_div.page.until")
    frame.get_by_role("button", name="Go on").click()
    frame.wait_for_function(f"map_div.page.until > {reached} && map_div.page.job.running")
    frame.get_by_role("button", name="Cancel").click()
    expect(frame.get_by_role("status")).to_contain_text("Planning stopped")
    assert min(frame.evaluate(PIXELS_DRAWN, "canvas.run, .leaflet-base-pane canvas")) > 5000
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollHeight <= main.clientHeight")


def test_the_keys_work_the_figures_are_the_librarys_and_the_view_comes_back(
    still_page, new_page, painted_map
):
    page = still_page
    page.goto("/?policy=queue&seed=4")
    frame = painted_map(page)
    planned_to_the_end(frame)
    expect(frame.locator(".source")).to_contain_text("sampled from the forecast. Travel is by road.")
    page.keyboard.press("End")
    city = ermcore.load_city()
    runs = [
        ermcore.simulate(city, policy, seed=4).summary() for policy in ("static:placement=tuned", "queue")
    ]
    for label, figure in {"Mean response": "mean_s", "9 in 10": "p90_s"}.items():
        expect(row(frame, label)).to_contain_text([minutes_and_seconds(run[figure]) for run in runs])
    expect(row(frame, "Miles")).to_contain_text([f"{run['miles']:,.0f}" for run in runs])

    page.keyboard.press("PageDown")
    expect(frame.locator(".clock")).to_have_text("23:00")
    page.keyboard.press("ArrowRight")
    assert frame.evaluate("map_div.page.time") > 23 * 3600
    page.keyboard.press("ArrowLeft")
    assert frame.evaluate("map_div.page.time") <= 23 * 3600
    page.keyboard.press("Shift+ArrowLeft")
    expect(frame.locator(".details .why")).to_be_visible()
    page.keyboard.press("Escape")
    expect(frame.locator(".details")).to_be_hidden()
    page.keyboard.press("[")
    expect(frame.get_by_label("Speed")).to_have_value("60")
    page.keyboard.press("Space")
    expect(frame.get_by_role("button", name="Pause")).to_be_visible()
    pause_at(frame, 14)
    page.keyboard.press("u")
    expect(frame.locator(".details h3")).to_have_text("Unit 1")
    for layer in ("Grid", "Stations"):
        frame.get_by_label(layer).uncheck()
    frame.get_by_label("Shading").select_option("No shading")
    frame.wait_for_function(f"({PIXELS_DRAWN})('canvas.cells')[0] === 0")
    frame.get_by_label("Shading").select_option("Live cover")
    frame.wait_for_function(f"({PIXELS_DRAWN})('canvas.cells')[0] > 1000")

    page.wait_for_url(re.compile("t=50400.*cover\\+-heat"))
    other = new_page(color_scheme="dark")
    other.goto(page.url)
    copy = painted_map(other)
    expect(copy.locator(".clock")).to_have_text("14:00")
    expect(copy.get_by_label("Shading")).to_have_value("cover")
    expect(copy.get_by_label("Grid")).not_to_be_checked()
    expect(copy.locator("html")).to_have_class("dark")
    expect(row(copy, "Miles")).to_have_text(row(frame, "Miles").all_inner_texts())


def test_settings_survive_a_change_of_page_and_reach_the_weak_points(still_page, painted_map):
    page = still_page
    page.goto("/?policy=queue:radius_miles=2.5&seed=5&weak_days=7")
    frame = painted_map(page)
    page.get_by_role("button", name="Assumptions").click()
    page.get_by_role("spinbutton", name="Delay before").fill("120")
    page.keyboard.press("Enter")
    frame.wait_for_function("map_div.page.runs[0]?.calls[0]?.delay === 120")
    page.get_by_role("link", name="What if").click()
    expect(page.get_by_role("button", name="Add a change")).to_be_visible()
    page.get_by_role("radio", name="Who waits longer").click()
    expect(page.get_by_text("Add a change first")).to_be_visible()
    for button, label, value in (("Tune", "Radius", "2.5"), ("Assumptions", "Delay before", "120")):
        page.get_by_role("button", name=button).click()
        expect(page.get_by_role("spinbutton", name=label)).to_have_value(value)
        page.keyboard.press("Escape")
    kept = parse_qs(urlsplit(page.url).query)
    assert [kept[name] for name in ("policy", "seed", "assumptions")] == [
        ["queue:radius_miles=2.5"],
        ["5"],
        ['{"delay_s":120.0}'],
    ]

    # The closed Assumptions must not bring the earlier scenario's values back.
    choose(page, "Scenario", "Crashes")
    page.wait_for_url(re.compile("scenario=crashes"))
    page.get_by_text("Weak points").click()
    expect(page.get_by_text(re.compile(r"Losing Unit \d+, at .* costs most"))).to_be_visible()
    expect(painted_map(page).locator(".erm-pin")).to_have_count(26)
    assert "assumptions" not in page.url


def test_a_scenario_file_goes_up_is_changed_comes_down_and_is_compared(still_page, painted_map, server_home):
    page = still_page
    name = "<b>x</b> {{7}} ${1} _a1 '\""
    text = f"[[station]]\nname = '''{name}'''\nlat = 36.33\nlon = -86.87\n"
    page.goto('/what_if?policy=static&compare_policies=["static","no-such-policy"]&compare_days=2')
    frame = painted_map(page)
    page.get_by_role("button", name="Save or open").click()
    for content, shown in ((b"units = ", "is not valid TOML"), (text.encode(), f"{name} added")):
        file = {"name": "north.toml", "mimeType": "text/plain", "buffer": content}
        page.locator("input[type=file]").set_input_files(file)
        expect(page.get_by_text(shown).first).to_be_visible()
    page.keyboard.press("Escape")
    click_mark(frame, "station", 41)
    expect(frame.locator(".details h3")).to_have_text(name)
    expect(frame.locator(".source")).to_contain_text("those of its cell")
    frame.get_by_role("button", name="Move it").click()
    site = mark(frame, "station", 41)
    frame.locator(".erm-map").last.click(position={"x": site["x"], "y": site["y"] + 40})
    frame.wait_for_function("map_div.page.runs[1]?.setup.stations[40].lat < 36.32")

    page.get_by_role("button", name="Save or open").click()
    (station,) = tomllib.loads(downloaded(page, "↓ TOML").read_text())["station"]
    assert station["name"] == name
    assert station["lat"] < 36.32 and station["lon"] == pytest.approx(-86.87, abs=0.005)

    page.get_by_role("textbox", name="Name").fill(MARKUP)
    page.keyboard.press("Enter")
    page.wait_for_url(re.compile("what_if_name"))
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text(f"Saved as {MARKUP}.")).to_be_visible()
    page.get_by_role("link", name="Compare").click()
    choose(page, "Also on", MARKUP)
    page.keyboard.press("Escape")
    expect(page.get_by_role("cell", name=MARKUP).first).to_be_visible()
    expect(page.locator(".st-key-compare-verdict")).to_contain_text(MARKUP)
    shutil.rmtree(server_home / "scenarios")
