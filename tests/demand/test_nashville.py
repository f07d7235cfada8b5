"""The bundled Nashville's forecasts, on the real held-out calls."""

import pytest

from ermcore.city.folder import load_city
from ermcore.study.forecasting import score_forecast, score_table


@pytest.mark.parametrize(
    ("demand", "file", "least_gain"),
    [("ems", "ems_calls.csv.gz", 0.055), ("crashes", "crashes.csv.gz", 0.24)],
)
def test_the_stored_scores_are_earned_on_the_real_calls(real_data, demand, file, least_gain):
    city = load_city()
    stored = score_table(city.demand(demand))["gain"]
    report = score_forecast(city, demand, "survival", against=real_data / "nashville" / file)
    assert report.gain_over_poisson == pytest.approx(stored["survival"], abs=1e-6)
    assert stored["survival"] >= stored["weekly"] >= least_gain
