"""Choosing posts, and weighing the options."""

import re
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import ermcore
from ermcore.deployment.brief import Prices, weigh_options
from ermcore.deployment.confirmation import confirmation_calls
from ermcore.deployment.fleet_size import fleet_curve
from ermcore.deployment.next_site import next_sites
from ermcore.deployment.post_sites import PostSearch
from ermcore.deployment.posts import best_posts, with_own_posts
from ermcore.deployment.stations import moves_between
from ermcore.planners.placement import place_units
from ermcore.planners.registry import parse_policy
from ermcore.report import brief, posts
from ermcore.report.recommendation import UNKNOWN_TODAY, recommendation
from ermcore.sim.context import run_context
from tests.sim.test_posts import BUSY_CELLS, town
from tests.toys import fitted_scenario, toy_city, with_fitted_calls


def cells_of(plan):
    return town().grid.cell_of(plan.posts["lat"], plan.posts["lon"]).tolist()


def on(scenario):
    return confirmation_calls(town(), scenario, days=10)


def test_the_best_posts_are_where_the_calls_are():
    plan = best_posts(on(fitted_scenario(4)), 2)
    assert sorted(cells_of(plan)) == pytest.approx(BUSY_CELLS, abs=1)
    gains = plan.curve.set_index("posts")["gain_s"]
    assert gains[0] == 0 < gains[1] < gains[2] == plan.figures["gain_s"]
    assert plan.figures["gain_low_s"] > 60
    assert plan.posts["hours_a_day"].between(8, 24).all()


def test_a_planner_can_strike_one_out_add_their_own_and_limit_the_hours():
    struck, own = (tuple(town().anchors[cell].tolist()) for cell in (13, 2))
    scenario = with_own_posts(town(), fitted_scenario(4, post_from_hour=9, post_to_hour=15), [own])
    plan = best_posts(on(scenario), 3, struck=[struck])
    assert (cells_of(plan)[0], plan.posts["own"].tolist()) == (2, [True, False, False])
    assert 13 not in cells_of(plan)
    assert 0 < plan.posts["hours_a_day"].max() <= 6


def test_a_post_goes_to_a_unit_that_works_all_day_and_not_to_one_that_works_an_hour():
    city = with_fitted_calls(
        toy_city([0.2] + [0.001] * 7 + [0.5], [0, 4], staffed=[0, 1]), on_duty=[1] * 23 + [2]
    )
    search = PostSearch(run_context(city, fitted_scenario(2, transport_share=0)), np.array([0, 1]), ())
    assert (next(search.posts()), search.stations()[0]) == (8, 2)


def test_posts_that_do_not_clearly_help_are_said_not_to():
    plan = best_posts(on(fitted_scenario(4)), 1)
    assert posts.NO_GAIN not in posts.verdict(plan)
    assert posts.NO_GAIN in posts.verdict(replace(plan, curve=plan.curve.assign(gain_low_s=-1)))


def test_the_command_writes_a_scenario_whose_posts_have_junctions_names(erm, tmp_path):
    found = erm("plan", "posts", "--count", 3, "--days", 7, "--out", tmp_path / "posts.toml")
    scenario = ermcore.load_scenario(ermcore.load_city(), tmp_path / "posts.toml")
    assert [post.name for post in scenario.post] == [post["name"] for post in found["posts"]]
    assert [" & " in post.name for post in scenario.post] == [True] * 3
    assert found["curve"][-1]["gain_s"] > 0


@pytest.fixture(scope="module")
def weighed():
    return weigh_options(on(fitted_scenario(4)), posts=2, more_units=1)


def test_the_brief_recommends_the_best_that_can_be_paid_for(weighed):
    rows = {row["option"]: row for row in weighed.figures}
    assert list(rows) == [
        "today",
        "restaff",
        "posts",
        "rebalance",
        "posts_and_rebalance",
        "rebalance_guarded",
        "posts_and_rebalance_guarded",
        "units",
        "station",
    ]
    assert weighed.options[weighed.recommended].key in ("posts_and_rebalance", "limited")
    assert rows["posts"]["urgent_gained_low"] > 0 < rows["posts"]["post_hours_per_unit_day"]
    assert rows["today"]["diff_s"] == rows["today"]["yearly_cost"] == 0
    assert replace(weighed, budget=-1e9).recommended == 0
    assert recommendation(replace(weighed, budget=-1e9)).startswith("Change nothing")


def test_an_option_that_abandons_a_place_is_passed_over_and_its_extra_gain_is_told(weighed):
    harsh, losers = replace(weighed), [[] for _ in weighed.options]
    losers[weighed.fastest] = [{"name": "Farmland", "diff_s": 250, "diff_low_s": 100}]
    vars(harsh)["trial_losers"] = losers
    assert harsh.recommended not in (0, weighed.fastest)
    assert "but Farmland would wait 250 s longer" in recommendation(harsh)


