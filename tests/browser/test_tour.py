"""docs/tour.md, step by step and in one visit, as its reader takes it. Only the runs are shorter."""

import inspect
import json
import re
import shutil
from datetime import date, datetime
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import ermcore
from ermcore.clock import minutes_and_seconds
from ermcore.experiments.what_if.impact import Impact
from ermcore.experiments.what_if.repeats import WhatIf, run_repeats
from ermcore.planners.static import Static
from ermcore.report.comparison.wording import mileage_verdict
from ermcore.report.what_if import sentences
from tests.browser.steps import (
    PIXELS_DRAWN,
    choose,
    click_mark,
    downloaded,
    needs_no_scrolling,
    open_page,
    painted_map,
    pause_at,
    planned_to_the_end,
    press,
    row,
    settled,
    upload,
    view,
    watch_the_next_move,
)
from tests.building.town import write_town
from tests.conftest import ROOT

POLICIES = ["static:placement=k-medoids", "static", "dmexclp"]
SHORTER = {
    "what_if_repeats": 14,
    "weak_days": 7,
    "compare_policies": json.dumps(POLICIES),
    "compare_days": 3,
    "plan_view": "compliance",
    "plan_days": 5,
    "plan_posts": 3,
    "brief_posts": 3,
    "brief_policy": "compliance",
}


@pytest.fixture(scope="module")
def visit(tab):
    """Whether the first screen played by itself. It is then paused, since a playing map takes a core."""
    tab.page.emulate_media(reduced_motion="no-preference")
    tab.page.goto("/?" + urlencode(SHORTER))
    frame = painted_map(tab.page)
    played = frame.evaluate("map_div.page.playing")
    tab.page.emulate_media(reduced_motion="reduce")
    frame.evaluate("map_div.page.setPlaying(false)")
    yield played
    assert not tab.leave()


@pytest.fixture
def page(tab, visit):
    """As the last question left it."""
    yield tab.page
    tab.page.keyboard.press("Escape")
    assert not tab.errors()


@pytest.fixture(scope="module")
def city():
    return ermcore.load_city()


def printed_pages(page, label):
    """The text of a downloaded report, and the number of sheets that it takes."""
    paper = page.context.new_page()
    paper.set_content(downloaded(page, label).read_text(encoding="utf-8"))
    found = paper.inner_text("body"), len(re.findall(rb"/Type\s*/Page\b", paper.pdf(format="Letter")))
    paper.close()
    return found


def impact_of(city, scenario):
    what_if = WhatIf(city, ermcore.load_scenario(city), scenario, date(2019, 10, 1))
    return Impact(what_if, Static(), tuple(run_repeats(what_if, Static(), range(what_if.usual_repeats))))


def selected_unit(frame, number):
    """Downtown, another unit may lie on top of the one that is aimed at."""
    click_mark(frame, "unit", number)
    expect(frame.locator(".details h3")).to_contain_text("Unit")
    return int(frame.locator(".details h3").inner_text().removeprefix("Unit "))


def select_hospital(frame, number, name):
    """A unit that is handing over there takes the click, and its card leads on."""
    click_mark(frame, "hospital", number)
    title = frame.locator(".details h3")
    expect(title).to_be_visible()
    if title.inner_text() != name:
        press(frame, f"See {name}")


def test_1_why_a_unit_moved(page, visit):
    frame = painted_map(page)
    assert visit
    expect(frame.locator(".date")).to_contain_text("Nashville")
    expect(frame.locator(".tile").first).to_contain_text("of 34")
    expect(frame.locator(".source")).to_contain_text("sampled from the forecast. Travel is by road.")
    expect(page.get_by_role("combobox", name="Scenario")).to_have_value("Medical calls")
    expect(frame.get_by_label("Regions")).to_be_checked()
    frame.evaluate("map_div.page.seek(0)")
    watch_the_next_move(frame, "Hierarchical")

    open_page(page, "Simulate")
    choose(page, "Policy", "Move-up")
    expect(frame.locator(".controls button").last).to_have_accessible_name(re.compile("Next move"))
    watch_the_next_move(frame, "Move-up")
    expect(frame.get_by_role("button", name="Play")).to_be_visible()
    expect(frame.get_by_role("row").first).to_contain_text("Best static")
    expect(frame.get_by_label("Regions")).not_to_be_checked()
    assert min(frame.evaluate(PIXELS_DRAWN, "canvas.run, .leaflet-base-pane canvas")) > 5000
    assert needs_no_scrolling(page)

    expect(frame.get_by_label("Shading").locator(":checked")).to_have_text("Forecast")
    frame.get_by_label("Shading").select_option("Live cover")
    expect(frame.locator(".scale")).to_contain_text("Drive from a free unit")


