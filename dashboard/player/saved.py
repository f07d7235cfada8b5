"""This browser's saved scenarios: the TOML files that the command line takes."""

from pathlib import Path
from urllib.parse import quote, unquote

from dashboard.shell import session
from ermcore.city.city import City
from ermcore.errors import InputError
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_file import load_scenario, save_scenario

LONGEST_FILE_NAME = 200


def names() -> list[str]:
    return sorted(unquote(path.stem) for path in session.saved_folder("scenarios").glob("*.toml"))


def load(city: City, name: str) -> Scenario:
    return load_scenario(city, _path(name))


def save(city: City, scenario: Scenario) -> None:
    save_scenario(city, scenario, _path(scenario.name))


def file_name(name: str) -> str:
    """Any name makes a safe file name, from which it can be read back."""
    return quote(name, safe=" ,()").replace(".", "%2E") + ".toml"


def _path(name: str) -> Path:
    if len(file_name(name)) > LONGEST_FILE_NAME:
        raise InputError("That name is too long for a file. Give a shorter one.")
    return session.saved_folder("scenarios") / file_name(name)
