"""The dashboard's speed and memory, as Chromium on the same machine sees them. Run it on an idle one.

    uv run python benchmarks/pages.py [launch] [play] [compare] [memory] [crowd] [kill]

Each part has a server of its own, with nothing saved and no finished run. Each line ends with the share of
the machine's CPU time that other programs took meanwhile: above a few per cent, the times are too long.
"""

import multiprocessing
import os
import random
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from urllib.parse import parse_qs, urlsplit

import psutil
from playwright.sync_api import Browser, Frame, Page, sync_playwright

import ermcore
from dashboard.player.recording import warm_up
from ermcore.city.folder import save_city
from ermcore.files import kernel_folder
from ermcore.planners import registry

CHECKOUT = Path(__file__).resolve().parent.parent
POLICIES = ("Queue", "MMCTS", "Hierarchical")
LAUNCHES, POLICY_CHANGES, KILLS = 3, 100, 50
PATIENCE_MS = 600_000
PLANNED = "map_div.page.until === 86400 && !map_div.page.job.running"
SHOWN = "map_div.page.until > 0"
NOTHING_OUTSIDE = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
"""Playwright's routes would stop the same requests, but they slow all the others and turn the cache off."""
POLL_MS = 50
"""Asking at every frame would make the browser draw, and take a core from what is measured."""


class Meter:
    """Prints figures, each with what other programs took of the machine since the one before."""

    def __init__(self) -> None:
        self._last, self._share = self._read(), 0.0

    def say(self, what: str, figure: str) -> None:
        before, self._last = self._last, self._read()
        elapsed, others = (new - old for new, old in zip(self._last, before, strict=True))
        if elapsed > 0.5:
            self._share = min(max(others / (elapsed * psutil.cpu_count()), 0), 1)
        print(f"{what:<66}{figure:>24}   others {self._share:.0%}", flush=True)

    def _read(self) -> tuple[float, float]:
        own, machine = 0.0, psutil.cpu_times()
        for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
            with suppress(psutil.Error):
                own += sum(process.cpu_times()[:4])
        return time.monotonic(), machine.user + machine.nice + machine.system - own


say = Meter().say


def environment(checkout: Path, home: str, kernels: str) -> dict[str, str]:
    folders = {"ERM_HOME": home, "ERM_CACHE": home, "ERM_KERNEL_CACHE": kernels}
    return {**os.environ, **folders, "PYTHONPATH": str(checkout)}


@contextmanager
def chromium() -> Iterator[Browser]:
    path = shutil.which("chromium") or shutil.which("chromium-headless-shell")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=NOTHING_OUTSIDE) as browser,
    ):
        yield browser