def test_2_where_the_forecast_was_most_wrong(page, city, erm):
    open_page(page, "Forecast")
    frame = painted_map(page)
    assert city.demand().train_until == date(2019, 10, 1)
    came = city.demand().forecasts.values["scores"]["weekly"]["actual_calls"]
    expect(page.get_by_text(f"{came:,} really came")).to_contain_text("1 Oct 2019 to 31 Oct 2019")
    expect(frame.locator(".forecast-title")).to_have_text(["Forecast", "Actual"])
    table = pd.read_csv(downloaded(page, "↓ CSV"))

    view(page, "Difference")
    misses = table.assign(marked=table["beyond_chance"].notna(), size=table["difference"].abs())
    worst = misses.sort_values(["marked", "size"], ascending=False).head(5)
    listed = page.locator(".st-key-forecast_misses", has_text="Largest misses").locator(".stButton button")
    expect(listed).to_contain_text(worst["address"].tolist())
    listed.nth(1).click()
    second = worst.iloc[1]
    counts = f"{second['address']}: {second['forecast']:,.0f} forecast, and {second['actual']:,} came."
    expect(page.get_by_text(counts)).to_be_visible()

    months = pd.DataFrame(erm("forecast", "--backtest")["months"]).astype({"first_day": "datetime64[s]"})
    month = months.loc[(months["actual"] / months["forecast"] - 1).abs().idxmax()]
    view(page, "Month by month")
    expect(page.get_by_text(f"The worst month was {month.first_day:%b %Y}:")).to_be_in_viewport()
    expect(page.get_by_text(f"{month.actual:,} really came")).to_be_in_viewport()
    expect(listed.first).to_have_text(re.compile(r"^\+\d.* Downtown, near"))
    expect(listed.first).to_be_in_viewport()
    expect(painted_map(page).locator(".erm-place span:visible", has_text="Madison")).to_be_visible()


def test_3_what_two_failures_cost(page, city):
    open_page(page, "What if")
    choose(page, "Policy", "DMEXCLP")
    frame = painted_map(page)
    frame.wait_for_function("map_div.page.data.about.length && !map_div.page.data.byRegion")
    settled(page)
    planned_to_the_end(frame)
    pause_at(frame, 17)
    free = frame.evaluate("map_div.page.runs[0].unitsAt(61200).filter((unit) => unit.leg.kind === 'wait')")
    busiest = city.anchors[city.demand().counts.argmax()]
    at_stations = {unit["leg"]["station"]: unit["id"] + 1 for unit in free}
    distances = np.hypot(*(city.stations[["lat", "lon"]].to_numpy() - busiest).T)
    first, second = (at_stations[station] for station in sorted(at_stations, key=distances.__getitem__)[:2])
    first = selected_unit(frame, first)
    press(frame, "Fail this unit now")
    expect(page.get_by_role("button", name=f"Unit {first} out from 17:00 for 8 h")).to_be_visible()
    frame.wait_for_function(
        "map_div.page.runs[1]?.setup.failures.length && map_div.page.shownTime >= 61200", polling=100
    )
    second = selected_unit(frame, second)
    press(frame, "Fail it too at 17:00")
    frame.wait_for_function("map_div.page.runs[1]?.setup.failures.length === 2", polling=100)
    planned_to_the_end(frame)
    expect(frame.locator(".map-title")).to_have_text(["As planned", "What if"])
    pause_at(frame, 17)
    expect(row(frame, "Units free").last).to_have_text("−2")

    failures = [ermcore.Failure(unit=unit, at="2019-10-01T17:00") for unit in (first, second)]
    scenarios = [ermcore.load_scenario(city), ermcore.load_scenario(city).changed(failure=failures)]
    for label, policy in {re.compile("^Rebalancing"): "dmexclp", "No rebalancing": "static"}.items():
        means = [ermcore.simulate(city, policy, scenario=each).summary()["mean_s"] for each in scenarios]
        expect(row(frame, label)).to_contain_text(list(map(minutes_and_seconds, means)))
    impact, headline = impact_of(city, scenarios[1]), page.locator(".st-key-headline")
    worst = impact.hardest_hit["name"].iloc[0]
    assert impact.occurrences == 200 and f"calls in {worst} wait" in sentences.lead(impact)
    expect(headline).to_contain_text(" ".join(sentences.findings(impact)))
    expect(headline).to_contain_text(
        re.compile(f"over 14 repeats, calls in {worst} wait .* It recovers about \\d+% of the harm")
    )
    assert not frame.is_detached() and needs_no_scrolling(page)

    view(page, "Who waits longer")
    expect(page.locator(".st-key-who-table td").first).to_have_text(worst)
    expect(page.locator("iframe").content_frame.locator(".erm-legend")).to_contain_text("10 to 45 s later")
    press(page, "Report")
    text, sheets = printed_pages(page, "↓ A page to print")
    assert sentences.lead(impact) in text and sheets == 1
    press(page, "Report")

    view(page, "Calls of this day")
    call = page.locator(".st-key-who-table button").first
    came, response = re.search(r"(\d+:\d+), .*: (\d+:\d+) in place of", call.inner_text()).groups()
    call.click()
    card = page.locator("iframe").content_frame.locator(".details")
    expect(card).to_contain_text(re.compile(f"Came in{came}.*Response{response}"))
    press(page, "Clear all")
    expect(page.get_by_text("What would it cost?")).to_be_visible()