def like(result, arm, other):
    """The result, had one option done just as another did."""
    return replace(result, metrics={**result.metrics, (arm, 0): result.metrics[other, 0]})


def test_the_choice_is_made_before_the_days_that_are_shown_and_is_not_hidden_if_it_fails(weighed):
    trial = weighed.trial.design
    assert trial.start + timedelta(trial.days) <= weighed.result.design.start
    failed = replace(weighed, result=like(weighed.result, weighed.recommended, 0))
    assert failed.recommended == weighed.recommended
    assert "The test days do not bear that out" in recommendation(failed)
    assert "s better on the test days" in recommendation(failed)


def test_a_lever_that_adds_nothing_is_left_out_though_its_option_is_the_fastest(weighed):
    def with_lead(seconds):
        """Posts with rebalancing beat posts alone by so much on each day, in turn."""
        trial, runs = like(weighed.trial, 6, 2), weighed.trial.metrics[2, 0]
        calls = runs.calls.copy()
        calls["travel_s"] -= np.resize(seconds, 10)[calls["part"]]
        trial = replace(trial, metrics={**trial.metrics, (4, 0): runs._replace(calls=calls)})
        return replace(weighed, trial=like(like(trial, 3, 1), 5, 1))

    lucky, sure = with_lead([9, -7]), with_lead([9, 7])
    assert lucky.trial.figures[4]["diff_s"] < lucky.trial.figures[2]["diff_s"]
    assert [each.options[each.recommended].key for each in (lucky, sure)] == ["posts", "posts_and_rebalance"]


def test_a_loss_over_the_limit_that_only_the_test_days_show_is_told(weighed):
    late = replace(weighed)
    loses = [{"name": "Farmland", "diff_s": 250, "diff_low_s": 100}]
    vars(late)["figures"] = [row | {"loses": loses} for row in weighed.figures]
    assert "by 250 s. That breaks the limit of 60 s" in recommendation(late)


def test_too_few_days_to_name_a_loser_are_not_taken_to_mean_that_there_is_none():
    calls = confirmation_calls(town(), fitted_scenario(4), days=4)
    found = weigh_options(calls, posts=2, more_units=0, rebalancing=parse_policy("static"))
    assert "4 days are too few to show whether a neighbourhood" in recommendation(found)
    assert set(brief.burdens_table(found)["Who waits longer"]) == {"", "Too few days to tell"}


def test_only_the_printed_page_cuts_a_long_list_short(weighed, monkeypatch):
    monkeypatch.setattr(brief, "MOST_LISTED", 1)
    listed = brief.summary(weighed)["changes"][0]["items"]
    assert [post.split(" (")[0] for post in listed] == weighed.options[2].context.station_names[-2:]


def test_its_costs_are_at_the_planner_s_prices_and_examples_are_marked(weighed):
    own = replace(weighed, prices=Prices(mile=0, unit_hour=100, station=1e6))
    costs = {row["option"]: row["yearly_cost"] for row in own.figures}
    assert (costs["rebalance"], costs["units"], costs["station"]) == (0, 876_600, 1_876_600)
    assert "example" in recommendation(weighed)
    page = brief.brief_page(own)
    assert "example" not in page
    headings = re.findall("<h2>(.*)</h2>", page)
    assert headings[:2] == ["Recommendation", "The changes to make"]
    assert "not checked against history" in page


@pytest.mark.parametrize("arm", range(1, 9))
def test_every_option_can_be_spelled_out(weighed, arm):
    chosen = replace(weighed)
    vars(chosen)["recommended"] = arm
    steps = dict(brief.changes(chosen))
    added = weighed.options[arm].context.scenario.units - 4
    assert len(steps.get("Add 1 unit, at this station.", [])) == added
    assert steps or weighed.options[arm].key == "restaff"


def test_the_brief_says_how_it_chose_and_when_another_option_is_as_good(weighed):
    assert "one was chosen on 10 days of sampled calls" in " ".join(brief.small_print(weighed))

    def with_only(*arms):
        """The first of them is the best."""
        few = replace(weighed, options=tuple(weighed.options[arm] for arm in (0, *arms)), budget=1e9)
        design = replace(weighed.result.design, arms=tuple(weighed.result.design.arms[a] for a in (0, *arms)))
        metrics = {(new, 0): weighed.result.metrics[old, 0] for new, old in enumerate((0, *arms))}
        result = replace(weighed.result, design=design, metrics=metrics)
        return replace(few, trial=result, result=result)

    twins, apart = with_only(2, 2), with_only(2, 7)
    assert (twins.as_good, apart.as_good) == (2, None)
    assert apart.figures[2]["diff_high_s"] < 0
    assert "“Restaff, and add 2 posts” does as well" in recommendation(twins)


