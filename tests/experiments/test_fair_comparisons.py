"""Days are run through, percentiles have intervals, and real figures stand beside simulated ones."""

from pathlib import Path

import numpy as np
import pytest

import ermcore
from ermcore.experiments.comparison.intervals import Ratio, paired_interval, quantile_terms
from ermcore.report.comparison import exports, tables, wording
from tests.sim.test_log_rules import town
from tests.toys import fitted_scenario

CASES = Path(__file__).parent / "cases"


def test_a_comparison_is_the_run_itself_cut_into_days():
    scenario = fitted_scenario(5, travel="roads")
    result = ermcore.compare(town(), ["static", "moveup"], scenario=scenario, days=4, workers=1)
    run = ermcore.simulate(town(), "moveup", scenario=scenario, days=4, warm_up_hours=3)
    row, calls = result.rows[1], run.calls[run.calls["time_s"] >= 0]
    assert (row["mean_s"], row["moves"]) == pytest.approx((run.summary()["mean_s"], run.summary()["moves"]))
    assert row["miles"] == pytest.approx(run.summary()["miles"], rel=0.02)
    assert row["p90_diff_low_s"] < row["p90_diff_s"] < row["p90_diff_high_s"]
    assert row["p90_diff_s"] == pytest.approx(row["p90_s"] - result.rows[0]["p90_s"])
    urgent = result.summary()["by_priority"][1]
    assert urgent["mean_s"] == pytest.approx(calls["response_s"][calls["priority"] == "1"].mean())


def test_a_percentile_s_interval_covers_the_true_difference():
    rng, covered = np.random.default_rng(0), 0
    true = np.exp(6 + 1.2816 * np.sqrt(0.4**2 + 0.1**2 + 0.1**2)) * (0.95 - 1)
    for _ in range(400):
        shared = 6 + rng.normal(0, 0.4, (28, 100)) + rng.normal(0, 0.1, (28, 1))
        sides = [factor * np.exp(shared + rng.normal(0, 0.1, shared.shape)) for factor in (0.95, 1)]
        days = [quantile_terms(side.ravel(), 0.9).reshape(side.shape).sum(axis=1) for side in sides]
        interval = paired_interval(*(Ratio(sums, np.full(28, 100.0)) for sums in days))
        covered += interval.low <= true <= interval.high
    assert 0.9 <= covered / 400 <= 0.99


def built(stations, calls):
    return ermcore.build_city(stations=CASES / stations, incidents={"ems": CASES / calls})


def test_responses_with_a_wide_spread_keep_it_and_stand_beside_the_real_ones():
    result = ermcore.compare(built("stations.csv", "spread.csv"), ["static"], replay=True, workers=1)
    real, row = result.summary()["real"], result.rows[0]
    assert (real["calls"], round(real["mean_s"]), round(real["p90_s"])) == (144, 518, 989)
    assert (row["mean_s"], row["p90_s"]) == pytest.approx((518, 989), rel=0.15)
    assert tables.headline(result).iloc[-1, :2].tolist() == ["Real, as recorded", "8:38"]
    assert "Drive within 4 min" not in tables.standards(result)
    assert "against the real 8:38" in exports.report_page(result)


def test_a_rejected_fit_gives_its_reason_and_keeps_the_delay():
    city = built("stations.csv", "flat_responses.csv")
    assert any("hardly grow with the distance" in note for note in city.notes)
    assert ermcore.simulate(city, replay=True).summary()["mean_s"] == pytest.approx(480, rel=0.1)


def test_a_fleet_that_follows_the_stations_says_so_and_its_responses_are_the_drive_only():
    city = built("forty_stations.csv", "one_call_a_day.csv")
    assert "with 20 units, half the number of stations" in city.notes[-1]
    result = ermcore.compare(city, ["static"], days=30, workers=1)
    assert "Mean, drive only" in tables.headline(result)
    assert "drive only" in wording.setting(result.design)