def test_3_a_diversion_and_the_weak_points(page, city):
    busiest = int(city.hospitals["transports"].idxmax())
    name = city.hospitals["name"][busiest]
    open_page(page, "What if")
    view(page, "Side by side")
    choose(page, "Policy", "Static")
    frame = painted_map(page)
    frame.wait_for_function("!map_div.page.data.rebalances")
    planned_to_the_end(frame)
    pause_at(frame, 12)
    select_hospital(frame, busiest + 1, name)
    expect(frame.locator(".details")).to_contain_text(re.compile(rf"{name}.*share of patients\d+%"))
    press(frame, "Put it on diversion now")
    diversion = {"hospital": name, "at": datetime(2019, 10, 1, 12)}
    lead = sentences.lead(impact_of(city, ermcore.load_scenario(city).changed(diversion=[diversion])))
    assert " longer: " in lead
    expect(page.locator(".st-key-headline")).to_contain_text(lead)
    planned_to_the_end(frame)
    select_hospital(frame, busiest + 1, name)
    expect(frame.locator(".details")).to_contain_text("On diversion until 20:00.")
    press(page, f"{name} on diversion from 12:00 for 8 h")
    expect(page.get_by_text("What would it cost?")).to_be_visible()

    view(page, "Weak points")
    expect(page.get_by_text(re.compile(r"Losing Unit \d+, at .* costs most"))).to_be_visible()
    expect(page.get_by_text("That is without rebalancing.")).to_be_visible()
    pins = painted_map(page).locator(".erm-pin")
    expect(pins.filter(has_text="1st")).to_have_count(1)
    expect(pins).to_have_count((city.stations["units"] > 0).sum().item())


def test_4_which_policy_is_best_for_the_miles(page, city):
    expected = ermcore.compare(city, POLICIES, days=3)
    open_page(page, "Compare")
    for_the_miles = mileage_verdict(expected)
    assert for_the_miles.startswith("For the miles, Static")
    expect(page.get_by_text(for_the_miles)).to_be_visible()
    expect(page.get_by_role("spinbutton", name="Days")).to_have_value("3")
    view(page, "Response against miles")
    expect(page.get_by_text("further left is less driving")).to_be_in_viewport()
    choose(page, "Show", "The best for the miles")
    expect(page.get_by_text(expected.rows[1]["verdict"])).to_contain_text("95% interval")
    expect(page.get_by_text("Calls sampled from the forecast")).to_be_visible()
    frame = painted_map(page)
    expect(frame.locator(".erm-legend")).to_contain_text(re.compile("^Static.*s sooner.*s later"))
    box = frame.locator(".erm-root").bounding_box()
    assert box["y"] + box["height"] <= 768

    downloads = page.get_by_role("button", name="Download", exact=True)
    downloads.click()
    report = downloaded(page, "↓ Report to print").read_text(encoding="utf-8")
    assert "<svg" in report and for_the_miles in report
    downloads.click()
    view(page, "Areas")
    expect(page.get_by_role("cell", name="1 lowest income")).to_be_visible()
    expect(page.get_by_text("By council district")).to_be_visible()
    view(page, "Driving and workload")
    expect(page.get_by_text("Each unit's time on calls")).to_be_visible()

    choose(page, "Against", "DMEXCLP")
    turned = expected.viewed(reference=2)
    expect(page.get_by_text(mileage_verdict(turned))).to_be_visible()
    downloads.click()
    table = pd.read_csv(downloaded(page, "↓ Figures, CSV"))
    assert table["diff_s"].tolist() == pytest.approx(turned.table()["diff_s"].tolist())


def test_5_where_a_new_station_should_go(page, city):
    open_page(page, "Plan")
    view(page, "Next station")
    verdict = page.get_by_text("The best site is").inner_text()
    cells = pd.read_csv(downloaded(page, "↓ Every cell's gain"))
    lat, lon = cells.loc[cells["gain_s"].idxmax(), ["lat", "lon"]]
    assert f"is {city.gazetteer.address_at(lat, lon)} (site 1)" in verdict
    assert re.search(r"mean response by −\d", verdict)
    tags = painted_map(page).locator(".erm-pin .tag")
    expect(tags).to_have_text([f"Site {n}" for n in range(1, 6)])
    assert tags.evaluate_all("tags => tags.every((tag) => tag.scrollWidth <= tag.clientWidth)")

    press(page, "Site 1")
    page.locator(".st-key-who-waits").get_by_role("radio", name="Neighbourhood").click()
    expect(page.get_by_role("button", name=re.compile("Proposed site added .* 1 new unit"))).to_be_visible()
    expect(page.locator(".st-key-who-table")).to_contain_text(re.compile(r"Neighbourhood.*−\d", re.DOTALL))


