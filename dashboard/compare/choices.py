"""The row of controls that says what to compare."""

from dataclasses import dataclass
from datetime import date, timedelta

import streamlit as st

from dashboard.shell import address, forms, saved_scenarios, scenario_choice
from ermcore.city.city import City
from ermcore.errors import InputError
from ermcore.experiments.comparison import ComparisonDesign, design_comparison
from ermcore.experiments.comparison.design import (
    USUAL_DAYS,
    WARM_UP_HOURS,
    days_of_events,
    first_day,
    plain_name,
    usual_policies,
)
from ermcore.experiments.comparison.result import TARGET_MIN
from ermcore.planners.registry import POLICIES, parse_policy
from ermcore.sim.scenario import Scenario

MOST_DAYS, MOST_REPLICATIONS = 366, 100
CHOSEN_POLICIES = "compare_policies"


@dataclass(frozen=True)
class ComparisonRequest:
    """All that the runs depend on."""

    city: City
    policies: tuple[str, ...]
    scenarios: tuple[Scenario, ...]
    real: bool
    start: date
    days: int
    seed: int
    replications: int | None
    warm_up_hours: float

    def design(self) -> ComparisonDesign:
        return design_comparison(
            self.city,
            self.policies,
            scenario=self.scenarios,
            replay=self.real,
            start=self.start,
            days=self.days,
            seed=self.seed,
            replications=self.replications,
            warm_up_hours=self.warm_up_hours,
        )


def choose(city: City) -> tuple[ComparisonRequest, float]:
    """Draw the controls, which belong in a horizontal container. Also returns the target in minutes."""
    policies, scenarios = _policies(), _scenarios(city)
    demand, day_slot = city.demand(scenarios[0].demand), st.container(width=130)
    usual_start = first_day(city, scenarios, None, None)
    usual_days = min(max(days_of_events(city, scenarios, usual_start), 0), MOST_DAYS) or USUAL_DAYS
    days = address.kept(
        st.number_input, "Days", "compare_days", usual_days, min_value=1, max_value=MOST_DAYS, width=120
    )
    with st.popover("More", key="compare/more"), st.container(width=420):
        left, right = st.columns(2)
        sources = ["Sampled"] if demand.rows is None else ["Real", "Sampled"]
        about = "A city built from its own files has real calls. Sampled ones are drawn from the forecast."
        usual = "Sampled" if address.recall("calls", "") == "Sampled" else sources[0]
        real = (
            address.kept(left.selectbox, "Calls", "compare_calls", usual, options=sources, help=about)
            == "Real"
        )
        target_min = address.kept(
            right.number_input,
            "Target response (min)",
            "compare_target",
            TARGET_MIN,
            min_value=0.5,
            max_value=120.0,
            step=0.5,
            format="%g",
        )
        replications = address.kept(
            left.number_input,
            "Repeats",
            "compare_replications",
            1,
            min_value=1,
            max_value=MOST_REPLICATIONS,
            help="The same days again, with other luck. One sampled day is run at least seven times.",
        )
        usual_seed = min(max(address.recall("seed", 0), 0), 2**52)
        seed = address.kept(
            right.number_input,
            "Seed",
            "compare_seed",
            usual_seed,
            min_value=0,
            max_value=2**52,
            help="Another number draws other luck. Every policy meets the same.",
        )
        warm_up_hours = address.kept(
            left.number_input,
            "Warm-up (hours)",
            "compare_warm_up",
            WARM_UP_HOURS,
            min_value=0.0,
            max_value=48.0,
            step=1.0,
            format="%g",
            help="Simulated before each day and not counted, so that no day starts with every unit free.",
        )
    earliest, latest = forms.EARLIEST.date(), forms.LATEST.date()
    if real:
        earliest, latest = demand.first_day, max(demand.end_day - timedelta(days), demand.first_day)
    start = address.kept(
        day_slot.date_input,
        "From",
        "compare_start",
        min(max(usual_start, earliest), latest),
        min_value=earliest,
        max_value=latest,
        format=forms.DATE_FORMAT,
    )
    replications = max(replications, USUAL_DAYS) if days == 1 and not real else replications
    return ComparisonRequest(
        city, policies, scenarios, real, start, days, seed, replications, warm_up_hours
    ), target_min


def _policies() -> tuple[str, ...]:
    usual = usual_policies()
    chosen = address.recall(CHOSEN_POLICIES, usual, list[str])
    with st.popover(f"Policies: {len(chosen)}", key="compare/policies"), st.container(width=480):
        names = {text: name for text in dict.fromkeys([*usual, *chosen]) if (name := _name(text))}
        chosen = address.controlled(
            st.multiselect,
            "Compared",
            [text for text in dict.fromkeys(chosen) if text in names],
            key=CHOSEN_POLICIES,
            options=list(names),
            format_func=names.get,
        )
        address.remember(CHOSEN_POLICIES, chosen, usual)
        with st.expander("Add one with other settings"):
            kind = st.selectbox("Policy", list(POLICIES), format_func=lambda name: POLICIES[name].title)
            drafts = st.session_state.setdefault("compare/drafts", {})
            drafts[kind] = forms.policy_form(drafts.get(kind) or POLICIES[kind](), "compare/draft")
            label = drafts[kind].label
            st.button(
                "Add to the comparison",
                on_click=address.remember,
                args=(CHOSEN_POLICIES, [*chosen, label]),
                disabled=label in chosen,
            )
    return tuple(chosen)


def _name(policy: str) -> str | None:
    """None for what an edited address holds in place of a policy."""
    try:
        return plain_name(parse_policy(policy))
    except InputError:
        return None


def _scenarios(city: City) -> tuple[Scenario, ...]:
    """The one that every page works on, and then any that it is compared with."""
    scenario = scenario_choice.choose(city, earlier_name="compare_scenarios")
    if scenario != scenario_choice.current(city).scenario:
        scenario = scenario.changed(name=f"{scenario.name[:190]} (edited)")
    offered = {name: saved_scenarios.chosen(city, name).scenario for name in saved_scenarios.choices(city)}
    alike = [name for name, other in offered.items() if other.demand == scenario.demand and other != scenario]
    kept: list[str] = address.recall("compare_also", [], list[str])
    also = [name for name in kept if name in alike]
    if alike:
        also = address.controlled(
            st.multiselect,
            "Also on",
            also,
            key="compare_also",
            options=alike,
            format_func=saved_scenarios.title,
            placeholder="No other",
            help="Every policy also runs on each of these scenarios, as it was saved, on the same calls.",
            width=190,
        )
    address.remember("compare_also", also, [])
    return scenario, *(offered[name] for name in also)
