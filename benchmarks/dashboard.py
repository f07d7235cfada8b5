"""The dashboard's speed and memory, as Chromium sees them.

uv run python benchmarks/dashboard.py [launch] [first-launch] [play] [memory] [crowd]
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median
from urllib.parse import urlsplit

import psutil
from playwright.sync_api import Browser, Frame, Page, sync_playwright

POLICIES = ("Queue", "MMCTS", "Hierarchical")
POLICY_CHANGES = 100
PLANNED = "Erm.player.until === 86400 && !Erm.player.job.running"


@contextmanager
def server(*, first: bool = False) -> Iterator[tuple[str, psutil.Process]]:
    """With `first`, no kernel has been compiled yet."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as home:
        folders = {"ERM_HOME": home} | ({"ERM_CACHE": home} if first else {})
        command = [sys.executable, "-m", "ermcore.cli", "--no-browser", "--port", str(port)]
        process = psutil.Popen(command, env=os.environ | folders, stdout=subprocess.DEVNULL)
        try:
            while process.poll() is None and not _listening(port):
                time.sleep(0.02)
            yield f"http://127.0.0.1:{port}", process
        finally:
            process.terminate()
            process.wait()


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def new_page(browser: Browser, **options: str) -> Page:
    page = browser.new_page(viewport={"width": 1366, "height": 768}, **options)
    page.route(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda route: route.abort())
    page.set_default_timeout(300_000)
    return page


def painted(page: Page, address: str) -> Frame:
    page.goto(address)
    frame = page.wait_for_selector('iframe[title*="st_folium"]', state="attached").content_frame()
    page.locator("iframe").content_frame.locator("body[data-painted]").wait_for()
    return frame


def choose(page: Page, frame: Frame, policy: str, until: str = "Erm.player.shownTime > 0") -> float:
    page.get_by_role("combobox", name="Policy").click()
    option = page.get_by_role("option", name=policy)
    option.wait_for()
    began = time.perf_counter()
    option.click()
    frame.wait_for_function(f"Erm.player.data.titles[0] === '{policy}' && {until}")
    return time.perf_counter() - began


def say(what: str, figure: str) -> None:
    print(f"{what:<52}{figure:>24}   load {psutil.getloadavg()[0]:.1f}", flush=True)


def megabytes(process: psutil.Process) -> str:
    return f"{process.memory_info().rss / 1e6:.0f} MB"


def launch(browser: Browser, *, first: bool = False) -> None:
    name, page, began = "First launch" if first else "Launch", new_page(browser), time.perf_counter()
    with server(first=first) as (address, process):
        frame = painted(page, address)
        spent = sum(process.cpu_times()[:2])
        say(f"{name} to painted map", f"{time.perf_counter() - began:.1f} s ({spent:.1f} CPU-s)")
        frame.wait_for_function("Erm.player.shownTime > 0")
        say(f"{name} to first movement", f"{time.perf_counter() - began:.1f} s")
    page.close()


def play(browser: Browser) -> None:
    page = new_page(browser)
    with server() as (address, process):
        frame = painted(page, f"{address}/?policy=static")
        frame.wait_for_function(PLANNED)
        frame.get_by_role("button", name="Pause").click()
        while process.cpu_percent(0.5) > 5:  # the other policies' kernels are loading
            pass
        for policy in POLICIES:
            say(f"Choosing {policy} to first movement", f"{choose(page, frame, policy):.1f} s")
        frame = painted(page, f"{address}/what_if")
        frame.wait_for_function(PLANNED)
        for hour in (17, 12, 8):
            frame.get_by_role("slider").fill(str(hour * 3600))
            frame.get_by_role("slider").press("u")
            run, began = frame.evaluate("Erm.player.data.run"), time.perf_counter()
            frame.get_by_role("button", name="Fail this unit now").click()
            frame.wait_for_function(
                f"Erm.player.data.run !== '{run}' && Erm.player.shownTime > {hour * 3600}"
            )
            say(f"A failure at {hour}:00 to both futures playing", f"{time.perf_counter() - began:.1f} s")
        frame.wait_for_function(PLANNED)
        say("Server memory after all these", megabytes(process))
    page.close()


def memory(browser: Browser) -> None:
    """Each run has a seed of its own, so that none is found ready."""
    page = new_page(browser, reduced_motion="reduce")
    with server() as (address, process):
        frame = painted(page, f"{address}/?policy=static")
        for change in range(1, POLICY_CHANGES + 1):
            if change % len(POLICIES) == 0:
                page.get_by_role("button", name="Assumptions").click()
                page.get_by_label("Seed", exact=True).fill(str(change))
                page.keyboard.press("Enter")
                page.get_by_role("button", name="Assumptions").click()
            choose(page, frame, POLICIES[change % len(POLICIES)], "Erm.player.until > 0")
            if change % 25 == 0:
                say(f"Server memory after {change} changes of policy", megabytes(process))
    page.close()


def crowd(browser: Browser) -> None:
    """One browser repeats a what-if under a tree search, while four others change policy in turn."""
    pages = [new_page(browser, reduced_motion="reduce") for _ in range(5)]
    with server() as (address, _):
        frames = [
            painted(page, f"{address}/?policy=static&seed={seed}") for seed, page in enumerate(pages[1:])
        ]
        pages[0].goto(f'{address}/what_if?what_if_view=many&what_if_repeats=112&changes={{"units":30}}')
        pages[0].get_by_text("Without rebalancing, ").first.wait_for()
        waits = [
            choose(page, frame, policy, "Erm.player.until > 0")
            for policy in ("Queue", "Static")
            for page, frame in zip(pages[1:], frames, strict=True)
        ]
        say(
            "Five browsers, one on a long job: a new run shows",
            f"{median(waits):.1f} s, worst {max(waits):.1f} s",
        )
    for page in pages:
        page.close()


if __name__ == "__main__":
    parts = {
        "launch": launch,
        "first-launch": lambda browser: launch(browser, first=True),
        "play": play,
        "memory": memory,
        "crowd": crowd,
    }
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name in sys.argv[1:] or parts:
            parts[name](chromium)
