"""Plans for months and years: the best stations, the next one, the fleet's size, and a compliance table."""

import pandas as pd
import streamlit as st

from dashboard.plan import controls, drawing
from dashboard.shell import address, elements, forms, jobs, scenario_choice
from dashboard.shell.text import plain
from dashboard.what_if import changes
from ermcore.city.city import City
from ermcore.clock import read_minutes
from ermcore.deployment.confirmation import confirmation_calls
from ermcore.deployment.fleet_size import TargetMeasure, fleet_curve
from ermcore.deployment.next_site import NextSites, next_sites
from ermcore.deployment.stations import best_stations, compliance_for
from ermcore.planners.registry import POLICIES
from ermcore.report import plans
from ermcore.sim.context import run_context
from ermcore.spreadsheets import csv_text

NO_TARGET = (
    "Type a response time to find the fleet that it needs. Or, under Target, choose a policy to match: how "
    "many units that stay put would it take to equal it?"
)


def stations(city: City) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        scenario = scenario_choice.choose(city)
        units, within_s = controls.units(scenario), controls.within_s(city, scenario)
        calls = controls.calls(city, scenario)
    test_calls = confirmation_calls(city, scenario, **calls)
    job = jobs.ensure(
        "plan_stations",
        (city, scenario, units, within_s, calls),
        lambda job: best_stations(test_calls, units, within_s=within_s, progress=job.progress),
    )
    left, right = st.columns(2)
    layers = None
    with right:
        if jobs.watch(job):
            found = job.result
            st.markdown(plain(plans.stations_verdict(found)))
            _table(plans.stations_table(found).set_index("Plan").T)
            with st.container(horizontal=True, vertical_alignment="bottom"):
                methods = list(found.fleets)
                method = address.kept(
                    st.selectbox,
                    "On the map",
                    "plan_method",
                    found.best,
                    options=methods,
                    format_func=plans.PLAN_TITLES.get,
                )
                elements.download("Staffing", "staffing.csv", csv_text(found.staffing.reset_index()))
            if len(moves := plans.moves_table(found, method)):
                st.markdown("**The moves from today’s staffing to this plan**")
                elements.table(moves, prose=True)
            layers = drawing.fleet(found.context, found.fleets[method], found.within_s)
            controls.footnotes([plans.STATIONS_TERMS, plans.setting(test_calls), *found.notes])
    with left:
        drawing.show(city, layers)


def sites(city: City) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        scenario = scenario_choice.choose(city)
        calls = controls.calls(city, scenario)
    test_calls = confirmation_calls(city, scenario, **calls)
    job = jobs.ensure(
        "plan_sites", (city, scenario, calls), lambda job: next_sites(test_calls, progress=job.progress)
    )
    left, right = st.columns(2)
    with right:
        if jobs.watch(job):
            st.markdown(plain(plans.sites_verdict(job.result)))
            _table(plans.sites_table(job.result).set_index("Site"))
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                _offer_what_ifs(job.result)
                elements.download("Every cell's gain", "next station.csv", csv_text(job.result.cells))
            controls.footnotes([plans.SITES_TERMS, plans.setting(test_calls), *job.result.notes])
    with left:
        drawing.show(city, drawing.next_sites(job.result) if job.done else None)


def fleet(city: City) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        scenario, policy = scenario_choice.choose(city), forms.policy_picker("plan_fleet_policy", "static")
        target = _target()
        measure: TargetMeasure = address.kept(
            st.selectbox,
            "For the",
            "plan_measure",
            "mean",
            options=list(plans.MEASURES),
            format_func=plans.MEASURES.get,
            width=170,
        )
        calls = controls.calls(city, scenario)
    test_calls, match = confirmation_calls(city, scenario, **calls), target if target in POLICIES else None
    target_s = read_minutes(target, "The target") if target and not match else None
    job = jobs.ensure(
        "plan_fleet",
        (city, scenario, calls, policy, target, measure),
        lambda job: fleet_curve(
            test_calls, policy=policy, target_s=target_s, match=match, measure=measure, progress=job.progress
        ),
    )
    if job.running and not (policy.quick and POLICIES[match or "static"].quick):
        st.caption(
            "This policy searches, so each run takes about a minute. Fewer days, under Calls, are quicker."
        )
    if not jobs.watch(job):
        return
    left, right = st.columns(2)
    with left:
        drawing.fleet_chart(job.result)
    with right:
        st.markdown(plain(plans.curve_verdict(job.result) or NO_TARGET))
        elements.table(plans.curve_table(job.result))
        controls.footnotes(
            [
                "Each fleet starts at the stations that suit it best, which may not be today's.",
                "Nine calls in ten are reached within the 90th percentile.",
                plans.setting(test_calls),
                *job.result.notes,
            ]
        )


def compliance(city: City) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        scenario = scenario_choice.choose(city)
        context = run_context(city, scenario)
        units = controls.units(scenario, int(context.capacity.sum()))
        table = compliance_for(city, scenario, units)
        page = plans.compliance_page(table, city.name)
        elements.download("A page to print", "compliance table.html", page)
        elements.download("CSV", "compliance table.csv", csv_text(table))
    left, right = st.columns(2)
    with left:
        drawing.show(city, drawing.compliance(context, table))
    with right:
        st.markdown(f"{plans.COMPLIANCE_RULE} The policy “{POLICIES['compliance'].title}” does so.")
        elements.table(plans.compliance_sheet(table), prose=True)


def _offer_what_ifs(found: NextSites) -> None:
    st.markdown("Try on What if:", width="content")
    for site in found.sites.itertuples():
        if st.button(f"Site {site.site}", help="Who gains from a station there, with one new unit?"):
            # Under one name, each site takes the place of the one that was tried before.
            changes.ask_about(
                "station", {"name": "Proposed site", "lat": site.lat, "lon": site.lon, "units": 1}
            )


def _target() -> str:
    """The name of a policy to match, or a time as it was typed."""
    titles = {name: f"Match {each.title}" for name, each in POLICIES.items() if name != "static"}
    match = address.kept(
        st.selectbox,
        "Target",
        "plan_match",
        "time",
        options=["time", *titles],
        format_func=lambda name: titles.get(name, "A response time"),
        help="A time of your own, or what another policy achieves with the scenario's fleet.",
        width=230,
    )
    if match != "time":
        return match
    return address.kept(
        st.text_input, "Minutes:seconds", "plan_target", "", placeholder="Such as 7:15", width=130
    ).strip()


def _table(table: pd.DataFrame) -> None:
    st.table(table.map(plain).rename(index=plain, columns=plain))