@pytest.mark.parametrize(
    ("policy", "moved", "order", "often"),
    [
        (
            "moveup",
            0.3,
            "At each dispatch and release, send free units where move-up advises",
            "less than once",
        ),
        ("queue:most_loss_s=20", 1.2, "Send free units where Queue (most_loss_s=20) advises", "about once"),
        ("mmcts", 4.6, "Send free units where MMCTS advises", "about 5 times"),
    ],
)
def test_the_step_to_rebalance_says_what_that_policy_does(weighed, policy, moved, order, often):
    option = replace(weighed.options[3], policy=parse_policy(policy))
    chosen = replace(weighed, options=(weighed.options[0], option))
    vars(chosen).update(recommended=1, figures=[{}, {"relocations_per_unit_day": moved}])
    ((step, _),) = brief.changes(chosen)
    assert step == f"{order} (“Advice now”, on the Plan page). A waiting crew is moved {often} a day."


@pytest.mark.parametrize(("arm", "is_example"), [(7, False), (8, True)])
def test_a_cost_is_called_an_example_only_if_it_uses_an_example_price(weighed, arm, is_example):
    chosen = replace(weighed, prices=Prices(mile=2, unit_hour=37.5))
    vars(chosen).update(recommended=arm, _worthwhile=[arm])
    vars(chosen)["figures"] = [
        row | {"loses": [{"name": "A", "diff_s": 1, "diff_low_s": 0}]} for row in weighed.figures
    ]
    assert ("at example prices" in recommendation(chosen)) == is_example
    assert (
        "2 a mile, 37.50 a unit-hour, 600,000 a station a year (an example)" in brief.small_print(chosen)[3]
    )


def test_a_brief_on_no_calls_is_refused():
    with pytest.raises(ermcore.InputError, match="No call is answered in the 10-day period"):
        weigh_options(
            on(fitted_scenario(4, growth=0)), posts=1, more_units=0, rebalancing=parse_policy("static")
        )


def test_with_a_static_policy_no_option_claims_to_rebalance():
    found = weigh_options(on(fitted_scenario(4)), posts=2, more_units=0, rebalancing=parse_policy("static"))
    assert [option.key for option in found.options] == ["today", "restaff", "posts", "station"]


def test_the_brief_says_when_today_s_staffing_is_a_guess(weighed):
    found = weigh_options(on(fitted_scenario(2)), posts=0, more_units=2, rebalancing=parse_policy("static"))
    assert [option.key for option in found.options] == ["today", "restaff", "one_unit", "units", "station"]
    assert [UNKNOWN_TODAY in recommendation(each) for each in (found, weighed)] == [True, False]


def test_the_changes_say_which_unit_works_the_night():
    city = with_fitted_calls(toy_city([0.01] * 8 + [0.5], [0, 8], staffed=[0, 1]), on_duty=[1] * 8 + [2] * 16)
    context = run_context(city, fitted_scenario(2, transport_share=0))
    moves = moves_between(context, np.array([0, 1]), place_units(context, "tuned"))
    assert moves[["unit", "to_station"]].to_numpy().tolist() == [[1, "Station 2"], [2, "Station 1"]]


def test_a_new_station_is_staffed_all_day_though_the_fleet_s_last_unit_works_one_hour():
    city = with_fitted_calls(toy_city([0.05] * 8 + [0.5], [0, 1], staffed=[1, 1]), on_duty=[1] * 23 + [2])
    calls = confirmation_calls(city, fitted_scenario(2, transport_share=0), days=10)
    prices = Prices(mile=0, unit_hour=1, station=0)
    found = weigh_options(calls, posts=0, more_units=0, rebalancing=parse_policy("static"), prices=prices)
    built = found.options[-1].context
    assert built.hours_on_duty.tolist() == [24, 1, 24]
    assert found.figures[-1]["yearly_cost"] == 24 * 365.25
    legs = ermcore.simulate(city, scenario=built.scenario).legs
    assert set(legs.loc[legs["kind"] == "out", "unit"]) == {2}
    assert next_sites(calls, 1).sites["gain_s"][0] > 800


def test_what_cannot_be_weighed_is_refused_with_the_reason():
    with pytest.raises(ermcore.InputError, match="One day cannot tell"):
        weigh_options(confirmation_calls(town(), fitted_scenario(4), days=1))
    with pytest.raises(ermcore.InputError, match="No service can know"):
        weigh_options(on(fitted_scenario(4)), rebalancing=parse_policy("dmexclp:forecast=oracle"))
    with pytest.raises(ermcore.InputError, match="must be an amount"):
        weigh_options(on(fitted_scenario(4)), budget=float("inf"))
    crowded = with_own_posts(town(), fitted_scenario(4), [tuple(town().anchors[13].tolist())]).changed(
        units=5
    )
    with pytest.raises(ermcore.InputError, match="at stations alone"):
        best_posts(on(crowded), 2)


def test_a_larger_fleet_gets_room_indoors_when_posts_are_limited():
    limited = with_own_posts(town(), fitted_scenario(4, post_hours=3), [tuple(town().anchors[13].tolist())])
    assert fleet_curve(confirmation_calls(town(), limited, days=2), [4, 6]).points["units"].tolist() == [4, 6]
