"""Does the model match what happened here?"""

from collections.abc import Callable

import numpy as np
import streamlit as st

from dashboard.city import saved_cities
from dashboard.city.drawing import Layer, shaded
from dashboard.shell import address, elements, maps, saved_scenarios
from dashboard.shell.text import plain
from ermcore.building.finishing import fitted_to_responses
from ermcore.city.city import City
from ermcore.clock import minutes_and_seconds
from ermcore.experiments.validation.check import Validation, usual_validation
from ermcore.experiments.validation.response_counts import LEAST_CALLS_A_CELL
from ermcore.report.validation import charts, sources, tables, wording
from ermcore.sim.context import run_context
from ermcore.sim.presets import PAPERS_DEMAND, preset

JOB = "city_refit"
MAP_HEIGHT = 430
ORANGES = ("#f0781440", "#f0781470", "#f07814a0", "#f07814d0", "#f07814ff")
"""Slow is orange, as on the other maps. The quickest band must still differ from a blank cell."""


def show(city: City) -> None:
    saved_cities.follow(JOB)
    _offer_refit(city)
    scenario = preset(city, _demand(city))
    with st.spinner("Simulating the days that really happened"):
        validation = usual_validation(city, scenario)
    if validation is None:
        st.markdown(f"**{plain(wording.history_line(city, scenario))}**")
        st.caption("To check the model, build the city from calls that have their arrival times.")
    else:
        _comparison(city, validation)
    st.markdown("##### What the model rests on")
    elements.table(sources.sources_table(run_context(city, scenario)), prose=True)


def _demand(city: City) -> str:
    names = list(
        dict.fromkeys([city.demand().name, *(name for name in city.demands if name != PAPERS_DEMAND)])
    )
    if len(names) == 1:
        return names[0]
    options = {"options": names, "format_func": saved_scenarios.title, "width": 200}
    return str(address.kept(st.selectbox, "Kind of call", "checked_calls", names[0], **options))


def _offer_refit(city: City) -> None:
    old = [
        demand
        for demand in city.demands.values()
        if "call-model" not in demand.fitted and demand.name != PAPERS_DEMAND
    ]
    if not old or not any(demand.forecasts.values["scores"] for demand in old):
        return
    st.warning(
        "An earlier version built this city. It gives every call the same delay, so its responses are more "
        "alike than real ones, and its 90th percentiles are too low."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        if any(demand.rows is not None for demand in old):
            folder = saved_cities.unused_folder(f"{city.name} rebuilt")
            st.button(
                "Rebuild it from its saved calls",
                type="primary",
                on_click=saved_cities.make,
                args=(JOB, folder, lambda progress: fitted_to_responses(city, progress)),
                disabled=saved_cities.is_making(JOB),
                help=plain(f"It is saved as {folder.name}, and this one stays as it is."),
            )
        st.button("Rebuild it from its files", on_click=address.remember, args=("city_view", "build"))
        st.caption("Only the files have priorities, unit types and status times.")


def _comparison(city: City, validation: Validation) -> None:
    st.markdown(f"**{plain(wording.trust(validation))}**")
    st.caption(plain(wording.setting(validation)))
    figures, real, simulated = st.container(key="history").columns([1.15, 1, 1])
    with figures:
        elements.chart(charts.distributions(validation))
        elements.table(tables.overall(validation))
    for side, column, layer in zip(
        ("Real", "Simulated"), (real, simulated), _layers(city, validation), strict=True
    ):
        with column:
            st.markdown(f"**{side}**")
            maps.show_map(city, f"history_{side.lower()}", layer, height=MAP_HEIGHT)
    st.caption(f"Cells with fewer than {LEAST_CALLS_A_CELL} real responses are left blank on both maps.")
    _tables(validation)
    for note in validation.notes:
        st.caption(plain(note))


def _tables(validation: Validation) -> None:
    views: dict[str, Callable[[], None]] = {
        "By priority": lambda: elements.table(tables.by_priority(validation)),
        "By hour": lambda: elements.table(tables.by_hour(validation)),
    }
    for division, table in tables.by_area(validation).items():
        views[f"By {division}"] = lambda table=table: elements.table(table)  # type: ignore[misc]
    for tab, draw in zip(st.tabs([plain(title) for title in views]), views.values(), strict=True):
        with tab:
            draw()
    if validation.busy_costs:
        st.markdown("##### The cost of a busy unit")
        st.caption(wording.BUSY_COST)
        with st.container(width=480):
            elements.table(tables.busy_costs(validation))


def _layers(city: City, validation: Validation) -> list[Layer]:
    """On one scale, and over the same cells."""
    real, simulated = validation.real.counts, validation.simulated
    shown = ~np.isnan(real.cell_mean_s) & ~np.isnan(simulated.cell_mean_s)
    middles = (
        np.quantile(real.cell_mean_s[shown], np.linspace(0, 1, len(ORANGES) + 1)[1:-1]) if shown.any() else []
    )
    edges = sorted({0.0, *(30.0 * round(seconds / 30) for seconds in middles)})
    tips = [
        f"{name}\nReal: {minutes_and_seconds(was)}, {calls:,.0f} calls\nSimulated: {minutes_and_seconds(now)}"
        if seen
        else name
        for name, was, now, calls, seen in zip(
            city.place_names, real.cell_mean_s, simulated.cell_mean_s, real.cell_calls, shown, strict=True
        )
    ]
    layers = []
    for side in (real, simulated):
        colours, items = shaded(np.where(shown, side.cell_mean_s, -1), edges, minutes_and_seconds, ORANGES)
        items[0]["label"] = items[0]["label"].replace("0:00 to", "Under")
        cells = {"colours": colours, "tips": tips, "opacity": 1}
        layers.append({"cells": cells, "legend": {"title": "Mean response", "items": items}})
    return layers
