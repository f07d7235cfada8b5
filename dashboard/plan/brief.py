"""What should we do?"""

from dataclasses import replace
from functools import partial

import streamlit as st

from dashboard.plan import controls, drawing
from dashboard.shell import address, difference_map, elements, forms, jobs, maps, scenario_choice
from dashboard.shell.text import plain
from ermcore.city.city import City
from ermcore.deployment.brief import MORE_UNITS, Brief, Prices, weigh_options
from ermcore.deployment.confirmation import confirmation_calls
from ermcore.deployment.posts import USUAL_COUNT
from ermcore.report import brief
from ermcore.report.comparison import gain_map
from ermcore.report.recommendation import recommendation

MAP_HEIGHT = 500
MOST_IN_A_LINE = 5


def show(city: City) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        scenario = scenario_choice.choose(city)
        prices, budget = _prices()
        with st.popover("Options", key="brief/options"), st.container(width=460):
            bounds = {"min_value": 0, "max_value": 200}
            about = "Unless the scenario has its own."
            posts = address.kept(st.number_input, "Posts", "brief_posts", USUAL_COUNT, help=about, **bounds)
            units = address.kept(st.number_input, "More units", "brief_units", MORE_UNITS, **bounds)
        policy = forms.policy_picker("brief_policy", "moveup", "Rebalance by")
        calls = controls.calls(city, scenario)
    test_calls = confirmation_calls(city, scenario, **calls)
    job = jobs.ensure(
        "plan_brief",
        (city, scenario, posts, units, policy, calls),
        lambda job: weigh_options(
            test_calls, posts=posts, more_units=units, rebalancing=policy, progress=job.progress
        ),
    )
    left, right = st.columns(2)
    with right:
        if job.running:
            st.caption("Each option is worked out, and then simulated for weeks. Allow a minute or two.")
        found = replace(job.result, prices=prices, budget=budget) if jobs.watch(job) else None
        if found:
            _recommendation(found)
    with left:
        maps.show_map(city, "plan_brief_map", _layers(found) if found else None, height=MAP_HEIGHT)
        if found:
            st.caption(plain(gain_map.CAPTION))
    if found:
        elements.table(brief.gains_table(found))
        elements.table(brief.burdens_table(found))
        controls.footnotes([brief.history(found), *brief.small_print(found)])


def _recommendation(found: Brief) -> None:
    st.markdown(f"**{plain(recommendation(found))}**")
    elements.download("Two pages to print", "brief.html", partial(brief.brief_page, found), type="primary")
    for number, (step, lines) in enumerate(brief.changes(found), 1):
        st.markdown(f"{number}. {plain(step)}")
        if len(lines) > MOST_IN_A_LINE:
            with st.expander(f"Show all {len(lines)}"):
                elements.bullets(lines)
        elif lines:
            st.caption(plain("; ".join(lines)))


def _prices() -> tuple[Prices, float | None]:
    """A price that is left empty is the example's."""
    empty = partial(st.number_input, value=None, format="%g")
    with st.popover("Prices", key="brief/prices"), st.container(width=320):
        given = {
            name: address.kept(
                empty,
                field.title or name,
                f"price_{name}",
                None,
                kind=float,
                min_value=0.0,
                help=field.description,
                placeholder=f"An example: {field.default:,}",
            )
            for name, field in Prices.model_fields.items()
        }
        budget = address.kept(
            empty,
            "Budget per year",
            "budget",
            None,
            kind=float,
            min_value=0.0,
            placeholder="No new unit or station",
        )
    return Prices.checked(
        {name: price for name, price in given.items() if price is not None}, "The prices"
    ), budget


def _layers(found: Brief) -> drawing.Layer:
    arm = brief.shown_option(found)
    option = found.options[arm]
    layers = difference_map.layers(found.calls.city, found.result.by_cell(arm), option.title)
    markers, key = drawing.sites(option.context, option.fleet)
    return layers | {
        "markers": markers,
        "legend": layers["legend"] | {"items": layers["legend"]["items"] + key},
    }
