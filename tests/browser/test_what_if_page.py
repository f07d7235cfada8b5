"""The What if page, beyond the tour."""

import json
import re
import shutil
import tomllib
from datetime import timedelta
from urllib.parse import urlencode

import pandas as pd
import pytest
from playwright.sync_api import expect

from ermcore.city.folder import save_city
from tests.browser.steps import (
    TWO_FRAMES,
    choose,
    click_mark,
    downloaded,
    mark,
    painted_map,
    pause_at,
    planned_to_the_end,
    row,
    settled,
)
from tests.demand import synthetic

MARKUP = "<b>=1+1 **few**"
CUT_OFF = """() => [...document.querySelectorAll(".key .entry, .key label, .key .scale, .controls > *")]
  .filter((each) => each.getBoundingClientRect().right > innerWidth || !each.offsetWidth).length"""
SLOW_LINE = """window.line = { held: null, mute: false };
window.WebSocket = class extends WebSocket {
  send(message) {
    if (!line.mute) super.send(message);
  }
  addEventListener(type, hear) {
    super.addEventListener(type, (event) => {
      if (type !== "message" || !line.held) return hear(event);
      line.held.push({ text: new TextDecoder().decode(event.data), deliver: () => hear(event) });
    });
  }
};"""
"""Lets a test hold back the server's messages, and stop the page's own."""


def test_with_every_unit_out_the_waiting_calls_count_and_two_maps_fit_a_narrow_window(page):
    page.set_viewport_size({"width": 820, "height": 768})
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


def test_a_scenario_file_goes_up_is_changed_comes_down_and_is_compared(page, server_home):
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
    page.wait_for_url(re.compile("what_if_name=[^&]*few"))
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text(f"Saved as {MARKUP}.")).to_be_visible()
    page.get_by_role("link", name="Compare").click()
    choose(page, "Also on", MARKUP)
    page.keyboard.press("Escape")
    expect(page.get_by_role("cell", name=MARKUP).first).to_be_visible()
    expect(page.locator(".st-key-compare-verdict")).to_contain_text(MARKUP)
    shutil.rmtree(server_home / "scenarios")


def test_a_new_name_outlasts_a_redrawing_that_began_before_it_was_entered(stranger):
    stranger.add_init_script(SLOW_LINE)
    stranger.goto("/what_if?policy=static&what_if_name=Old")
    frame = painted_map(stranger)
    planned_to_the_end(frame)
    stranger.get_by_role("button", name="Save or open").click()
    name = stranger.get_by_role("textbox", name="Name")
    expect(name).to_have_value("Old")
    settled(stranger)

    stranger.evaluate("line.held = []")
    frame.evaluate("map_div.page.requestChange('station', {name: 'Station 9', closed: true})")
    stranger.wait_for_function("line.held.some(({ text }) => text.includes('Station 9 closed'))", polling=100)
    stranger.evaluate("line.mute = true")
    name.fill("New")
    name.press("Enter")
    stranger.evaluate(TWO_FRAMES)
    stranger.evaluate("line.held.forEach(({ deliver }) => deliver()), line.held = null")
    expect(stranger.get_by_role("button", name="Station 9 closed")).to_be_visible()
    stranger.evaluate(TWO_FRAMES)
    assert name.input_value() == "New"


def test_a_saved_what_if_reopens_in_a_new_visit_with_the_same_answer(page, server_home):
    failure = {"failure": [{"unit": 9, "at": "2019-10-01T17:00:00", "hours": 4}]}
    settings = {"assumptions": json.dumps({"scene_min": 45}), "changes": json.dumps(failure)}
    page.goto(
        "/what_if?"
        + urlencode(
            {"policy": "static", "seed": 3, "what_if_view": "many", "plan_view": "compliance"} | settings
        )
    )
    expect(page.get_by_text("The expected effect over 200 repeats")).to_be_visible()
    answer = page.locator(".st-key-headline p").text_content()
    assert " longer: " in answer
    page.get_by_role("button", name="Save or open").click()
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("Saved as My what-if.")).to_be_visible()
    page.get_by_role("link", name="Plan", exact=True).click()
    expect(page.get_by_role("radio", name="Compliance table")).to_be_visible()
    expect(page.get_by_role("button", name="Edited: Minutes on scene 45")).to_be_visible()

    page.goto("/what_if?policy=compliance&what_if_view=many")
    choose(page, "Scenario", "My what-if")
    expect(page.locator(".st-key-headline p")).to_have_text(answer)
    expect(page.get_by_role("button", name="Unit 9 out from 17:00 for 4 h")).to_be_visible()
    shutil.rmtree(server_home / "scenarios")


def test_the_figures_of_whole_days_keep_the_first_release_s_file_and_columns(page):
    failure = {"failure": [{"count": 8, "at": "2019-10-01T17:00:00", "hours": 4}]}
    settings = {"policy": "dmexclp", "what_if_view": "many", "what_if_repeats": 7}
    page.goto("/what_if?" + urlencode(settings | {"changes": json.dumps(failure)}))
    page.get_by_role("button", name="Report").click()
    page.get_by_role("button", name="Work out whole days").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="↓ Whole days, CSV").click()
    assert download.value.suggested_filename == "what-if.csv"
    table = pd.read_csv(download.value.path())
    assert ",".join(table) == (
        "name,policy,rebalancing,repeats,base_mean_s,mean_s,diff_s,diff_low_s,diff_high_s,"
        "during_diff_s,during_diff_low_s,during_diff_high_s,base_not_in_time,not_in_time,verdict"
    )
    assert table["rebalancing"].tolist() == [False, True] and set(table["repeats"]) == {7}
    assert (table["during_diff_s"] > table["diff_s"]).all()


def test_weak_points_run_for_the_days_chosen_although_the_real_calls_run_out(page, tmp_path):
    city = synthetic.town(synthetic.draw_rows(synthetic.daily_wave))
    save_city(city, tmp_path)
    last = city.demand().end_day - timedelta(1)
    settings = {"city": tmp_path, "day": last, "policy": "static", "what_if_view": "weak", "weak_days": 7}
    page.goto("/what_if?" + urlencode(settings | {"assumptions": json.dumps({"units": 2, "capacity": 2})}))
    expect(page.get_by_text(f"{last} to {last + timedelta(6)}")).to_contain_text("sampled")
