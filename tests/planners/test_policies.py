import re

import numpy as np
import pandas as pd
import pytest

import ermcore
from ermcore import Failure, Surge
from ermcore.planners.aims import THE_MEAN
from ermcore.planners.hierarchical.high_level import allocate
from ermcore.planners.hierarchical.regions import divide, region_of_places
from ermcore.planners.medians import greedy_add
from ermcore.planners.moveup.zones import zones_of
from ermcore.planners.queue_model import catchments, mean_cost, staffing_order
from ermcore.planners.registry import POLICIES, parse_policy
from ermcore.planners.threads import use_threads
from ermcore.sim.context import run_context
from tests.sim.test_against_theory import erlang_c
from tests.toys import at, replay_of, toy_city, toy_scenario

MOVERS = [
    "queue",
    "mmcts",
    "mmcts:preset=M-1",
    "hierarchical:regions=1",
    "hierarchical:preset=paper,regions=1",
]
MOVERS += ["dmexclp", "compliance", "moveup"]
EAST = [0, 0, 0, 0, 0, 0, 0, 0, 1.5]


def first_moves(policy, city, calls, until, units=1, **changes):
    policy = parse_policy(policy)
    policy = policy.changed(regional_start=False) if policy.name == "hierarchical" else policy
    scenario = toy_scenario(units, **changes)
    simulation = ermcore.start_simulation(city, policy, scenario=scenario, replay=replay_of(city, calls))
    return simulation.run_until(until).result().moves


@pytest.mark.parametrize("policy", MOVERS)
def test_a_lone_unit_goes_where_all_the_calls_are(policy):
    moves = first_moves(policy, toy_city(EAST, [0, 4, 8], staffed=[0]), [(1, 0)], 7300)
    assert moves["to_station"].iloc[-1] == "Station 3"
    assert (moves["expected_gain_s"] > 0).all()


@pytest.mark.parametrize("policy", MOVERS)
def test_a_unit_in_the_right_place_stays(policy):
    assert first_moves(policy, toy_city(EAST, [0, 4, 8], staffed=[2]), [(1, 8)], 7300).empty


@pytest.mark.parametrize("policy", ["mmcts", "hierarchical:regions=1", "compliance", "moveup"])
def test_the_idle_unit_moves_up_when_the_busy_end_is_left_bare(policy):
    city = toy_city([0.3, 0, 0, 0, 1.2], [0, 4], staffed=[0, 1])
    moves = first_moves(policy, city, [(100, 4)], 200, units=2, scene_min=120)
    assert moves[["unit", "to_station"]].to_numpy().tolist() == [[1, "Station 2"]]


def test_the_queue_policy_follows_the_rates_as_they_change_and_change_back():
    city = toy_city([0.1, 0, 0, 0, 0, 0, 0, 0, 0.3], [0, 8], staffed=[1])
    lat, lon = city.grid.centres[0]
    surge = Surge(factor=9, lat=lat, lon=lon, radius_miles=1, at=at(3600), hours=1, known=True)
    moves = first_moves("queue", city, [(20_000, 0)], 10_000, surge=[surge])
    assert moves[["time_s", "to_station"]].to_numpy().tolist() == [[3600, "Station 1"], [7200, "Station 2"]]


def test_the_high_level_follows_a_surge_that_it_knows_of():
    city = toy_city([0.4] * 10, [0, 2, 4, 5, 7, 9], capacity=2, staffed=range(6))
    lat, lon = city.grid.centres[7]

    def crossings(known):
        surge = Surge(factor=4, lat=lat, lon=lon, radius_miles=2.5, at=at(0), known=known)
        policy = "hierarchical:regions=2,low_level=false"
        moves = ermcore.simulate(city, policy, scenario=toy_scenario(6, surge=[surge])).moves
        return moves.loc[moves["time_s"] < 3600, "reason"].tolist()

    assert not crossings(known=False)
    assert re.match(
        "Crosses from the region near Station [123] to the region near Station [456]",
        crossings(known=True)[0],
    )


