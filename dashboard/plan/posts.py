"""Where should units wait, if it need not be at a station?"""

import streamlit as st

from dashboard.plan import controls, drawing
from dashboard.shell import address, elements, forms, jobs, maps, scenario_choice
from dashboard.shell.text import plain
from ermcore.city.city import City
from ermcore.deployment.confirmation import confirmation_calls
from ermcore.deployment.posts import USUAL_COUNT, Point, PostPlan, best_posts, with_own_posts
from ermcore.report import plans, posts
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_file import scenario_toml

OWN, STRUCK = "plan_own_posts", "plan_struck_posts"
LIMITS = ("post_from_hour", "post_to_hour", "post_hours")
HOW = "Click a post to strike it out, or anywhere else on the map to add your own."


def show(city: City) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        scenario = scenario_choice.choose(city)
        base = scenario_choice.current(city).scenario
        usual = min(USUAL_COUNT, scenario.units)
        count = address.kept(
            st.number_input, "Posts", "plan_posts", usual, min_value=1, max_value=200, width=140
        )
        _limits(scenario, base)
        calls = controls.calls(city, scenario)
        own, struck = _points(city, OWN), _points(city, STRUCK)
        if own or struck:
            st.button("Undo my changes", on_click=_forget)
    # Posts that this view has put on the other pages are its result, and not the planner's own.
    asked = with_own_posts(city, scenario.changed(post=base.post), own)
    test_calls = confirmation_calls(city, asked, **calls)
    job = jobs.ensure(
        "plan_posts",
        (city, asked, count, tuple(struck), calls),
        lambda job: best_posts(test_calls, count, struck=struck, progress=job.progress),
    )
    left, right = st.columns(2)
    with right:
        if jobs.watch(job):
            _findings(city, job.result, scenario, base)
            controls.footnotes([posts.TERMS, plans.setting(test_calls), *job.result.notes])
    with left:
        layers = drawing.posts(job.result, struck) if job.done else None
        maps.show_map(city, "plan_posts_map", layers, on_event=lambda event: _hear(city, event))


def _findings(city: City, plan: PostPlan, scenario: Scenario, base: Scenario) -> None:
    st.markdown(plain(posts.verdict(plan)))
    gains = (plan.figures["gain_low_s"] or 0) > 0
    if (plan.figures["gain_high_s"] or 0) < 0:
        st.warning(
            "On the test days, responses are slower with these posts than with the best use of the stations."
        )
    elif not (gains or plan.posts.empty):
        st.warning("On the test days, these posts do not clearly shorten responses.")
    planned = scenario.changed(post=plan.scenario.post)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "In use on every page" if planned == scenario else "Use them on every page",
            type="primary" if gains else "secondary",
            disabled=planned == scenario,
            on_click=address.remember,
            args=("assumptions", scenario_choice.differences(planned, base), {}),
            help="Every policy can then send units to them. Of the static fleets, only Best static does.",
        )
        elements.download("Scenario", "posts.toml", scenario_toml(city, planned.changed(name="posts")))
    st.caption(HOW)
    elements.chart(posts.curve_chart(plan))
    elements.table(posts.posts_table(plan), prose=True)


def _limits(scenario: Scenario, base: Scenario) -> None:
    with st.popover("Limits", help="Waiting in a cab is harder on a crew."), st.container(width=420):
        limited = forms.settings_form(scenario, "post_limits", LIMITS, columns=2)
    if limited != scenario:
        address.remember("assumptions", scenario_choice.differences(limited, base), {})
        st.rerun()


def _points(city: City, name: str) -> list[Point]:
    """Those of another city are dropped."""
    points: list[Point] = address.recall(name, [], list[Point])
    return [point for point in points if city.grid.cell_of(*point)[0] >= 0]


def _hear(city: City, event: maps.Event) -> None:
    marker, own, struck = event.get("marker"), _points(city, OWN), _points(city, STRUCK)
    if marker is None:
        address.remember(OWN, [*own, (round(event["lat"], 5), round(event["lon"], 5))])
    elif isinstance(marker, list):
        point = (marker[0], marker[1])
        if point in own:
            address.remember(OWN, [each for each in own if each != point], [])
        else:
            address.remember(STRUCK, sorted(set(struck) ^ {point}), [])


def _forget() -> None:
    address.remember(OWN, None)
    address.remember(STRUCK, None)
