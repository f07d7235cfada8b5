"""The simulator against a formula, and against a slow and obvious simulator."""

import math
from collections import deque

import numpy as np
import pytest

import ermcore
from ermcore.planners.erlang import erlang_wait
from tests.toys import toy_city, toy_scenario, with_rough_roads


def erlang_c(offered, servers):
    top = offered**servers / math.factorial(servers) * servers / (servers - offered)
    return top / (top + sum(offered**count / math.factorial(count) for count in range(servers)))


@pytest.mark.parametrize(("servers", "calls_an_hour"), [(1, 1.5), (3, 6), (6, 13.5)])
def test_without_travel_it_is_an_mmc_queue(servers, calls_an_hour):
    city = toy_city([calls_an_hour], [0], capacity=servers)
    scenario = toy_scenario(servers, scene_time="exponential")
    waits = ermcore.simulate(
        city, scenario=scenario, days=int(8000 / calls_an_hour / servers**0.1) // 2
    ).calls["wait_s"]
    offered = calls_an_hour / 3
    expected_s = erlang_c(offered, servers) * 1200 / (servers - offered)
    assert (waits > 0).mean() == pytest.approx(erlang_c(offered, servers), abs=0.015)
    assert waits.mean() == pytest.approx(expected_s, rel=0.08)
    assert erlang_wait(calls_an_hour / 3600, 1 / 1200, servers) == pytest.approx(expected_s)


def test_an_overloaded_queue_has_a_finite_and_ordered_cost():
    table = np.array([[erlang_wait(rate, 1.0, servers) for servers in range(5)] for rate in (0.5, 2, 5, 9)])
    assert np.isfinite(table).all()
    assert (np.diff(table, axis=0) > 0).all()
    assert (np.diff(table, axis=1) < 0).all()


def obvious_simulation(travel, homes, calls):
    """An explicit queue and a list of events; a unit's whole way home is laid out when it sets off."""
    seconds = travel.seconds.astype(float)
    ways = [([home], [0.0]) for home in homes]
    busy, waiting, coming, answers = {}, deque(), deque(enumerate(calls)), {}

    def drive(unit, now, cell):
        places, times = ways[unit]
        return np.interp(now, times, seconds[places, cell])

    while coming or waiting:
        first_back = min(busy, key=busy.get, default=None)
        if first_back is not None and (not coming or busy[first_back] <= coming[0][1]["time"]):
            now = busy.pop(first_back)
        else:
            waiting.append(coming.popleft())
            now = waiting[-1][1]["time"]
        while waiting and len(busy) < len(homes):
            number, call = waiting.popleft()
            cell = int(call["cell"])
            travel_s, unit = min(
                (drive(unit, now, cell), unit) for unit in range(len(homes)) if unit not in busy
            )
            answers[number] = unit + 1, now, travel_s
            place, done = cell, now + travel_s + float(call["scene_s"])
            if call["hospital"] >= 0:
                place = int(call["hospital"])
                done += seconds[cell, place] + float(call["handover_s"])
            way = travel.way(place, homes[unit])
            busy[unit] = done
            ways[unit] = way, done + seconds[place, homes[unit]] - seconds[way, homes[unit]]
    return np.array([answers[number] for number in range(len(calls))])


@pytest.mark.parametrize("seed", range(6))
def test_it_agrees_with_an_obvious_simulator(seed):
    rng = np.random.default_rng(seed)
    stations, units = rng.choice(42, 6, replace=False), int(rng.integers(2, 7))
    city = toy_city(
        rng.random(42) * units / 28, stations, hospitals=rng.choice(42, 2), columns=7, staffed=range(units)
    )
    city = with_rough_roads(city, seed)
    scenario = toy_scenario(units, travel="roads", scene_time="exponential", transport_share=0.5)
    simulation = ermcore.start_simulation(city, scenario=scenario, days=5, seed=seed)
    result = simulation.run()
    expected = obvious_simulation(city.roads, city.station_places[:units], simulation._fleet.calls)
    assert result.calls[["unit", "dispatch_s", "travel_s"]].to_numpy(float) == pytest.approx(
        expected, abs=0.05
    )
    assert (result.calls["wait_s"] > 0).any()
    assert (result.legs["last_place"] != result.legs["goal_place"]).any(), "No unit was sent from the road."
