"""The settings that the Plan page's views share. Each belongs in a horizontal container."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import streamlit as st

from dashboard.shell import address
from dashboard.shell.text import plain
from ermcore import limits
from ermcore.city.city import City
from ermcore.deployment.confirmation import DAYS, usual_within_s
from ermcore.sim.context import run_context
from ermcore.sim.scenario import Scenario


def units(chosen: Scenario, most: int = limits.UNITS) -> int:
    return address.kept(
        st.number_input, "Units", "plan_units", chosen.units, min_value=1, max_value=most, width=140
    )


def within_s(city: City, chosen: Scenario) -> float:
    usual = usual_within_s(run_context(city, chosen)) / 60
    about = "A call counts as covered if a free unit can drive to it in this time."
    bounds = {"min_value": 0.5, "max_value": 120.0, "step": 0.5, "format": "%g"}
    return 60 * address.kept(
        st.number_input, "Cover within (min)", "plan_within", usual, help=about, width=150, **bounds
    )


def calls(city: City, chosen: Scenario) -> dict[str, Any]:
    """What `confirmation_calls` needs."""
    demand = city.demand(chosen.demand)
    held_out = 0 if demand.rows is None else (demand.end_day - demand.train_until).days
    sources = ["Real", "Sampled"] if held_out else ["Sampled"]
    with st.popover("Calls", help="Which calls the plan is confirmed on."):
        st.caption("Plans are chosen on the training days, and confirmed on the test days after them.")
        usual = "Sampled" if address.recall("calls", "") == "Sampled" else sources[0]
        source = address.kept(st.selectbox, "Confirm on", "plan_calls", usual, options=sources)
        days = address.kept(
            partial(st.number_input, value=None),
            "Days",
            "plan_days",
            None,
            kind=int,
            min_value=1,
            max_value=held_out if source == "Real" else 365,
            placeholder=f"Up to {DAYS}",
        )
    return {"replay": source == "Real", "days": days}


def footnotes(lines: Iterable[str]) -> None:
    st.caption("  \n".join(map(plain, lines)))
