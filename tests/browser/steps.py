"""What a person does with the mouse, again and again."""

import re
from pathlib import Path

from playwright.sync_api import expect

TWO_FRAMES = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
MARK = """([type, id]) => {
  const mark = map_div.page.lastMap.marks.find((mark) => mark.type === type && mark.id === id);
  return mark && { x: mark.x, y: mark.y };
}"""
REACHES_THE_FOOT = "Math.abs(parent.innerHeight - 10 - frameElement.getBoundingClientRect().bottom) < 2"
PIXELS_DRAWN = """selector => [...document.querySelectorAll(selector)].map((canvas) =>
  canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.filter((_, at) => at % 4 == 3)
    .reduce((count, alpha) => count + (alpha > 0), 0))"""


def open_page(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()
    path = "" if name == "Simulate" else name.lower().replace(" ", "_")
    page.wait_for_url(re.compile(rf":\d+/{path}(\?|#|$)"))
    settled(page)


def settled(page):
    """The page's script has run to its end, so nothing is left of the page or the view before."""
    page.locator('[data-test-script-state="notRunning"]').wait_for()
    expect(page.locator('[data-stale="true"]')).to_have_count(0)


def view(page, name):
    page.get_by_role("radio", name=name).click()


def press(place, name):
    place.get_by_role("button", name=name).click()


def choose(page, label, option):
    box = page.get_by_role("combobox", name=label)
    # A scroll closes an open list, and its event comes a frame late. So it must be over before the click.
    box.hover()
    page.evaluate(TWO_FRAMES)
    box.click()
    page.get_by_role("option", name=option, exact=True).click()


def upload(page, slot, path):
    with page.expect_file_chooser() as chooser:
        page.locator(f".st-key-upload_{slot}").get_by_text("Upload", exact=True).click()
    chooser.value.set_files(path)


def downloaded(page, label):
    with page.expect_download() as download:
        press(page, label)
    return Path(download.value.path())


def painted_map(page, index=0):
    """Waits for one of the page's maps to be drawn, and gives its frame."""
    frame = page.locator('iframe[title*="st_folium"]').nth(index)
    frame.content_frame.locator("body[data-painted]").wait_for()
    return frame.element_handle().content_frame()


def needs_no_scrolling(page):
    return page.get_by_test_id("stMain").evaluate("main => main.scrollHeight <= main.clientHeight")


def mark(frame, kind, number):
    """Where something is drawn on the player's last map. Numbers count from 1."""
    return frame.wait_for_function(MARK, arg=[kind, number - 1]).json_value()


def click_mark(frame, kind, number):
    # A new headline takes height from the maps a moment after it appears, and every mark then moves.
    frame.wait_for_function(REACHES_THE_FOOT)
    frame.evaluate(TWO_FRAMES)
    frame.locator(".erm-map").last.click(position=mark(frame, kind, number))


def planned_to_the_end(frame):
    frame.wait_for_function("map_div.page.until === 86400 && !map_div.page.job.running", polling=100)


def pause_at(frame, hour):
    if frame.evaluate("map_div.page.playing"):
        press(frame, "Pause")
    timeline = frame.locator(".timeline")
    timeline.click(position={"x": timeline.bounding_box()["width"] * hour / 24, "y": 12})
    expect(frame.locator(".clock")).to_have_text(f"{hour:02d}:00")


def row(frame, label):
    return frame.get_by_role("row").filter(has_text=label).first.get_by_role("cell")


def watch_the_next_move(frame, policy):
    """From midnight, the clock stops at a move, a card gives its reason, and the unit drives off."""
    expect(frame.get_by_role("row").first).to_contain_text(policy)
    frame.wait_for_function("map_div.page.runs[0].moves.some((move) => move.time > 0)", polling=100)
    expect(frame.locator(".clock")).to_have_text("00:00")
    press(frame, "Next move")
    expect(frame.locator(".details .why")).to_contain_text(re.compile("Why it was sent to .+Expected to"))
    assert not frame.evaluate("map_div.page.playing")
    unit = int(frame.locator(".details h3").inner_text().removeprefix("Unit "))
    expect(frame.locator(".feed")).to_contain_text(f"Unit {unit}")
    before = mark(frame, "unit", unit)
    press(frame, "Play")
    frame.wait_for_function(
        f"([unit, from]) => L.point(from).distanceTo(({MARK})(['unit', unit - 1])) > 5", arg=[unit, before]
    )
    press(frame, "Pause")
