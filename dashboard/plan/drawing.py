"""The Plan page's maps, and its chart."""

import altair as alt
import numpy as np
import pandas as pd

from dashboard.city.drawing import Layer, shaded
from dashboard.shell import address, elements, maps
from dashboard.shell.markers import POST, STAFFED_POST, STAFFED_STATION, STATION, tag, unit
from dashboard.shell.text import ordinal
from ermcore.city.city import City
from ermcore.city.trips import trip_line
from ermcore.clock import minutes_and_seconds
from ermcore.deployment.advice import Advice
from ermcore.deployment.fleet_size import FleetCurve
from ermcore.deployment.next_site import NextSites
from ermcore.deployment.posts import Point, PostPlan
from ermcore.report.charts import clock_axis
from ermcore.sim.context import RunContext, run_context

SITE = tag("purple")
GOAL = STATION | {"colour": "purple"}
LEG_OF_STATUS = {
    "free": "wait",
    "responding": "respond",
    "on scene": "scene",
    "transporting": "transport",
    "at hospital": "handover",
    "out": "out",
}
REACH = ("#0f7be055", "#e69f0033", "#e69f0099")
CHANGE = {"Gains cover": "#0f7be0cc", "Covered": "#0f7be044", "Loses cover": "#e08214cc"}


def show(city: City, layers: Layer | None) -> None:
    maps.show_map(city, "plan", layers, script="plan/playhead.js", on_event=_hear)


def fleet(context: RunContext, stations: np.ndarray, within_s: float) -> Layer:
    drives = context.nearest_drives(stations)
    colours, items = shaded(drives, [0, within_s, 2 * within_s], minutes_and_seconds, REACH)
    markers, key = sites(context, stations)
    return {
        "cells": {
            "colours": colours,
            "tips": [f"{minutes_and_seconds(drive)} drive" for drive in drives],
            "opacity": 1,
        },
        "markers": markers,
        "legend": {"title": "Nearest unit's drive", "items": items + key},
    }


def posts(plan: PostPlan, struck: list[Point]) -> Layer:
    markers, key = sites(run_context(plan.city, plan.scenario), plan.fleet)
    gone = POST | {"closed": True}
    markers += [
        gone | {"lat": lat, "lon": lon, "id": [lat, lon], "tip": "Click to allow it"} for lat, lon in struck
    ]
    items = key + [gone | {"label": "Struck out"}] * bool(struck)
    return {"markers": markers, "clicks": True, "legend": {"title": "Where units wait", "items": items}}


def next_sites(found: NextSites) -> Layer:
    most = max(float(found.gains_s.max()), 0.1)
    edges = sorted({float(f"{most * share:.1g}") for share in (0.1, 0.25, 0.4, 0.6, 0.8)})
    colours, items = shaded(found.gains_s, edges, "{:g} s".format)
    markers, key = sites(found.context, found.fleet)
    markers += [
        SITE
        | {
            "lat": site.lat,
            "lon": site.lon,
            "label": f"Site {site.site}",
            "tip": f"Gains {site.gain_s:.1f} s",
        }
        for site in found.sites.itertuples()
    ]
    return {
        "cells": {
            "colours": colours,
            "tips": [f"{gain:.1f} s gained" for gain in found.gains_s],
            "opacity": 1,
        },
        "markers": markers,
        "legend": {
            "title": "A station here speeds the mean response by",
            "items": [*items, SITE | {"label": "New site"}, *key],
        },
    }


def compliance(context: RunContext, table: pd.DataFrame) -> Layer:
    rows = table.groupby("add_station")["free_units"].agg(lambda numbers: ", ".join(map(ordinal, numbers)))
    markers = [
        (STAFFED_STATION if site.name in rows else STATION)
        | {"lat": site.lat, "lon": site.lon, "tip": site.name, "label": rows.get(site.name)}
        for site in context.city.stations.itertuples()
    ]
    # Where labels crowd, those of the first rows are kept.
    first_row = table.groupby("add_station")["free_units"].min()
    markers.sort(key=lambda marker: -first_row.get(marker["tip"], np.inf))
    items = [
        STAFFED_STATION | {"label": "In the table, with its row"},
        STATION | {"label": "Not in the table"},
    ]
    return {"markers": markers, "legend": {"title": "Stations", "items": items}}


