"""Odd requests get a plain error or a warning, and never a traceback or a figure that misleads."""

import pytest

from ermcore.errors import InputError


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("plan posts --add 0,0", "0,0 is outside Nashville"),
        ("plan posts --without 36.16,86.78", "36.16,86.78 is outside Nashville"),
        ("plan brief --mile 1e308", "`mile` is 1e"),
    ],
)
def test_it_is_refused_with_the_reason(erm, words, message):
    with pytest.raises(InputError, match=message):
        erm(*words.split())


def test_a_scenario_without_calls_cannot_be_checked_against_history(erm, written):
    with pytest.raises(InputError, match="No call is answered in quiet"):
        erm("validate", "--scenario", written("growth = 0", "quiet.toml"))


def test_a_plan_says_when_the_fleet_is_overloaded(erm, written):
    def notes(units):
        scenario = written(f"units = {units}", "fleet.toml")
        return " ".join(erm("plan", "fleet", "--units", units, "--days", 1, "--scenario", scenario)["notes"])

    assert "cannot keep up" in notes(3)
    assert notes(34) == ""


def test_two_days_do_not_make_an_overloaded_fleet_look_as_if_it_might_do(erm):
    found = erm("plan", "fleet", "--target", "9:00", "--days", 2, "--units", 30, "--units", 36)
    means = {point["units"]: point["mean_s"] for point in found["points"]}
    assert means[found["needed_low"]] <= 1.25 * 540 < means[found["needed_low"] - 1]


@pytest.mark.parametrize(("policy", "warned"), [("static", True), ("dmexclp", True), ("compliance", False)])
def test_advice_says_when_its_policy_could_not_have_moved_a_waiting_unit(erm, written, policy, warned):
    state = written("unit,status,station\n1,free,Station 30\n")
    found = erm("recommend", "--state", state, "--policy", policy)
    assert ("never moves a unit that is waiting" in " ".join(found["notes"])) == warned
    assert bool(found["moves"]) != warned
