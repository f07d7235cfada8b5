"""The cost of losing each unit and each station: where the city is fragile."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.player.recording import RunRequest
from dashboard.shell import address, elements, jobs, maps
from dashboard.shell.markers import STATION
from dashboard.shell.text import ordinal, plain
from ermcore.experiments.comparison.design import plain_name
from ermcore.experiments.fragility import FRAGILITY_DAYS, Fragility, measure_fragility
from ermcore.report.formats import signed
from ermcore.report.fragility import losses_notes, losses_table, losses_verdict
from ermcore.spreadsheets import csv_text

DAYS = (7, 14, 28, FRAGILITY_DAYS)
GRADES = ("page", "amber", "red")
"""The colour of a loss that costs under a third of the worst, under two thirds, and more."""
RANKS_SHOWN = 10
RANKINGS = {"place_cost_s": "Rank by the hardest-hit place", "cost_s": "Rank by the whole city"}
LEGENDS = {
    "place_cost_s": "Added to the hardest-hit place's response",
    "cost_s": "Added to the city's response",
}


def show_weak_points(planned: RunRequest, what_if: RunRequest) -> None:
    left, right = st.container(key="weak-points").columns([5, 6], gap="medium")
    with right:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            lost: Any = address.kept(
                st.segmented_control,
                "Take away each",
                "weak_of",
                "units",
                options=["units", "stations"],
                format_func={"units": "Unit", "stations": "Station"}.get,
                required=True,
            )
            days = address.kept(
                st.segmented_control, "Days", "weak_days", FRAGILITY_DAYS, options=DAYS, required=True
            )
            rebalancing = what_if.rebalances and address.kept(
                st.toggle,
                "Rebalance",
                "weak_rebalancing",
                False,
                help="Let the chosen policy make up for each loss. A tree search takes about a minute a day.",
            )
        request = what_if if rebalancing else what_if.without_rebalancing()
        # Sampled calls also where the maps play real ones, since those may run out after a few days.
        job = jobs.ensure(
            "weak_points",
            (planned, what_if, lost, days, rebalancing),
            lambda job: measure_fragility(
                request.city,
                request.scenario,
                request.policy,
                of=lost,
                start=request.start,
                days=days,
                seed=request.seed,
                progress=job.progress,
            ),
        )
        ranked = None
        if jobs.watch(job):
            # The policy in the page's own box is not used unless it is asked for.
            how = (
                f"with rebalancing by {plain_name(request.policy)}" if rebalancing else "without rebalancing"
            )
            st.markdown(f"**{plain(' '.join(losses_verdict(job.result)))}** That is {plain(how)}.")
            ranked = _show_table(job.result)
    with left:
        maps.show_map(request.city, "weak_points", ranked and _layers(*ranked))


def _show_table(result: Fragility) -> tuple[pd.DataFrame, str]:
    """Returns the losses as they are ranked, and the column that ranks them."""
    by = address.tabs("Rank by", "weak_rank", RANKINGS) if result.table["place"].notna().any() else "cost_s"
    order = result.table.sort_values(by, ascending=False, kind="stable").index
    table = losses_table(result).loc[order]
    table.insert(0, "Rank", range(1, len(table) + 1))
    of_units = result.table["kind"].iloc[0] == "unit"
    st.dataframe(
        table if of_units else table.drop(columns="Station"), hide_index=True, height=250, row_height=28
    )
    st.caption(" ".join(map(plain, losses_notes(result))))
    elements.download("CSV", "weak-points.csv", csv_text(result.table))
    return result.table.loc[order], by


def _layers(losses: pd.DataFrame, by: str) -> dict[str, Any]:
    costs = losses[by].fillna(0).to_numpy()
    low, high = max(costs.max(), 0.3) * np.array([1 / 3, 2 / 3])
    grades = [STATION | {"colour": colour} for colour in GRADES]
    ranked = losses.assign(rank=range(1, len(losses) + 1), grade=np.digitize(costs, [low, high]))
    # Units of one station share its marker.
    markers = [
        grades[here["grade"].max()]
        | {
            "lat": lat,
            "lon": lon,
            "label": ", ".join(ordinal(rank) for rank in here["rank"] if rank <= RANKS_SHOWN),
        }
        | {"tip": "\n".join(f"{ordinal(row.rank)}, {_tip(row)}" for row in here.itertuples())}
        for (lat, lon), here in ranked.groupby(["lat", "lon"], sort=False)
    ]
    labels = [f"Under {low:.3g} s", f"{low:.3g} to {high:.3g} s", f"Over {high:.3g} s"]
    items = [grade | {"label": label} for grade, label in zip(grades, labels, strict=True)]
    return {
        "markers": markers[::-1],
        "legend": {"title": LEGENDS[by], "items": items[::-1]},
    }


def _tip(loss: Any) -> str:
    place = f"{loss.place} {signed(loss.place_cost_s, 0)} s, " if pd.notna(loss.place) else ""
    return f"{loss.name}: {place}the city {signed(np.nan_to_num(loss.cost_s))} s"
