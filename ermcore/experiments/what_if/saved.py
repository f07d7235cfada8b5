"""A what-if as a file: a scenario file whose `[what_if]` table says what the scenario was compared with."""

import tomllib
from pathlib import Path
from typing import Any, Literal, NamedTuple

import tomli_w
from pydantic import Field

from ermcore.city.city import City
from ermcore.settings import Settings
from ermcore.sim.presets import preset, scenario_names, simple_transport_share
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_file import file_bytes, scenario_from, scenario_toml, toml_values


class SavedRun(Settings):
    """Where a what-if was made, and how it was played."""

    city: str | None = None
    policy: str | None = None
    seed: int = Field(0, ge=0, lt=2**53)
    calls: Literal["real", "sampled"] | None = None


class SavedWhatIf(NamedTuple):
    scenario: Scenario
    planned: Scenario
    run: SavedRun = SavedRun()


class _WhatIfTable(SavedRun):
    planned: dict[str, Any] | None = None


def what_if_toml(city: City, saved: SavedWhatIf) -> str:
    planned = tomllib.loads(scenario_toml(city, saved.planned))
    table = saved.run.model_dump(exclude_none=True) | {"planned": planned}
    return f"{scenario_toml(city, saved.scenario)}\n{tomli_w.dumps({'what_if': table})}"


def load_what_if(city: City, path: Path) -> SavedWhatIf:
    return parse_what_if(city, file_bytes(path), name=path.stem, where=str(path))


def parse_what_if(city: City, text: str | bytes, *, name: str, where: str) -> SavedWhatIf:
    """A plain scenario file is compared with the preset that it is most like."""
    values = toml_values(text, where)
    scenario = scenario_from(city, values, name, where)
    table = _WhatIfTable.checked(values.get("what_if", {}), f"{where}, under [what_if]")
    if table.planned is None:
        planned = nearest_preset(city, scenario)
    else:
        planned = scenario_from(city, table.planned, name, f"{where}, under [what_if.planned]")
    return SavedWhatIf(scenario, planned, SavedRun(**table.model_dump(exclude={"planned"})))


def nearest_preset(city: City, scenario: Scenario) -> Scenario:
    """Of the presets with the same calls, the one with the fewest settings that differ.

    A scenario that was saved before the city had a fitted model is set against the preset as it was then.
    """
    presets = [preset(city, name) for name in scenario_names(city)]
    if scenario.call_model == "simple" and scenario.scene_time != "fitted":
        presets = [_before_the_fit(city, each) if each.call_model == "fitted" else each for each in presets]
    city.demand(scenario.demand)
    return min(
        (other for other in presets if other.demand == scenario.demand),
        key=lambda other: sum(getattr(other, field) != value for field, value in scenario),
    )


def _before_the_fit(city: City, fitted: Scenario) -> Scenario:
    usual = Scenario(demand=fitted.demand, units=1, transport_share=simple_transport_share(city))
    fields = {"call_model", "scene_time", "scene_min", "transport_share", "handover_min"}
    return fitted.changed(**usual.model_dump(include=fields))
