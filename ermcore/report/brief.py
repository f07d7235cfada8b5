"""The brief: a recommendation, the changes to make, and the options beside it, on two printed pages."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ermcore.clock import minutes_and_seconds
from ermcore.deployment.brief import Brief, Prices
from ermcore.experiments.comparison.design import plain_name
from ermcore.experiments.comparison.intervals import interval_of
from ermcore.experiments.what_if.places import FEWEST_SAMPLES
from ermcore.outputs import OutputFile
from ermcore.planners.base import PolicySettings
from ermcore.planners.moveup import Moveup
from ermcore.report import plans
from ermcore.report.formats import counted, signed, spelled, time_of_day
from ermcore.report.html import is_report, render
from ermcore.report.recommendation import recommendation, urgent_calls
from ermcore.report.validation.wording import history_line

if TYPE_CHECKING:
    from ermcore.report.charts import CaptionedChart

BRIEF_FILE = OutputFile((".html", ".htm"), is_report)
MOST_LISTED = 24
"""So many posts or moves fit on the page."""


def changes(brief: Brief) -> list[tuple[str, list[str]]]:
    """The steps of the recommendation, each with its list."""
    option, today = brief.options[brief.recommended], brief.options[0].context
    context, steps = option.context, []
    sites = context.city.stations
    places = context.city.place_names[context.city.grid.cell_of(sites["lat"], sites["lon"])]
    if context.is_post.any():
        named = [f"{name} ({place})" for name, place in zip(sites["name"], places, strict=True)]
        used = [
            post for post in np.flatnonzero(context.is_post) if option.fleet is None or post in option.fleet
        ]
        steps.append(
            (
                f"Arrange for a unit to wait at each of these posts.{_post_limits(brief)}",
                [named[post] for post in used],
            )
        )
    elif len(context.capacity) > len(today.capacity):
        steps.append((f"Build {context.station_names[-1][0].lower()}{context.station_names[-1][1:]}.", []))
    moves = brief.moves(brief.recommended)
    if len(moves):
        hours = context.hours_on_duty[moves["unit"].to_numpy(int) - 1].tolist()
        lines = [
            f"Unit {move.unit}{f' (on duty {on_duty} h a day)' * (on_duty < 24)}: {move.from_station} → "
            f"{move.to_station}"
            for move, on_duty in zip(moves.itertuples(), hours, strict=True)
        ]
        steps.append((f"Give {counted(len(moves), 'unit')} a new place to wait.", lines))
    if option.fleet is not None and (added := context.scenario.units - today.scenario.units):
        kept = np.delete(brief.options[0].fleet, moves["unit"].to_numpy(int) - 1)  # type: ignore[arg-type]
        new = np.bincount(option.fleet, minlength=len(sites)) - np.bincount(kept, minlength=len(sites))
        new -= sites["name"].map(moves["to_station"].value_counts()).fillna(0).to_numpy(int)
        where = "this station" if added == 1 else "these stations"
        step = f"Add {counted(added, 'unit')}, at {where}."
        if (more := context.hours_on_duty.sum() - today.hours_on_duty.sum()) != 24 * added:
            step += f" On today's pattern of shifts, the fleet works {counted(more, 'more hour')} a day."
        steps.append((step, np.repeat(sites["name"], new).tolist()))
    if option.fleet is None:
        moved = brief.figures[brief.recommended]["relocations_per_unit_day"]
        steps.append((_rebalancing_step(option.policy, moved), []))
    return steps


def gains_table(brief: Brief) -> pd.DataFrame:
    def text(row: dict[str, Any]) -> list[str]:
        return [
            spelled(interval_of(row), decimals=0),
            spelled(interval_of(row, "p90_diff{}_s"), decimals=0),
            spelled(interval_of(row, "urgent_gained{}"), "", decimals=0),
            signed(float(f"{row['yearly_cost']:.2g}"), 0),
        ]

    today = brief.figures[0]
    rows = [[minutes_and_seconds(today["mean_s"]), minutes_and_seconds(today["p90_s"]), "", ""]]
    rows += map(text, brief.figures[1:])
    mean = "Mean response" + ", drive only" * brief.options[0].context.drive_only
    cost = "Cost a year" + " (example prices)" * (brief.prices.model_fields_set != set(Prices.model_fields))
    return _titled(
        brief, rows, [mean, "90th percentile", f"More {urgent_calls(brief)} in time, a year", cost]
    )


def burdens_table(brief: Brief) -> pd.DataFrame:
    city = brief.calls.city
    rows = [
        [
            _losers_text(brief, row) if arm else "",
            f"{row['busy']:.0%}",
            f"{row['miles_per_unit_day'] * city.distance_scale:,.0f}",
            f"{row['relocations_per_unit_day']:.1f}",
            f"{row['post_hours_per_unit_day']:.1f}",
        ]
        for arm, row in enumerate(brief.figures)
    ]
    driven = f"{city.distance_unit.capitalize()} a day"
    return _titled(
        brief,
        rows,
        ["Who waits longer", "A crew's time on calls", driven, "Relocations a day", "Hours at posts"],
    )


def small_print(brief: Brief) -> list[str]:
    context, prices = brief.options[0].context, brief.prices
    level, unit = context.priorities.levels[0], context.city.distance_unit.removesuffix("s")
    listed = [
        f"{getattr(prices, name):,.2f}".removesuffix(".00")
        + f" {per}"
        + " (an example)" * (name not in prices.model_fields_set)
        for name, per in (
            ("mile", f"a {unit}"),
            ("unit_hour", "a unit-hour"),
            ("station", "a station a year"),
        )
    ]
    which = (
        f"Urgent calls are those of priority {level.name}, and in time"
        if len(context.priorities.levels) > 1
        else "In time"
    )
    return [
        f"{plans.setting(brief.calls)} All options meet the same calls. Minus is sooner, and brackets hold "
        "95% intervals, which cover chance and not errors in the model.",
        f"The options were worked out on the training days, and one was chosen on {_trial_calls(brief)}. "
        "There, it had to be clearly sooner than each simpler form of it, and to cost no place clearly over "
        f"{brief.most_loss_s:g} s.",
        f"{which} means that the ambulance arrives within {minutes_and_seconds(60 * level.target_min)}. A "
        "place is named as waiting longer only if that is beyond chance.",
        f"The prices are {', '.join(listed)}. Posts are taken to be free, and nothing is charged for the "
        "harder wait in a cab or for the dispatchers' work.",
        *brief.notes,
    ]


def history(brief: Brief) -> str:
    return history_line(brief.calls.city, brief.calls.scenario)


def map_of(brief: Brief) -> "CaptionedChart":
    """Of the recommendation, or if that is to change nothing, of the option that came closest."""
    from ermcore.report.comparison.gain_map import gain_map  # its charts are slow to import

    arm = shown_option(brief)
    context = brief.options[arm].context
    return gain_map(context.city, brief.result.by_cell(arm), brief.options[arm].title, posts=context.is_post)


def shown_option(brief: Brief) -> int:
    return brief.recommended or min(
        range(1, len(brief.options)), key=lambda arm: brief.figures[arm]["diff_s"]
    )


def brief_page(brief: Brief) -> str:
    return render(
        "brief.html",
        city=brief.calls.city,
        recommendation=recommendation(brief),
        history=history(brief),
        changes=[(text, _shortened(lines)) for text, lines in changes(brief)],
        map=map_of(brief),
        gains=gains_table(brief),
        burdens=burdens_table(brief),
        small_print=small_print(brief),
    )


def summary(brief: Brief) -> dict[str, Any]:
    return {
        "recommended": brief.options[brief.recommended].key,
        "recommendation": recommendation(brief),
        "changes": [{"step": text, "items": lines} for text, lines in changes(brief)],
        "options": brief.figures,
        "prices": brief.prices.model_dump(),
        "example_prices": [name for name in Prices.model_fields if name not in brief.prices.model_fields_set],
        "budget": brief.budget,
        "history": history(brief),
    }


def _rebalancing_step(policy: PolicySettings, relocations: float) -> str:
    """Only move-up is sure to decide at each dispatch and release, and to keep to `most_loss_s`."""
    order = f"Send free units where {plain_name(policy)} advises"
    if isinstance(policy, Moveup):
        limit = "" if policy.most_loss_s is None else f", with {policy.most_loss_s:g} s as the most to lose,"
        order = f"At each dispatch and release, send free units where move-up{limit} advises"
    times = round(relocations)
    often = {0: "less than once", 1: "about once"}.get(times, f"about {times} times")
    return f"{order} (“Advice now”, on the Plan page). A waiting crew is moved {often} a day."


def _titled(brief: Brief, rows: list[list[str]], columns: list[str]) -> pd.DataFrame:
    titles = [option.title + " ★" * (arm == brief.recommended) for arm, option in enumerate(brief.options)]
    return pd.DataFrame(rows, pd.Index(titles, name="Option"), columns).reset_index()


def _trial_calls(brief: Brief) -> str:
    design = brief.trial.design
    return (
        f"{counted(design.days, 'day')} of {'real' if design.replay else 'sampled'} calls from {design.start}"
    )


def _losers_text(brief: Brief, row: dict[str, Any]) -> str:
    if brief.calls.days < FEWEST_SAMPLES:
        return "Too few days to tell"
    named = [f"{place['name']} {signed(place['diff_s'], 0)} s" for place in row["loses"][:2]]
    return (
        ", ".join(named + [f"{len(row['loses']) - 2} more"] * (len(row["loses"]) > 2)) or "No place clearly"
    )


def _post_limits(brief: Brief) -> str:
    scenario = brief.calls.scenario
    hours = (
        f" They are open from {time_of_day(scenario.post_from_hour)} to {time_of_day(scenario.post_to_hour)}."
    )
    most = (
        ""
        if scenario.post_hours is None
        else f" No crew waits there over {counted(scenario.post_hours, 'hour')} a day."
    )
    return hours * (scenario.post_from_hour % 24 != scenario.post_to_hour % 24) + most


def _shortened(lines: list[str]) -> list[str]:
    return (
        lines
        if len(lines) <= MOST_LISTED
        else [*lines[: MOST_LISTED - 1], f"and {len(lines) - MOST_LISTED + 1} more"]
    )