def advice(found: Advice) -> Layer:
    context, units = found.snapshot.context, found.snapshot.units
    before, after = (
        context.nearest_drives(stations) <= found.within_s for stations in (found.before, found.after)
    )
    colours = np.select([after & ~before, after, before], list(CHANGE.values()), "")
    markers, lines = sites(context, None)[0], []
    for move in found.moves.itertuples():
        index = units["unit"].tolist().index(move.unit)
        goal = context.city.place_of(context.station_names.index(move.to_station))
        way = trip_line(
            context.city, context.scenario.travel, int(found.snapshot.observation.units["ahead"][index]), goal
        )
        tip, points = (
            f"Unit {move.unit} to {move.to_station}",
            np.vstack([units.loc[index, ["lat", "lon"]].to_numpy(float), way]),
        )
        lines.append({"points": points, "colour": "purple", "width": 4, "tip": tip})
        markers.append(GOAL | {"lat": way[-1, 0], "lon": way[-1, 1], "tip": tip})
    for row in units.itertuples():
        style = unit(LEG_OF_STATUS[row.status])
        tip = f"Unit {row.unit}: {row.status}\n{row.station}"
        markers.append(style | {"lat": row.lat, "lon": row.lon, "label": row.unit[-4:], "tip": tip})
    items = [{"colour": colour, "label": label} for label, colour in CHANGE.items()]
    styles = {"Free": unit(), "Going to a call": unit("respond"), "On scene": unit("scene")}
    styles |= {"To or at hospital": unit("handover"), "Out of service": unit("out")}
    styles |= {"Station": STATION, "Station to move to": GOAL}
    items += [style | {"label": label} for label, style in styles.items()]
    return {
        "cells": {"colours": [colour or None for colour in colours.tolist()], "opacity": 1},
        "lines": lines,
        "markers": markers,
        "legend": {"title": f"Within a drive of {minutes_and_seconds(found.within_s)}", "items": items},
    }


def fleet_chart(curve: FleetCurve) -> None:
    target_s, names = curve.target_s, {"mean_s": "Mean", "p90_s": "90th percentile"}
    table = curve.points.rename(columns=names).melt("units", list(names.values()), "Figure", "seconds")
    table["Response"] = table["seconds"].map(minutes_and_seconds)
    times = [*table["seconds"], *([target_s] if target_s else [])]
    response = alt.Y("seconds:Q", title="Response (min:s)", **clock_axis(times, 12))
    across = alt.X("units:Q", title="Units", scale=alt.Scale(zero=False), axis=alt.Axis(tickMinStep=1))
    lines = alt.Chart(table).encode(
        across,
        response,
        alt.Color(
            "Figure:N",
            title=None,
            sort=None,
            scale=alt.Scale(range=["#0072b2", "#e69f00"]),
            legend=alt.Legend(orient="top"),
        ),
    )
    layers = [
        lines.mark_line(),
        lines.mark_point(filled=True, size=70, opacity=1).encode(
            alt.Shape("Figure:N", title=None, sort=None), tooltip=["units", "Figure", "Response"]
        ),
    ]
    today = alt.Chart(pd.DataFrame({"units": [curve.scenario_units]})).encode(across)
    layers += [
        today.mark_rule(color="grey"),
        today.mark_text(text=f"Your {curve.scenario_units} units", y=8, dx=5, align="left", color="grey"),
    ]
    if target_s:
        target = alt.Chart(pd.DataFrame({"seconds": [target_s]})).encode(response)
        layers += [
            target.mark_rule(strokeDash=[6, 5], color="grey"),
            target.mark_text(text="Target", x=24, dy=-8, color="grey"),
        ]
    elements.altair_chart(alt.layer(*layers), height=520)


def sites(context: RunContext, stations: np.ndarray | None) -> tuple[list[Layer], list[Layer]]:
    """Markers for the open stations and posts, and their legend. A fleet's own are filled."""
    counts = np.bincount([] if stations is None else stations, minlength=len(context.capacity))
    styles = ((STATION, STAFFED_STATION), (POST, STAFFED_POST))
    markers = [
        styles[int(is_post)][int(count > 0)]
        | {"lat": site.lat, "lon": site.lon, "tip": site.name}
        | ({"label": f"×{count}", "tip": f"{site.name}: {count} units"} if count > 1 else {})
        | {"id": [site.lat, site.lon] if is_post else "station"}
        for site, count, room, is_post in zip(
            context.city.stations.itertuples(), counts, context.capacity, context.is_post, strict=True
        )
        if room
    ]
    key = [STAFFED_STATION | {"label": "Station with a unit (×2: two)"}, STATION | {"label": "Empty station"}]
    post = STAFFED_POST | {"label": "Post"}
    if stations is None:
        key, post = [STATION | {"label": "Station"}], POST | {"label": "Post"}
    return markers, key + [post] * bool(context.is_post.any())


def _hear(event: maps.Event) -> None:
    """Only a playhead that has moved overrules the time that was chosen here."""
    seconds = event.get("time")
    if isinstance(seconds, int) and seconds != address.recall("plan_playhead", -1):
        address.remember("plan_playhead", seconds)
        address.remember("plan_minute", -(-seconds // 60))
