"""The race that spares the tree searches most of their work, and the chains that decisions share."""

import math

import numpy as np
import pandas as pd
import pytest

import ermcore
from ermcore import Surge
from ermcore.planners.moves import open_stations
from ermcore.planners.registry import parse_policy
from ermcore.planners.rollout import WORST_RESPONSE_S
from ermcore.planners.search import race as racing
from ermcore.planners.search.actions import staying_or
from ermcore.planners.search.trees import search
from ermcore.planners.search.uct import NO_ORDER, SearchProblem, SearchRules
from ermcore.sim import demand_forecast
from tests.sim.test_log_rules import town
from tests.toys import at, fitted_scenario, toy_city, toy_scenario

ROLLOUTS_ONLY = SearchRules(1, 1.44, 0.9999, 2.0, 0.0, 0.0)


def at_a_moment(city, scenario, moment):
    """A static fleet's run, and the forecast that a planner of it would have."""
    simulation = ermcore.start_simulation(city, scenario=scenario, seed=3).run_until(moment)
    forecast = ermcore.start_simulation(city, "mmcts", scenario=scenario, seed=3).planner._forecast
    return simulation.context, simulation.observe(), forecast


def drawn(forecast, observation, count, horizon_s=3600, shared=True):
    futures = forecast.futures(observation, horizon_s, count, shared=shared)
    return futures(np.arange(forecast.context.city.cells), np.arange(len(observation.units)))


def every_move(context, observation, outside_s=WORST_RESPONSE_S):
    places = context.city.station_places[open_stations(context, observation) > 0].tolist()
    actions = [[(unit, place)] for unit in observation.free.tolist() for place in places]
    actions += [list(zip(observation.free[:2].tolist(), places, strict=False))]
    outside = np.full(context.city.cells, outside_s, np.float32)
    fleet, stations = (observation.units, observation.transporting), context.city.station_places
    return SearchProblem(observation.now, *fleet, staying_or(actions), stations, -1, NO_ORDER, outside)


def raced(context, problem, chains, fields, confidence):
    return racing.race(context.tables, problem, ROLLOUTS_ONLY, chains, np.array(fields), confidence, math.inf)


@pytest.mark.uncompiled
@pytest.mark.parametrize("outside_s", [WORST_RESPONSE_S, 150])
def test_a_race_ranks_the_actions_as_whole_rollouts_do(outside_s):
    scenario, passed, busy = fitted_scenario(6), 0, 0
    for moment in range(20_000, 70_000, 7_000):
        context, observation, forecast = at_a_moment(town(), scenario, moment)
        problem, chains = every_move(context, observation, outside_s), drawn(forecast, observation, 6)
        (score,), _ = search(context.tables, [(problem, chains)], ROLLOUTS_ONLY, math.inf)
        assured = score.assured_gain(0.5)
        # With a field to itself and a single round, an action passes on its own evidence alone.
        alone, _ = raced(context, problem, chains, range(1, len(assured) + 1), 0.5)
        assert [each.actions[0] for each in alone] == np.flatnonzero(assured > 1e-6).tolist()
        if alone:
            (together,), _ = raced(context, problem, chains, [1, len(assured)], 0.5)
            assert assured[together.actions[0]] == pytest.approx(assured.max())
        passed, busy = passed + len(alone), busy + int((observation.transport_chance > 0).sum())
    assert passed > 3 and busy > 1


def test_a_race_stops_as_soon_as_the_choice_is_clear():
    city = toy_city([0, 0, 0, 0, 0, 0, 0, 0, 3], [0, 4, 8], staffed=[1])
    context, observation, forecast = at_a_moment(city, toy_scenario(1), 0)
    problem = every_move(context, observation)._replace(
        root=staying_or([[(0, city.place_of(station))] for station in (0, 2)])
    )
    found, rollouts = raced(context, problem, drawn(forecast, observation, 500), [1, 3], 1.5)
    assert found == [racing.Finalists(field=0, actions=[2], chains=racing.FIRST_ROUND)]
    assert 2 * racing.FIRST_ROUND < rollouts <= 3 * racing.FIRST_ROUND


@pytest.mark.parametrize(
    ("policy", "iterations", "chains"),
    [("mmcts:chains=40", 8, 40), ("mmcts:iterations=5", 5, 150), ("mmcts:preset=M-2", 100, 5)],
)
def test_a_budget_that_is_set_is_spent_on_every_unit(policy, iterations, chains):
    """The horizon is long, so that no tree runs out of branches."""
    simulation = ermcore.start_simulation(ermcore.load_city(), f"{policy},horizon_min=600")
    assert simulation.planner.decide(simulation.observe()).iterations == 34 * iterations * chains


@pytest.mark.parametrize("name", ["mmcts", "hierarchical"])
def test_only_the_default_budget_races_unasked(name):
    assert parse_policy(name).races
    assert parse_policy(f"{name}:race=on,chains=50").races
    others = ["chains=300", "iterations=8", "race=off", "forecast=oracle", "race=on,forecast=oracle"]
    others += [f"preset={preset}" for preset in parse_policy(name).presets]
    assert not any(parse_policy(f"{name}:{text}").races for text in others)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("moment", [0, 3599, 40_000])
def test_chains_hold_the_forecast_s_calls_of_the_horizon_and_no_others(moment, shared):
    _, observation, forecast = at_a_moment(town(), fitted_scenario(5), moment)
    chains = drawn(forecast, observation, 4000, shared=shared)
    times = [chains.calls["time"][start:end] for start, end in zip(chains.starts, chains.ends, strict=True)]
    assert all((np.diff([moment, *each, moment + 3600]) >= 0).all() for each in times)
    expected = forecast.rates(observation, 3600).sum() * 3600
    assert np.mean(list(map(len, times))) == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(
    "policy", ["mmcts", "hierarchical:regions=2", "mmcts:forecast=survival,streaming=true"]
)
def test_keeping_chains_between_decisions_changes_no_result(monkeypatch, policy):
    def moves():
        simulation = ermcore.start_simulation(town(), policy, scenario=fitted_scenario(5, growth=2))
        return simulation.run_until(30_000).result().moves

    kept = moves()
    monkeypatch.setattr(demand_forecast, "_kept_draws", lambda span: {})
    pd.testing.assert_frame_equal(moves(), kept)
    assert len(kept) > 3


@pytest.mark.parametrize("shared", [False, True])
def test_a_known_surge_counts_in_full_however_short_it_is(shared):
    """It lasts six minutes, between the middles of two slices, and brings an hour's calls."""
    scenario = toy_scenario(1, surge=[Surge(factor=11, at=at(1020), hours=0.1)])
    _, observation, forecast = at_a_moment(toy_city([2, 2], [0]), scenario, 0)
    usual = forecast.context.usual_rates.sum() * 3600
    chains = drawn(forecast, observation, 4000, shared=shared)
    assert forecast.rates(observation, 3600).sum() * 3600 == pytest.approx(2 * usual, rel=0.02)
    assert (chains.ends - chains.starts).mean() == pytest.approx(2 * usual, rel=0.04)
