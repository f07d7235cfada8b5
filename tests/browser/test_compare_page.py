"""The Compare page, beyond the tour."""

import json
from urllib.parse import urlencode

from playwright.sync_api import expect

from tests.browser.steps import (
    downloaded,
    painted_map,
)


def address(policies):
    return "/compare?" + urlencode({"compare_policies": json.dumps(policies), "compare_days": 3})


def test_quick_policies_show_first_and_outlast_a_reload_and_a_cancel(page):
    page.goto(address(["static", "static:placement=even", "mmcts:iterations=9000,chains=2000"]))
    verdict = page.locator(".st-key-compare-verdict")
    expect(verdict).to_contain_text("95% interval")
    address_with_job = page.url
    page.reload()
    frame = painted_map(page)
    assert "compare_job=" in page.url and page.url == address_with_job
    page.get_by_role("button", name="Download", exact=True).click()
    assert "Unfinished" in downloaded(page, "↓ Report to print").read_text(encoding="utf-8")
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("Cancelled.")).to_be_visible()
    expect(page.get_by_text("Not every run has finished")).to_be_visible()
    expect(verdict).to_contain_text("95% interval")
    expect(verdict.locator("p")).to_have_count(1)  # No policy is yet the best for the miles.
    assert not frame.is_detached()

    page.get_by_text("The papers' experiments").click()
    expect(page.get_by_text("erm reproduce table-2 --short")).to_be_visible()