@contextmanager
def server(
    home: str | None = None, *, compiled: bool = True, checkout: Path = CHECKOUT
) -> Iterator[tuple[str, psutil.Popen]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as empty:
        env = environment(checkout, home or empty, str(kernel_folder()) if compiled else empty)
        command = [sys.executable, "-m", "ermcore.cli", "--no-browser", "--port", str(port)]
        process = psutil.Popen(
            command, cwd=checkout, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        try:
            while process.poll() is None and not listening(port):
                time.sleep(0.02)
            yield f"http://127.0.0.1:{port}", process
        finally:
            with suppress(psutil.NoSuchProcess):
                process.terminate()
            process.wait()


def listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def new_page(browser: Browser, *, still: bool = False) -> Page:
    """With `still`, nothing plays: drawing without a graphics card takes most of a core."""
    motion = "reduce" if still else "no-preference"
    page = browser.new_page(viewport={"width": 1366, "height": 768}, reduced_motion=motion)
    page.set_default_timeout(PATIENCE_MS)
    return page


def painted(page: Page, address: str) -> Frame:
    page.goto(address)
    frame = page.wait_for_selector('iframe[title*="st_folium"]', state="attached").content_frame()
    frame.wait_for_function("document.body?.dataset.painted", polling=POLL_MS)
    return frame


def settled(frame: Frame, process: psutil.Process) -> None:
    """The first run is planned, and the other policies' kernels have loaded behind it."""
    frame.wait_for_function(PLANNED)
    frame.evaluate("map_div.page.setPlaying(false)")
    while process.cpu_percent(1) > 5:
        pass


def choose(page: Page, frame: Frame, policy: str, until: str) -> float:
    page.get_by_role("combobox", name="Policy").click()
    option = page.get_by_role("option", name=policy)
    option.hover()
    began = time.perf_counter()
    option.click(force=True)
    frame.wait_for_function(f"map_div.page.data.titles[0] === '{policy}' && {until}")
    return time.perf_counter() - began


def megabytes(*processes: psutil.Process) -> str:
    return f"{sum(process.memory_info().rss for process in processes) / 1e6:.0f} MB"


def launch(browser: Browser) -> None:
    painting, moving = [], []
    for _ in range(LAUNCHES):
        with new_page(browser) as page:
            began = time.perf_counter()
            with server() as (address, _):
                frame = painted(page, address)
                painting.append(time.perf_counter() - began)
                frame.wait_for_function("map_div.page.shownTime > 0", polling=POLL_MS)
                moving.append(time.perf_counter() - began)
    say("Launch to painted map; to first movement", f"{median(painting):.1f} s; {median(moving):.1f} s")


def play(browser: Browser) -> None:
    with new_page(browser) as page, server() as (address, process):
        frame = painted(page, f"{address}/?policy=static")
        settled(frame, process)
        for policy in POLICIES:
            seconds = choose(page, frame, policy, "map_div.page.shownTime > 0")
            say(f"Choosing {policy} to first movement", f"{seconds:.1f} s")
            frame.evaluate("map_div.page.setPlaying(false)")
        frame = painted(page, f"{address}/what_if?policy=hierarchical")
        settled(frame, process)
        for hour in (17, 12, 8):
            frame.evaluate(f"map_div.page.setPlaying(false), map_div.page.seek({hour * 3600})")
            frame.get_by_role("slider").press("u")
            fail = frame.get_by_role("button", name="Fail this unit now")
            fail.hover()
            run, began = frame.evaluate("map_div.page.data.run"), time.perf_counter()
            fail.click(force=True)
            frame.wait_for_function(
                f"map_div.page.data.run !== '{run}' && map_div.page.shownTime > {hour * 3600}"
            )
            say(f"A failure at {hour}:00 to both futures playing", f"{time.perf_counter() - began:.1f} s")
            headline = page.locator(".st-key-headline")
            for text, what in {"without rebalancing": "first figure", "recovers": "200 repeats"}.items():
                headline.get_by_text(text).wait_for()
                say(f"  to the lead sentence's {what}", f"{time.perf_counter() - began:.1f} s")
            page.get_by_role("button", name="out from").click()
            headline.wait_for(state="detached")
            frame.wait_for_function("!map_div.page.data.changed && map_div.page.until === 86400")
        say("The server's memory after all these", megabytes(process))


def compare(browser: Browser) -> None:
    """The default comparison, opened from the first page."""
    with new_page(browser, still=True) as page, server() as (address, process):
        settled(painted(page, f"{address}/?policy=static"), process)
        quick = sum(policy.quick for policy in registry.POLICIES.values()) + 1
        page.get_by_role("link", name="Compare").click()
        began = time.perf_counter()
        for days, stage in {1: "has a figure", 2: "has an interval", 7: "is done"}.items():
            page.wait_for_function(
                f"""[...document.querySelectorAll("table:has(th:nth-child(9)) td:nth-child(2)")]
                    .slice(0, {quick}).filter((cell) => cell.textContent >= {days}).length === {quick}""",
                polling=100,
            )
            say(f"Opening Compare until every quick policy {stage}", f"{time.perf_counter() - began:.1f} s")
        say("Memory of the server; of its workers", f"{megabytes(process)}; {megabytes(*process.children())}")


def memory(browser: Browser) -> None:
    """The seed goes up in every round, so that no run is found ready."""
    with new_page(browser, still=True) as page, server() as (address, process):
        frame, sizes = painted(page, f"{address}/?policy=static"), []
        for change in range(1, POLICY_CHANGES + 1):
            if change % len(POLICIES) == 0:
                page.get_by_role("button", name="Assumptions").click()
                page.get_by_label("Seed", exact=True).fill(str(change))
                page.keyboard.press("Enter")
                page.get_by_role("button", name="Assumptions").click()
            choose(page, frame, POLICIES[change % len(POLICIES)], SHOWN)
            if change % 25 == 0:
                sizes.append(megabytes(process).removesuffix(" MB"))
        say("The server's memory after 25, 50, 75 and 100 changes of policy", f"{', '.join(sizes)} MB")


def crowd(browser: Browser) -> None:
    """One browser compares every policy for a year, while four others, each with its own seed, go on."""
    comparing, *others = pages = [new_page(browser, still=True) for _ in range(5)]
    with server() as (address, process):
        frames = [
            painted(page, f"{address}/?policy=static&seed={number}") for number, page in enumerate(others)
        ]
        settled(frames[-1], process)
        painted(comparing, f"{address}/compare?compare_days=365")
        waits = [
            choose(page, frame, POLICIES[(turn + number) % len(POLICIES)], SHOWN)
            for turn in range(len(POLICIES))
            for number, (page, frame) in enumerate(zip(others, frames, strict=True))
        ]
        say("Five browsers: a new run shows in; at worst", f"{median(waits):.1f} s; {max(waits):.1f} s")
        days = {frame.evaluate("JSON.stringify(map_div.page.runs[0].calls[0])") for frame in frames}
        say("Browsers that show the calls of their own seed", f"{len(days)} of {len(frames)}")

        before, began = job_of(comparing), time.perf_counter()
        painted(comparing, comparing.url)
        comparing.get_by_role("button", name="Cancel").wait_for()
        found = "the same job" if job_of(comparing) == before else "ANOTHER job"
        say("A reload during the comparison", f"{found}, {time.perf_counter() - began:.1f} s")
    for page in pages:
        page.close()


def job_of(page: Page) -> list[str]:
    return parse_qs(urlsplit(page.url).query)["compare_job"]


def kill(browser: Browser) -> None:
    """The server is killed during a comparison. Then a process that only saves is killed mid-write."""
    with new_page(browser, still=True) as page, tempfile.TemporaryDirectory() as home:
        with server(home) as (address, process):
            painted(page, f'{address}/what_if?policy=static&changes={{"units":30}}')
            page.get_by_role("button", name="Save or open").click()
            page.get_by_role("button", name="Save", exact=True).click()
            page.get_by_text("Saved as").wait_for()
            painted(page, f"{address}/compare")
            workers = process.children()
            process.kill()
            _, left = psutil.wait_procs(workers, 10)
        with server(home) as (address, _):
            frame = painted(page, f"{address}/?policy=static&scenario=saved/My what-if")
            frame.wait_for_function(SHOWN)
            units = frame.evaluate("map_div.page.runs[0].setup.units")
        say("Killing the server: the saved fleet of 30 opens with", f"{units} units")
        say("Its workers that outlive it by 10 s", f"{len(left)} of {len(workers)}")

        city, folder = ermcore.load_city(), Path(home)
        scenario, path = ermcore.load_scenario(city), folder / "saved.toml"
        whole = survivals(
            lambda: ermcore.save_scenario(city, scenario, path),
            lambda: ermcore.load_scenario(city, path) == scenario,
        )
        say("Kills while a scenario is saved again and again: it opens after", f"{whole} of {KILLS}")
        whole = survivals(
            lambda: save_city(city, folder / "city"),
            lambda: ermcore.load_city(folder / "city").cells == city.cells,
        )
        say("Kills while a city is saved again and again: it opens after", f"{whole} of {KILLS}")


def survivals(save: Callable[[], object], opens: Callable[[], bool]) -> int:
    def keep_saving() -> None:
        while True:
            save()

    began, whole = time.perf_counter(), 0
    save()
    one_save_s = time.perf_counter() - began
    for _ in range(KILLS):
        saver = multiprocessing.get_context("fork").Process(target=keep_saving, daemon=True)
        saver.start()
        time.sleep(0.05 + random.uniform(0, 2 * one_save_s))
        saver.kill()
        saver.join()
        with suppress(ermcore.ErmError):
            whole += opens()
    return whole


PARTS: dict[str, Callable[[Browser], None]] = {
    "launch": launch,
    "play": play,
    "compare": compare,
    "memory": memory,
    "crowd": crowd,
    "kill": kill,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part named {unknown.pop()}. Choose from: {', '.join(PARTS)}.")
    warm_up(ermcore.load_city())
    with chromium() as browser:
        for name in sys.argv[1:] or PARTS:
            PARTS[name](browser)
