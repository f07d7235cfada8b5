"""The player on Simulate, beyond the tour."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

import ermcore
from ermcore.clock import minutes_and_seconds
from tests.browser.steps import (
    PIXELS_DRAWN,
    choose,
    click_mark,
    open_page,
    painted_map,
    pause_at,
    planned_to_the_end,
    press,
    row,
    view,
    watch_the_next_move,
)

CELL_COLOUR = """(cell) => {
  const [a, , c] = map_div.page.view.city.cells[cell].map((corner) => map_div.latLngToContainerPoint(corner));
  const pen = document.querySelector("canvas.cells").getContext("2d");
  return [...pen.getImageData((a.x + c.x) / 2, (a.y + c.y) / 2, 1, 1).data];
}"""
BUSIEST_CELL = "map_div.page.runs[0].setup.rates[17].reduce((a, n, b, all) => n > all[a] ? b : a, 0)"


def test_a_tree_search_moves_a_unit_and_says_why_and_planning_can_be_stopped(page):
    page.goto("/?policy=mmcts&days=7")
    frame = painted_map(page)
    frame.wait_for_function("map_div.page.runs[0]?.moves.some((move) => move.time > 0)", polling=100)
    press(frame, "Cancel")
    expect(frame.get_by_role("status")).to_contain_text("Planning stopped, as far as")
    watch_the_next_move(frame, "MMCTS")
    reached = frame.evaluate("map_div.page.until")
    press(frame, "Go on")
    frame.wait_for_function(f"map_div.page.until > {reached} && map_div.page.job.running", polling=100)
    press(frame, "Cancel")
    expect(frame.get_by_role("status")).to_contain_text("Planning stopped")


def test_the_forecast_follows_the_clock_and_the_cards_and_the_chance_are_true(page):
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


def test_the_keys_work_the_figures_are_the_librarys_and_the_view_comes_back(page, stranger):
    page.goto("/?policy=queue&seed=4")
    frame = painted_map(page)
    planned_to_the_end(frame)
    watch_the_next_move(frame, "Queue")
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

    page.wait_for_url(re.compile(r"t=50400.*\+cover\+-heat"))  # "-cover+-heat" is no shading
    stranger.emulate_media(color_scheme="dark")
    stranger.goto(page.url)
    copy = painted_map(stranger)
    expect(copy.locator(".clock")).to_have_text("14:00")
    expect(copy.get_by_label("Shading")).to_have_value("cover")
    expect(copy.get_by_label("Grid")).not_to_be_checked()
    expect(copy.locator("html")).to_have_class("dark")
    expect(row(copy, "Miles")).to_have_text(row(frame, "Miles").all_inner_texts())


def test_settings_survive_a_change_of_page_and_do_not_outlast_their_scenario(page):
    page.goto("/what_if?policy=queue:radius_miles=2.5&seed=5&city_view=build")
    frame = painted_map(page)
    page.get_by_role("button", name="Assumptions").click()
    page.get_by_role("spinbutton", name="Delay before").fill("120")
    page.keyboard.press("Enter")
    frame.wait_for_function("map_div.page.runs[0]?.calls[0]?.delay === 120")
    open_page(page, "City")
    open_page(page, "What if")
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
    view(page, "Side by side")
    painted_map(page).wait_for_function("map_div.page.runs[0]?.setup.units === 26", polling=100)
    assert "assumptions" not in page.url
