"""What was saved in any format version still opens, whole, and can be used."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ermcore
from ermcore.city import folder as city_folder
from ermcore.messages import Message
from ermcore.planners.placement import place_units
from ermcore.planners.tuning import dynamics_mark, tuning_key
from ermcore.sim import run_folder, scenario_file
from ermcore.sim.call_model import CallModel
from ermcore.sim.context import run_context
from tests.formats.make_samples import contents, opened, opened_logged

VERSIONS = sorted(Path(__file__).parent.glob("version-*"))
each_version = pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)


def test_every_version_has_its_samples():
    newest = max(module.FORMAT_VERSION for module in (city_folder, run_folder, scenario_file))
    assert {folder.name for folder in VERSIONS} == {f"version-{n}" for n in range(1, newest + 1)}


@each_version
def test_nothing_is_lost(folder):
    saved, found = json.loads((folder / "contents.json").read_text()), contents(folder)
    assert {name: found.get(name) for name in saved} == pytest.approx(saved)


@each_version
def test_the_city_and_scenario_still_run_the_saved_calls(folder):
    city, scenario, saved = opened(folder)
    again = ermcore.simulate(city, saved.info.policy, scenario=scenario, replay=True)
    assert tuning_key(run_context(city, ermcore.load_scenario(city))) in city.placements
    assert len(saved.calls) > 10
    assert again.calls["time_s"].tolist() == pytest.approx(saved.calls["time_s"].tolist(), abs=0.01)


def test_the_second_version_s_samples_use_what_it_added():
    city, what_if, run = opened_logged(VERSIONS[1])
    demand, legs = city.demand(), run.legs
    assert set(demand.fitted) == {"duty", "priorities", "priority-counts", "call-model", "responses"}
    assert CallModel.of(demand).figures.has_en_route_times
    assert {"ambulance_s", "handover_s", "engine_sent", "priority"} <= set(demand.rows)
    assert set(city.place_names) == {"Thorndon", "Brooklyn"}
    assert any(isinstance(note, Message) for note in city.notes)
    assert (what_if.scenario.new_units, what_if.planned.post, what_if.run.seed) == (1, (), 3)
    assert legs.loc[legs["kind"] == "respond", "call_id"].duplicated().any(), "a unit was redispatched"
    assert "Square" in set(legs["station"])
    assert (run.calls["first_on_scene_s"] < run.calls["response_s"]).any(), "an engine came first"
    diverted = run.calls[run.calls["arrival_s"].between(6 * 3600, 13 * 3600)]
    assert set(diverted["hospital"].dropna()) == {"Clinic"} < set(run.calls["hospital"].dropna())


@pytest.mark.parametrize("folder", VERSIONS[1:], ids=lambda folder: folder.name)
def test_the_saved_what_if_still_meets_the_same_calls_and_its_city_can_be_checked(folder):
    city, what_if, saved = opened_logged(folder)
    again = ermcore.simulate(city, what_if.run.policy, scenario=what_if.scenario, seed=what_if.run.seed)
    assert again.calls["time_s"].tolist() == pytest.approx(saved.calls["time_s"].tolist(), abs=0.01)
    assert again.calls["priority"].tolist() == saved.calls["priority"].tolist()
    from_rows, stored = (ermcore.validate(each).summary() for each in (city, ermcore.figures_only(city)))
    assert stored["real"] == from_rows["real"] and stored["real"]["calls"] > 50


def test_the_first_version_keeps_its_model_and_so_its_results():
    city, scenario, saved = opened(VERSIONS[0])
    again = ermcore.simulate(city, saved.info.policy, scenario=scenario, replay=True)
    assert again.calls["response_s"].tolist() == pytest.approx(
        saved.calls["response_s"].tolist(), abs=0.01, nan_ok=True
    )
    assert again.legs["kind"].tolist() == saved.legs["kind"].tolist()
    newer = ermcore.load_city(VERSIONS[-1] / "city")
    assert ermcore.load_scenario(newer, VERSIONS[0] / "scenario.toml").call_model == "simple"
    assert ermcore.load_scenario(newer, VERSIONS[0] / "typed.toml").call_model == "fitted"


def test_a_stored_fleet_counts_only_under_the_dynamics_that_tuned_it():
    city = ermcore.load_city(VERSIONS[-1] / "city")
    context = run_context(city, ermcore.load_scenario(city))
    key, best = tuning_key(context), sorted(place_units(context, "tuned"))
    poor = np.array([1, 2, 2] if best != [1, 2, 2] else [0, 1, 2])

    def tuned(mark):
        marked = replace(city, placements={key: poor.tolist()}, placement_marks={key: mark})
        return sorted(place_units(run_context(marked, context.scenario), "tuned"))

    assert tuned(dynamics_mark(context, poor)) == poor.tolist()
    assert tuned(dynamics_mark(context, poor) + 0.5) == best


@each_version
@pytest.mark.parametrize("name", ["city", "bare-city"])
def test_every_cell_has_a_name(folder, name):
    city = ermcore.load_city(folder / name)
    assert len(set(city.place_names)) > 1
    assert all(city.place_names) and all(city.gazetteer.addresses)
