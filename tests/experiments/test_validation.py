"""The model against the real records, on days that its fit has not seen."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ks_2samp

import ermcore
from ermcore import InputError
from ermcore.experiments.validation.busy_cost import busy_costs
from ermcore.report.validation import wording


def off_by(summary, name):
    return abs(summary["simulated"][name] / summary["real"][name] - 1)


def mean_gaps(rows):
    return np.abs([row["simulated"]["mean_s"] - row["real"]["mean_s"] for row in rows])


def check_nashville(summary):
    assert (summary["start"], summary["days"], summary["held_out"]) == ("2019-10-01", 31, True)
    assert summary["ks"] <= 0.05
    assert max(off_by(summary, "mean_s"), off_by(summary, "median_s")) <= 0.06
    assert off_by(summary, "p90_s") <= 0.07
    assert mean_gaps(summary["by_priority"]).max() <= 25
    assert mean_gaps(row for row in summary["by_area"] if row["division"] == "council districts").mean() <= 30
    assert len(summary["by_hour"]) == 24
    assert len(summary["busy_cost"]) == 4
    assert all(abs(row["simulated_s"] - row["real_s"]) <= 20 for row in summary["busy_cost"])


def test_the_bundled_city_matches_october_with_no_rows(erm):
    summary = erm("validate")
    check_nashville(summary)
    assert summary["source"] == "sampled"
    assert {row["source"] for row in summary["figures"]} == {"fitted", "published", "assumed"}
    assert ermcore.load_city().demand().rows is None


def test_nashville_s_real_calls_match_october(erm, real_data):
    file = real_data / "nashville" / "ems_calls.csv.gz"
    summary = erm("validate", "--against", file)
    check_nashville(summary)
    assert summary["real"] == ermcore.validate(ermcore.load_city()).overall["real"]

    rows = ermcore.read_incidents(file).rows
    rows = rows[rows["time"] >= pd.Timestamp("2019-10-01", tz="America/Chicago")]
    real_s = (rows["arrival"] - rows["time"]).dt.total_seconds()
    real_s = real_s[real_s.between(30, 3600)]
    run = ermcore.simulate(ermcore.load_city(), replay=file, start="2019-10-01", days=31)
    assert summary["real"]["p90_s"] == pytest.approx(real_s.quantile(0.9), abs=2)
    assert summary["ks"] == pytest.approx(
        ks_2samp(real_s, run.calls["first_on_scene_s"]).statistic, abs=0.015
    )


def test_san_francisco_builds_with_no_flags_and_matches_its_last_four_days(real_data, rough_tuning):
    files = {
        name: next((real_data / "samples").glob(f"san_francisco_{name}.*"))
        for name in ("stations", "hospitals", "units")
    }
    city = ermcore.build_city(incidents={"ems": files.pop("units")}, train_until="2020-04-17", **files)
    summary = ermcore.validate(city).summary()
    assert (summary["days"], summary["compared"]) == (4, "response_s")
    assert summary["ks"] <= 0.08
    assert off_by(summary, "p90_s") <= 0.12
    assert len(city.demand().rows) == 4051
    assert any("1,241 drew no ambulance" in note for note in city.notes)
    assert [row["priority"] for row in summary["by_priority"]] == ["E", "3", "2"]


def test_the_check_can_fail():
    city = ermcore.load_city()
    simple = ermcore.validate(city, scenario=ermcore.load_scenario(city).changed(call_model="simple"))
    assert simple.overall["ks"] > 0.15
    assert wording.trust(simple).startswith("Do not rely")


def test_it_says_what_it_lacks():
    city = ermcore.load_city()
    with pytest.raises(InputError, match="only the 31 days from 2019-10-01"):
        ermcore.validate(city, days=7)
    with pytest.raises(InputError, match="no real responses to crashes"):
        ermcore.validate(city, scenario="crashes")
    assert "drive only" in wording.history_line(city, ermcore.load_scenario(city, "crashes"))


def test_the_cost_of_a_busy_unit_is_net_of_cell_and_hour():
    rng = np.random.default_rng(0)
    cells, hours, levels = (rng.integers(0, count, 20_000) for count in (30, 24, 2))
    soon = (rng.random(20_000) < (cells + hours) / 55).astype(int)
    responses = 10.0 * cells + 5 * hours + soon * np.where(levels, 20, 80) + rng.normal(0, 50, 20_000)
    first, second, third = busy_costs(responses, soon, cells, hours, levels, 3)
    assert (first.seconds, second.seconds, third) == (
        pytest.approx(80, abs=4),
        pytest.approx(20, abs=4),
        None,
    )
