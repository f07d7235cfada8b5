"""Who waits longer, in a few sentences. The answer comes first, with the place and the size."""

from typing import Any

import pandas as pd

from ermcore.city.travel import TRAVEL_WORDS
from ermcore.clock import minutes_and_seconds
from ermcore.experiments.comparison.design import plain_name, starts_differ
from ermcore.experiments.comparison.intervals import Interval
from ermcore.experiments.what_if.impact import Impact, recovered, units_by_station
from ermcore.experiments.what_if.places import FEWEST_SAMPLES
from ermcore.report.comparison.wording import UNLIKE_STARTS
from ermcore.report.formats import capitalised, counted, located, longer, signed, spelled
from ermcore.report.validation.wording import DRIVE_ONLY
from ermcore.sim.context import run_context
from ermcore.sim.scenario_events import Failure

MOST_NAMED, MOST_UNITS_NAMED = 2, 3
MAP_CAPTION = (
    "On the map, + marks a cell that is clearly later, and − one that is clearly sooner. Quiet cells share "
    "a figure with those around them, or are left blank."
)
METHOD = (
    "Brackets hold 95% intervals, which cover chance and not errors in the model. Plus is later, and minus "
    "sooner. A place is named only if its change stands out even when every place is tested at once. The "
    "map's cells are tested one by one, so a lone mark may be chance."
)


def findings(fixed: Impact, rebalanced: Impact | None = None) -> list[str]:
    """The first is the lead."""
    said = [lead(fixed), failed_units(fixed), missed_targets(fixed), closed_stations(fixed), others(fixed)]
    return list(filter(None, [*said, recovery(fixed, rebalanced) if rebalanced else ""]))


def lead(impact: Impact) -> str:
    opening = "Without rebalancing" if impact.counted_daily else "While it lasts, and without rebalancing"
    city, place = impact.citywide, leading_place(impact)
    if city.value is None:
        return "No calls come while this change lasts."
    if place is not None:
        where, change = located(place["name"]), longer(place["diff_s"])
        return f"{opening}, calls {where} wait {change}: {_in_place_of(place)}."
    if not any(city):
        return f"{opening}, no call's response changes."
    if city.clear:
        return f"{opening}, calls wait {longer(city.value)} across the city, and no place clearly stands out."
    return f"{opening}, no place is clearly reached later or sooner."


def leading_place(impact: Impact) -> "pd.Series[Any] | None":
    """The hardest hit, or the most helped if nobody's loss is a third of its gain.

    None unless it surely changes by more than the city as a whole.
    """
    hurt, helped = impact.hardest_hit, impact.most_helped
    gain_leads = len(helped) and (hurt.empty or 3 * hurt["diff_s"].iloc[0] < -helped["diff_s"].iloc[0])
    ranked, sign = (helped, -1) if gain_leads else (hurt, 1)
    if ranked.empty or (sign * ranked["sure_s"]).max() <= sign * (impact.citywide.value or 0) + 1e-6:
        return None
    return ranked.iloc[0]


def others(impact: Impact) -> str:
    """The next places, one that changes the other way, and the whole city."""
    place, city = leading_place(impact), impact.citywide
    whole = f"The city's mean changes by {spelled(city)}." if any(city) else ""
    if place is None:
        return whole
    same, opposite = impact.hardest_hit, impact.most_helped
    same, opposite = (same, opposite) if place["diff_s"] > 0 else (opposite, same)
    named = pd.concat([same.iloc[1 : 1 + MOST_NAMED], opposite.head(1)])
    elsewhere = [f"{signed(row.diff_s, 0)}\u00a0s {located(row.name)}" for row in named.itertuples()]
    return f"Waits also change by {_listed(elsewhere)}. {whole}" if elsewhere else whole


def missed_targets(impact: Impact) -> str:
    """Of the most urgent level. One place may lose while the city gains, and then both are said."""
    level, place, rise = impact.by_priority.iloc[0], leading_place(impact), impact.more_missed(0)
    if rise.value is None or not (any(rise) or any(impact.citywide)):
        return ""
    calls = f"urgent calls ({level['name']})" if len(impact.by_priority) > 1 else "calls"
    miss = f"{calls} miss their {minutes_and_seconds(level['target_s'])} target"
    there = None if place is None else impact.more_missed(0, place["name"])
    if (
        place is not None
        and there
        and there.clear
        and not (rise.clear and rise.value * (there.value or 0) > 0)
    ):
        city = _more(rise) if rise.clear else "there is no clear change"
        where = capitalised(located(place["name"]))
        return f"{where}, {_more(there)} {miss} {period(impact)}; across the city, {city}."
    if not rise.clear:
        return f"There is no clear change in how many {miss}."
    return f"Across the city, {_more(rise)} {miss} {period(impact)}, on average."


def failed_units(impact: Impact) -> str:
    """Their own stations, which explain the place: a policy may have moved them far from there."""
    failures = [change.after for change in impact.what_if.changes if isinstance(change.after, Failure)]
    units = sorted({failure.unit for failure in failures if failure.unit})
    if not 0 < len(units) <= MOST_UNITS_NAMED:
        return ""
    context = run_context(impact.what_if.city, impact.what_if.scenario)
    labels, start = context.city.gazetteer.station_labels, impact.policy.start(context)
    homes = _listed(list(dict.fromkeys(labels[start[unit - 1]] for unit in units)))
    if len(units) == 1:
        return f"That counts Unit {units[0]} as lost from its base, {homes}, wherever a policy has moved it."
    numbers = _listed(list(map(str, units)))
    return f"That counts Units {numbers} as lost from {homes}, wherever a policy has moved them."


