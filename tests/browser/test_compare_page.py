"""The Compare page, as a planner uses it."""

import json
from urllib.parse import urlencode

import pandas as pd
from playwright.sync_api import expect

import ermcore

MARKUP = "<b>=1+1 **few**"


def address(policies, **others):
    return "/compare?" + urlencode({"compare_policies": json.dumps(policies), "compare_days": 3} | others)


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=f"↓ {label}").click()
    return started.value.path()


def test_the_page_shows_the_librarys_figures_and_exports_them(page, painted_map):
    policies = ["static", "static:placement=even"]
    expected = ermcore.compare(ermcore.load_city(), policies, days=3)
    page.goto(address(policies))
    expect(page.get_by_text(expected.rows[1]["verdict"])).to_be_visible()
    expect(page.get_by_text("Calls sampled from the forecast")).to_be_visible()
    frame = painted_map(page)
    expect(frame.locator(".erm-legend")).to_contain_text("Over 45 s sooner")
    box = frame.locator(".erm-map").bounding_box()
    assert box["y"] + box["height"] <= 768

    page.get_by_role("combobox", name="Against").click()
    page.get_by_role("option", name=expected.names[1]).click()
    turned = page.get_by_text(expected.viewed(reference=1).rows[0]["verdict"])
    expect(turned).to_be_visible()
    page.reload()
    expect(turned).to_be_visible()

    page.get_by_role("button", name="Download").click()
    table = pd.read_csv(download(page, "Figures, CSV"))
    assert table["mean_s"].round(6).tolist() == expected.table()["mean_s"].round(6).tolist()
    assert "<svg" in download(page, "Report to print").read_text(encoding="utf-8")
    page.keyboard.press("Escape")

    page.get_by_text("Areas", exact=True).click()
    expect(page.get_by_role("cell", name="1 lowest income")).to_be_visible()
    page.get_by_text("Driving and workload", exact=True).click()
    expect(page.get_by_text("Each unit's time on calls")).to_be_visible()


def test_a_saved_scenario_is_compared_under_its_own_name(page, server_home):
    city = ermcore.load_city()
    scenario = ermcore.load_scenario(city).changed(name=MARKUP, units=20)
    path = server_home / "scenarios" / "few.toml"
    ermcore.save_scenario(city, scenario, path)
    try:
        page.goto(address(["static", "no-such-policy"], compare_scenarios=json.dumps(["ems", "saved/few"])))
        expect(page.get_by_text(f"{MARKUP} reaches calls")).to_be_visible()
        expect(page.get_by_role("cell", name=MARKUP).first).to_be_visible()
    finally:
        path.unlink()


def test_quick_policies_show_first_and_a_cancel_keeps_them(page, painted_map):
    page.goto(address(["static", "static:placement=even", "mmcts:iterations=9000,chains=2000"]))
    verdict = page.locator(".st-key-compare-verdict")
    expect(verdict).to_contain_text("95% interval")
    frame = painted_map(page)
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("Cancelled.")).to_be_visible()
    expect(page.get_by_text("Not every run has finished")).to_be_visible()
    expect(verdict).to_contain_text("95% interval")
    assert not frame.is_detached()

    page.get_by_text("The papers' experiments").click()
    expect(page.get_by_text("erm reproduce table-2 --short")).to_be_visible()