@pytest.mark.parametrize("high_level", ["mmc", "forest"])
def test_the_high_level_makes_up_for_failures(high_level):
    city = toy_city([0.4] * 10, [0, 2, 4, 5, 7, 9], staffed=range(6))
    failures = [Failure(unit=unit, at=at(60)) for unit in (1, 2)]
    policy = f"hierarchical:regions=2,low_level=false,high_level={high_level}"
    moves = first_moves(policy, city, [(9000, 0)], 600, units=6, failure=failures)
    assert moves[["time_s", "unit", "from_station"]].to_numpy().tolist() == [[60, 4, "Station 4"]]


def test_the_low_level_alone_keeps_each_regions_units():
    policy = "hierarchical:preset=paper-low,iterations=20,chains=3"
    simulation = ermcore.start_simulation(ermcore.load_city(), policy, scenario="paper")
    region_of = region_of_places(simulation.context, divide(simulation.context, 5))
    before = region_of[simulation.observe().homes]
    assert len(simulation.run().moves) > 100
    assert region_of[simulation.observe().homes].tolist() == before.tolist()


def test_allocation_gives_out_exactly_the_fleet_and_keeps_to_room():
    rates, responses = np.array([3.0, 1.0, 0.2]), [100 / np.arange(1, room + 2) for room in (2, 5, 5)]
    for units in range(13):
        counts = allocate(rates, responses, 1.0, units)
        assert counts.sum() == units
        assert (counts <= [2, 5, 5]).all()
    assert allocate(rates, responses, 1.0, 3).tolist() == [2, 1, 0]


@pytest.mark.uncompiled
def test_the_queue_score_is_the_papers_formula():
    rng = np.random.default_rng(2)
    city = toy_city(rng.random(30) / 20, rng.choice(30, 7, replace=False), columns=6, capacity=2)
    context = run_context(city, toy_scenario(4))
    area, rates = catchments(context, 1.5), context.usual_rates

    def by_the_book(stations):
        staffed, counts = np.unique(stations, return_counts=True)
        pull = area.pull[staffed].copy()
        lonely = np.flatnonzero(pull.sum(axis=0) == 0)
        in_order = np.searchsorted(staffed, stations)
        pull[in_order[area.seconds[np.ix_(stations, lonely)].argmin(axis=0)], lonely] = 1
        split = rates * pull / pull.sum(axis=0)
        offered = split.sum(axis=1) * context.service_s
        waits = [
            erlang_c(load, n) * context.service_s / (n - load)
            for load, n in zip(offered, counts, strict=True)
        ]
        return (split * (np.array(waits)[:, None] + area.seconds[staffed])).sum() / rates.sum()

    order = staffing_order(area, rates, 6).tolist()
    for count in range(1, 7):
        costs = [by_the_book([*order[: count - 1], s]) for s in range(7) if order[: count - 1].count(s) < 2]
        assert mean_cost(area, rates, np.array(order[:count])) == pytest.approx(min(costs), rel=1e-5)


@pytest.mark.parametrize("calls_an_hour", [0.3, 3])
def test_the_queue_model_keeps_only_scores_that_are_still_right(calls_an_hour):
    """The city is wide, so most stations are far from each unit added. The busier one is overloaded."""
    rng = np.random.default_rng(4)
    rates, stations = calls_an_hour * rng.random(300) ** 4, rng.choice(300, 40, replace=False)
    context = run_context(toy_city(rates, stations, columns=30, capacity=2), toy_scenario(45))
    area, rates = catchments(context, 2), context.usual_rates
    order = staffing_order(area, rates, 45).tolist()
    for count in range(45):
        before = order[:count]
        costs = [mean_cost(area, rates, np.array([*before, s])) for s in range(40) if before.count(s) < 2]
        assert mean_cost(area, rates, np.array(order[: count + 1])) == pytest.approx(min(costs), rel=1e-9)