def closed_stations(impact: Impact) -> str:
    """What became of their units."""
    stations = units_by_station(impact.what_if, impact.policy)
    closed = stations[stations["closed"]]
    if closed.empty:
        return ""
    names, units = _listed(closed.index.tolist()), int(closed["planned"].sum())
    if not units:
        them = "it" if len(closed) == 1 else "them"
        return f"No unit starts at {names}, so only a policy that rebalances would miss {them}."
    takers = stations.index[stations["changed"] > stations["planned"]].tolist()
    is_spread = len(takers) > units
    if not takers:
        return f"The fleet is smaller too, and no other station gains a unit from {names}."
    if stations["changed"].sum() < stations["planned"].sum():
        change = "is spread anew" if is_spread else f"gains a unit at {_listed(takers)}"
        return f"The fleet is smaller, and without {names} it {change}."
    whose, s = (f"The unit of {names}", "s") if units == 1 else (f"The {units} units of {names}", "")
    if is_spread:
        return f"{whose} stay{s} in service, and the fleet is spread anew."
    return f"{whose} wait{s} instead at {_listed(takers)}."


def recovery(fixed: Impact, rebalanced: Impact, *, so_far: bool = False) -> str:
    """The policy's own figure, and how much of the harm that takes away."""
    place, opening = leading_place(fixed), f"With rebalancing by {plain_name(rebalanced.policy)}"
    repeats, city = counted(rebalanced.occurrences, "repeat") + " so far" * so_far, rebalanced.citywide
    if rebalanced.occurrences < FEWEST_SAMPLES or city.low is None:
        return f"{opening}, it is too early to tell, after {repeats}."
    figure = f"the city's mean changes by {spelled(city)}"
    shares = {"across the city": recovered(fixed.citywide, city)}
    if place is not None and (there := rebalanced.in_place(place["name"])).low is not None:
        # With its own times, since a policy may lose little in a place that it already serves worse.
        times = _in_place_of(rebalanced.by_place.set_index("name").loc[place["name"]])
        figure = f"calls {located(place['name'])} wait {times}, or {spelled(there, decimals=0)}"
        shares = {"there": recovered(fixed.in_place(place["name"]), there)} | shares
    known = [f"{words} {where}" for where, share in shares.items() if (words := _share(share))]
    known[1:] = [words.replace("the harm", "it", 1) for words in known[1:]]
    if known:
        return f"{opening}, over {repeats}, {figure}. It recovers {', and '.join(known)}."
    is_harm = any(share.value is not None for share in shares.values())
    return (
        f"{opening}, over {repeats}, {figure}." + " What it recovers is still too uncertain to say." * is_harm
    )


def setting(impact: Impact) -> str:
    what_if = impact.what_if
    calls = "real calls" if what_if.replay else "calls sampled from the forecast"
    repeated = "the day" if impact.counted_daily else "these hours"
    surged = any(change.setting in ("surge", "growth") for change in what_if.changes)
    return (
        f"The expected effect over {counted(impact.occurrences, 'repeat')} of {repeated}, on {calls} for the "
        f"days from {what_if.start}, with travel {TRAVEL_WORDS[what_if.scenario.travel]}."
    ) + " Times are those of the calls that come either way, and missed targets count all calls." * surged


def notes(impact: Impact) -> list[str]:
    """What a reader must know about these runs."""
    what_if = impact.what_if
    city, sides = what_if.city, (what_if.planned, what_if.scenario)
    found = [note for side in sides for note in run_context(city, side).notes]
    found += [DRIVE_ONLY] * run_context(city, what_if.planned).drive_only
    found += [UNLIKE_STARTS] * starts_differ(city, impact.policy, sides)
    if not what_if.scenario.priority:
        found.append("The targets are assumptions. A scenario file can give the service's own.")
    return list(dict.fromkeys(found))


def period(impact: Impact) -> str:
    return "a day" if impact.counted_daily else "each time"


def amount(calls: float) -> str:
    """An average number of calls, which may be far below one."""
    return f"{calls:,.0f}" if calls >= 10 else f"{calls:.1f}" if calls >= 0.95 else f"{calls:.2f}"


def _share(share: Interval) -> str:
    """Empty while its interval says nothing."""
    value, low, high = share
    if value is None or low is None or high is None:
        return ""
    if low > 1:
        return "all of the harm"
    if high < 0:
        return "none of the harm"
    if low > 0:
        return f"about {min(value, 1):.0%} of the harm ({100 * low:.0f} to {min(high, 1):.0%})"
    return f"at most {high:.0%} of the harm" if high < 1 else ""


def _in_place_of(place: "pd.Series[Any]") -> str:
    return f"{minutes_and_seconds(place['mean_s'])} in place of {minutes_and_seconds(place['base_mean_s'])}"


def _more(rise: Interval) -> str:
    value = rise.value or 0
    return f"{amount(abs(value))} {'more' if value > 0 else 'fewer'}"


def _listed(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