def test_6_what_to_do(page):
    open_page(page, "Plan")
    view(page, "Posts")
    expect(page.get_by_text("With 3 posts, the mean response changes by −")).to_be_visible()
    names = page.locator(".text-table td:first-child")
    expect(names).to_have_count(3)
    before = names.all_inner_texts()
    settled(page)
    painted_map(page).locator(".erm-pin .post").first.click()
    expect(page.get_by_role("button", name="Undo my changes")).to_be_visible()
    expect(painted_map(page).get_by_text("Struck out")).to_be_visible()
    expect(names.first).not_to_have_text(before[0])
    size = painted_map(page).locator(".leaflet-container").bounding_box()
    page.mouse.click(size["x"] + 0.42 * size["width"], size["y"] + 0.33 * size["height"])
    expect(names.first).to_contain_text("(yours)")

    view(page, "Brief")
    recommendation = page.get_by_text("It is the best option with no new unit or station")
    expect(recommendation).to_contain_text("example prices")
    expect(page.locator("ol li").first).to_be_visible()
    expect(page.get_by_role("cell", name="Change nothing").first).to_be_visible()
    press(page, "Prices")
    page.get_by_role("spinbutton", name="Driving").fill("2")
    page.keyboard.press("Enter")
    expect(recommendation).not_to_contain_text("example prices")
    page.keyboard.press("Escape")
    assert printed_pages(page, "↓ Two pages to print")[1] == 2


def test_7_whether_to_trust_the_figures(page):
    open_page(page, "City")
    expect(page.get_by_role("radio", name="Against history")).to_be_checked()
    expect(page.get_by_text("You can trust the model's response times")).to_be_in_viewport()
    expect(page.get_by_text("real responses from 2019-10-01")).to_contain_text("has not seen")
    expect(page.get_by_role("row", name=re.compile("90th percentile 13:10"))).to_be_visible()
    for index in range(2):
        expect(painted_map(page, index).get_by_text("Mean response")).to_be_visible()
    page.get_by_role("tab", name="By council districts").click()
    expect(page.get_by_role("row", name=re.compile("^19 1,494 6:35"))).to_be_visible()
    expect(page.get_by_text("What the model rests on")).to_be_visible()
    sources = page.locator(".text-table.prose td:last-child").all_inner_texts()
    assert {source.split(":")[0] for source in sources} == {"Fitted", "Published", "Assumed"}


def test_8_how_to_load_a_city(page, tmp_path, server_home):
    town = write_town(tmp_path)
    open_page(page, "City")
    view(page, "Build your own")
    expect(page.locator(".st-key-upload_incidents1")).to_contain_text("Calls")
    upload(page, "incidents1", town / "calls.csv")
    expect(page.get_by_text("600, of which 599 are kept")).to_be_visible()
    assert "\n1,at 0,0" in downloaded(page, "dropped row").read_text().replace('"', "")
    expect(page.locator(".st-key-upload_stations")).to_contain_text("Stations")
    upload(page, "stations", town / "stations.csv")
    expect(page.get_by_text("3, of which 3 are kept")).to_be_visible()
    expect(painted_map(page).locator(".erm-pin")).to_have_count(3)
    page.get_by_role("button", name="Build", exact=True).click()
    expect(page.get_by_text("My city is saved as my-city")).to_be_visible()
    expect(page.get_by_text("No hospitals were given")).to_be_visible()
    page.get_by_role("link", name="Simulate it").click()
    source = page.locator("iframe").content_frame.locator(".source")
    expect(source).to_contain_text("These calls are real. Travel is by straight line.")
    shutil.rmtree(server_home / "cities" / "my-city")


def test_each_question_has_its_picture_and_its_test_uses_every_control_that_it_names():
    _, *questions = re.split(r"^## ", (ROOT / "docs" / "tour.md").read_text("utf-8"), flags=re.MULTILINE)
    assert len(questions) == 8
    for number, question in enumerate(questions, 1):
        tests = [test for name, test in globals().items() if name.startswith(f"test_{number}_")]
        steps = "".join(map(inspect.getsource, tests))
        named = [" ".join(words.split()) for words in re.findall(r"\*\*(.+?)\*\*", question, re.DOTALL)]
        assert named and [words for words in named if words not in steps] == []
        assert "](images/tour-" in question