def test_moveup_s_zones_keep_every_call_and_the_mean_drive():
    city = ermcore.load_city()
    context = run_context(city, ermcore.load_scenario(city))
    zones, rates = zones_of(context, THE_MEAN), context.usual_rates
    assert len(set(zones.of_cell)) < city.cells / 3
    assert zones.rates(rates).sum() == pytest.approx(rates.sum())
    assert zones.costs[city.station_places] @ zones.rates(rates) == pytest.approx(
        context.station_seconds @ rates, rel=1e-4
    )
    assert (zones.of_cell == zones.of_cell[rates.argmax()]).sum() == 1


@pytest.mark.uncompiled
def test_greedy_add_takes_the_middle_first_and_keeps_to_capacity():
    seconds = np.abs(np.subtract.outer([0.0, 4, 8], np.arange(9)))
    assert greedy_add(seconds, np.ones(9), np.array([1, 2, 1]), 4).tolist() == [1, 0, 2, 1]


def test_tuning_finds_the_second_unit_that_p_median_misses():
    city = toy_city([3, 0, 0, 0, 0, 0.02], [0, 5], capacity=2)
    means = [
        ermcore.simulate(city, f"static:placement={placement}", scenario=toy_scenario(2), days=60).summary()[
            "mean_s"
        ]
        for placement in ("p-median", "tuned")
    ]
    assert means[1] < means[0] - 100


@pytest.mark.parametrize("policy", ["mmcts:chains=80", "hierarchical:chains=80", "hierarchical"])
def test_threads_change_no_result(policy):
    city, logs = ermcore.load_city(), []
    for threads in (1, 3):
        with use_threads(threads):
            logs.append(ermcore.start_simulation(city, policy).run_until(4 * 3600).result())
    assert len(logs[0].moves) > 3
    pd.testing.assert_frame_equal(logs[0].moves, logs[1].moves)
    assert logs[0].info.iterations == logs[1].info.iterations > 0


@pytest.mark.parametrize(("budget", "share"), [("confidence=1.5", 1 / 3), ("chains=150", 1 / 9)])
def test_a_time_limit_cuts_the_search_short_and_is_labelled(budget, share):
    city = ermcore.load_city()
    full, cut = (
        ermcore.start_simulation(city, f"mmcts:{budget}{limit}").run_until(1).result().info
        for limit in ("", ",time_limit_s=1e-9")
    )
    assert 0 < cut.iterations < full.iterations * share
    assert any("time limit" in note for note in cut.notes)
    assert not full.notes


def test_moveup_keeps_to_an_operators_limits():
    result = ermcore.simulate(ermcore.load_city(), "moveup:longest_move_min=6,rest_min=45,moves_a_shift=3")
    legs, moves = result.legs[result.legs["kind"] == "rebalance"], result.moves
    assert len(moves) > 30
    assert (legs["end_s"] - legs["start_s"]).max() <= 360.001
    assert moves.groupby("unit")["time_s"].diff().min() >= 45 * 60
    assert moves.groupby("unit")["time_s"].diff(3).min() >= 12 * 3600


@pytest.mark.parametrize("name", POLICIES)
def test_a_label_gives_its_settings_back(name):
    for text in [
        name,
        f"{name}:placement=tuned",
        *(f"{name}:preset={preset}" for preset in POLICIES[name].presets),
    ]:
        policy = parse_policy(text)
        assert parse_policy(policy.label) == policy
    assert all(field.title and field.description for field in POLICIES[name].model_fields.values())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fastest", "no policy named 'fastest'"),
        ("queue:radius=3", "no setting `radius`.*radius_miles"),
        ("queue:radius_miles=far", "`radius_miles` is 'far'"),
        ("queue:radius_miles", "key=value"),
        ("mmcts:preset=M-9", "no preset 'M-9'"),
        ("hierarchical:iterations=100000,chains=20000", "search budget"),
    ],
)
def test_a_bad_policy_is_refused_in_plain_words(text, message):
    with pytest.raises(ermcore.InputError, match=message):
        parse_policy(text)
