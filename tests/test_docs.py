"""The docs' examples run, their commands and flags exist, and their links lead somewhere."""

import re
import shlex

import pytest
import typer

import ermcore
from ermcore.cli import app
from ermcore.inputs import options
from ermcore.sim.scenario_file import parse_scenario
from tests import released_policy
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language, pages=PAGES):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [pytest.param(code, id=page.name) for page in pages for code in pattern.findall(page.read_text())]


@pytest.mark.parametrize("code", [block for block in blocks("python") if "load_city()" in block.values[0]])
def test_an_example_on_the_bundled_city_runs(code, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out or any(tmp_path.iterdir())


@pytest.mark.parametrize("text", blocks("toml"))
def test_an_example_scenario_runs(text):
    city = ermcore.load_city()
    result = ermcore.simulate(city, scenario=parse_scenario(city, text))
    assert result.summary()["calls"] > 0
    assert not [note for note in result.info.notes if "outside this run" in note]


def test_the_example_policy_runs_as_written():
    (example,) = blocks("python", [ROOT / "docs" / "architecture.md"])
    module = {"__name__": "busiest"}
    exec(example.values[0], module)
    result = ermcore.simulate(ermcore.load_city(), module["Busiest"](within_min=3))
    assert result.info.policy == "busiest:within_min=3"
    assert len(result.moves) > 50


def test_the_example_policy_of_the_first_release_still_runs():
    result = ermcore.simulate(ermcore.load_city(), released_policy.Busiest(within_min=3))
    assert len(result.moves) > 50 and set(result.moves["reason"]) == {"It has the most calls nearby."}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_and_flags_exist(page):
    text = page.read_text().replace("\\\n", " ")
    on_their_own = re.findall(r"^ *(?:uv run )?erm (.*)$", text, re.MULTILINE)
    for line in on_their_own + re.findall(r"`(?:uv run )?erm ([^`]*)`", text):
        command, words = typer.main.get_command(app), shlex.split(line, comments=True)
        while words and not words[0].startswith(("-", "[", "…", "NAME")) and hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        known = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
        assert {word for word in words if re.fullmatch(r"--[a-z-]+", word)} <= known | {"--help"}, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)$", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_reference_names_the_whole_public_interface():
    reference = (ROOT / "docs" / "reference.md").read_text()
    assert [
        name for name in ermcore.__all__ if f"`{name}`" not in reference or not getattr(ermcore, name)
    ] == []
    assert [
        name for name in ermcore.Scenario.model_fields if not re.search(rf"`{name}`|\[\[{name}]]", reference)
    ] == []


def test_every_role_and_option_for_reading_files_is_described():
    page = (ROOT / "docs" / "input-files.md").read_text()
    roles = {*options.INCIDENT_ROLES, *options.SITE_ROLES, *options.AREA_ROLES, *options.WEATHER_ROLES}
    assert [name for name in (*roles, *ermcore.ReadOptions.model_fields) if f"`{name}`" not in page] == []


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text()
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []
