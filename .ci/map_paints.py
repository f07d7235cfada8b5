"""Waits for the dashboard at an address to paint its map, with nothing but 127.0.0.1 in reach."""

import shutil
import socket
import sys
import time
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

address = sys.argv[1]
for _ in range(300):
    with socket.socket() as probe:
        if probe.connect_ex(("127.0.0.1", urlsplit(address).port)) == 0:
            break
    time.sleep(0.2)

with sync_playwright() as playwright:
    chromium = shutil.which("chromium-headless-shell") or shutil.which("chromium")
    page = playwright.chromium.launch(executable_path=chromium).new_page()
    page.route(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda route: route.abort())
    page.goto(address)
    map_frame = page.locator('iframe[title*="st_folium"]').first.content_frame
    map_frame.locator("body[data-painted]").wait_for(timeout=120_000)
print("The installed dashboard paints its map.")
