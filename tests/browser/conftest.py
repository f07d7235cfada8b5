"""One dashboard for all browser tests, and a Chromium that reaches nothing else."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.overpass import Overpass
from tests.browser.tile_server import TileServer
from tests.conftest import ROOT, unavailable

PATIENCE_MS = 90_000
"""A first run compiles the kernels."""
LAPTOP = {"width": 1366, "height": 768}
FLAGS = [
    # Every request that would leave 127.0.0.1 fails. Playwright's routes do that too, but turn the cache off.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-gpu",
    "--disable-software-rasterizer",
]
NO_ANIMATION = """{
  const sheet = new CSSStyleSheet();
  sheet.replaceSync("*, ::after { animation-duration: 0s !important; transition: none !important }");
  document.adoptedStyleSheets.push(sheet);
}"""
"""Without a graphics card, Streamlit's spinners and fades take much of a core."""
CHROMIUMS = (
    "chromium-headless-shell",
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
)
"""The first draws no browser window, and so takes less of the cores."""

expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def serving(home, *arguments, **variables):
    """Run `erm` with its saved things in `home`, and give its address."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "ermcore.cli", "--no-browser", "--port", str(port), *arguments]
    environment = os.environ | variables | {"ERM_HOME": str(home)}
    log = home / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while not listening(port):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="session")
def server_home(tmp_path_factory):
    """The server's ERM_HOME. Its output is in server.log there."""
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="session")
def tile_server():
    with TileServer() as tiles:
        yield tiles
        tiles.shutdown()


@pytest.fixture
def tiles(tile_server):
    """The dashboard's tile server, which has no tiles until its `answer` is set."""
    tile_server.reset()
    yield tile_server
    tile_server.reset()


@pytest.fixture(scope="session")
def overpass():
    with Overpass() as streets:
        yield streets
        streets.shutdown()


@pytest.fixture(scope="session")
def server(chromium, server_home, tile_server, overpass):
    """The dashboard's address. Its outside services are stand-ins."""
    streets = dict.fromkeys(["ERM_OVERPASS_URL", "ERM_NOMINATIM_URL"], overpass.address)
    with serving(server_home, ERM_TILES=tile_server.address, **streets) as address:
        yield address


def launch(playwright):
    found = [*filter(None, map(shutil.which, CHROMIUMS)), playwright.chromium.executable_path]
    if not Path(found[0]).exists():
        unavailable("There is no Chromium. Put one on PATH, or run `playwright install chromium`.")
    return playwright.chromium.launch(executable_path=found[0], args=FLAGS)


@pytest.fixture(scope="session")
def chromium():
    with sync_playwright() as playwright:
        browser = launch(playwright)
        yield browser
        browser.close()


class Tab:
    """A page in a browser of its own. It asks for less motion, so nothing plays until it is told to."""

    def __init__(self, chromium, server, **options):
        context = chromium.new_context(base_url=server, viewport=LAPTOP, reduced_motion="reduce", **options)
        context.set_default_timeout(PATIENCE_MS)
        context.add_init_script(NO_ANIMATION)
        self.page, self._errors = context.new_page(), []
        self.page.on("pageerror", lambda error: self._errors.append(error.stack or error.message))

    def errors(self):
        """What scripts have raised since the last call, and any traceback that the page shows."""
        raised, self._errors = self._errors, []
        return raised + self.page.get_by_test_id("stException").all_inner_texts()

    def leave(self):
        """Go back to an empty tab, and give the last page's `errors`, so that none falls to the next test."""
        errors = self.errors()
        # The player saves its view until it is gone, so the storage is cleared from a page with no scripts.
        self.page.goto("/_stcore/health")
        self.page.evaluate("sessionStorage.clear(), localStorage.clear()")
        self.page.set_viewport_size(LAPTOP)
        self.page.set_extra_http_headers({})
        self.page.emulate_media(color_scheme="light", reduced_motion="reduce")
        return errors + self.errors()


@pytest.fixture(scope="session")
def tab(chromium, server):
    """The tests take turns in it, since a browser that has the scripts already loads a page sooner."""
    return Tab(chromium, server)


@pytest.fixture
def page(tab):
    """`page.goto("/what_if")` is relative to the server. A script that raises fails the test."""
    yield tab.page
    assert not tab.leave()


@pytest.fixture
def stranger(chromium, server):
    """A page in another browser, which has no cookie or storage in common with `page`."""
    other = Tab(chromium, server)
    yield other.page
    errors = other.errors()
    other.page.context.close()
    assert not errors
