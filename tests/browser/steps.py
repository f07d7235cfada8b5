"""What a person does with the mouse, again and again."""

from pathlib import Path

TWO_FRAMES = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def choose(page, label, option):
    box = page.get_by_role("combobox", name=label)
    # A scroll closes an open list, and its event comes a frame late. So it must be over before the click.
    box.hover()
    page.evaluate(TWO_FRAMES)
    box.click()
    page.get_by_role("option", name=option, exact=True).click()


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_role("button", name=label).click()
    return Path(download.value.path())
