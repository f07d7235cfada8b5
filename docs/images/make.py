"""Makes the tour's pictures and the README's animation, from the bundled city and without map tiles.

    uv run python -m docs.images.make [NAME ...]

It needs Chromium, and takes a few minutes.
"""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from tests.browser.conftest import Tab, launch, serving
from tests.browser.steps import (
    TWO_FRAMES,
    choose,
    painted_map,
    planned_to_the_end,
    press,
    settled,
    view,
)

HERE = Path(__file__).parent
PATIENCE_MS = 900_000
FIVE_PM = 17 * 3600
FRAMES, STEP_S, FRAME_MS = 100, 15, 90
FAILURES = '{"failure":[{"unit":9,"at":"2019-10-01T17:00:00"},{"unit":10,"at":"2019-10-01T17:00:00"}]}'


def move(page: Page) -> None:
    page.goto("/?policy=moveup")
    frame = painted_map(page)
    planned_to_the_end(frame)
    frame.evaluate(f"map_div.page.seek({FIVE_PM})")
    press(frame, "Next move")


def forecast(page: Page) -> None:
    page.goto("/forecast?forecast_view=difference")
    painted_map(page)


def what_if(page: Page) -> None:
    page.goto(f"/what_if?policy=moveup&what_if_view=many&changes={FAILURES}")
    expect(page.get_by_text("It recovers")).to_be_visible()
    finished(page)
    view(page, "Side by side")
    settled(page)
    frame = painted_map(page)
    planned_to_the_end(frame)
    frame.evaluate(f"map_div.page.seek({FIVE_PM + 3600})")


def compare(page: Page) -> None:
    page.goto("/compare?compare_chart=miles")
    expect(page.get_by_text("For the miles,")).to_be_visible()
    finished(page)
    choose(page, "Show", "The best for the miles")


def station(page: Page) -> None:
    page.goto("/plan?plan_view=sites")
    expect(page.get_by_text("The best site is")).to_be_visible()


def brief(page: Page) -> None:
    page.goto("/plan?plan_view=brief")
    expect(page.get_by_role("button", name="Two pages to print")).to_be_visible()


def history(page: Page) -> None:
    page.goto("/city")
    painted_map(page, 1)


def build(page: Page) -> None:
    page.goto("/city?city_view=build")
    expect(page.get_by_text("Still needed")).to_be_visible()


PICTURES = {
    f"tour-{stage.__name__.replace('_', '-')}": stage
    for stage in (move, forecast, what_if, compare, station, brief, history, build)
}


def finished(page: Page) -> None:
    expect(page.get_by_role("button", name="Cancel")).to_have_count(0)


def screenshot(page: Page) -> Image.Image:
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def picture(page: Page, name: str) -> None:
    PICTURES[name](page)
    settled(page)
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur()")
    page.wait_for_timeout(3000)  # for the charts, and for the map to fill the window
    in_256_colours(screenshot(page)).save(HERE / f"{name}.png", optimize=True)


def in_256_colours(image: Image.Image) -> Image.Image:
    return image.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)


def animation(page: Page) -> None:
    """The player is stepped, so that the frames are evenly spaced on any machine."""
    page.goto("/?policy=moveup")
    frame = painted_map(page)
    planned_to_the_end(frame)
    frame.get_by_label("Grid").uncheck()
    page.mouse.move(0, 0)
    shots = []
    for step in range(FRAMES):
        frame.evaluate(f"map_div.page.seek({FIVE_PM + step * STEP_S})")
        frame.evaluate(TWO_FRAMES)
        shots.append(screenshot(page))
    # With one palette for all the frames, each stores only the pixels that have changed.
    palette = in_256_colours(shots[FRAMES // 2])
    first, *rest = (shot.quantize(palette=palette, dither=Image.Dither.NONE) for shot in shots)
    first.save(
        HERE / "simulate.gif", save_all=True, append_images=rest, duration=FRAME_MS, loop=0, optimize=True
    )


def main(names: list[str]) -> None:
    expect.set_options(timeout=PATIENCE_MS)
    with (
        tempfile.TemporaryDirectory() as home,
        serving(Path(home)) as server,
        sync_playwright() as playwright,
    ):
        page = Tab(launch(playwright), server).page
        page.set_default_timeout(PATIENCE_MS)
        page.add_init_script("localStorage.setItem('tiles', 'off'), sessionStorage.clear()")
        for name in names or ["simulate", *PICTURES]:
            page.goto("about:blank")
            animation(page) if name == "simulate" else picture(page, name)
            print(name)


if __name__ == "__main__":
    main(sys.argv[1:])
