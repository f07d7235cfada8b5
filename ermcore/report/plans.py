"""Plans as sentences and readable tables, for the terminal and the page alike."""

import html
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ermcore.city.travel import TRAVEL_WORDS
from ermcore.clock import minutes_and_seconds
from ermcore.deployment.advice import Advice
from ermcore.deployment.confirmation import ConfirmationCalls
from ermcore.deployment.fleet_size import FleetCurve, TargetMeasure
from ermcore.deployment.next_site import NextSites
from ermcore.deployment.stations import StationPlans
from ermcore.experiments.comparison.intervals import Interval, interval_of
from ermcore.outputs import OutputFile, starts_like
from ermcore.report.formats import counted, signed, spelled
from ermcore.report.validation.wording import DRIVE_ONLY

PLAN_TITLES = {
    "today": "As staffed today",
    "p-median": "Shortest drive (p-median)",
    "cover": "Most calls in reach (maximal cover)",
    "tuned": "Tuned by simulation",
}
MEASURES: dict[TargetMeasure, str] = {"mean": "mean response", "p90": "90th percentile"}
CAUTION = "This is advice for a dispatcher to weigh. It is not a certified dispatch system."
COMPLIANCE_RULE = "With n units free, staff the stations of rows 1 to n."
STATIONS_TERMS = (
    "“Shortest drive” and “Most calls in reach” are solved exactly, as if all units were free and every "
    "drive took its usual time. The “If all are free” figures assume the same. “Tuned” moves units between "
    "stations for as long as a simulation of the training days improves. Nine calls in ten are reached "
    "within the 90th percentile. Minus is sooner, and brackets hold the range in which a change lies, 19 "
    "times in 20."
)
SITES_TERMS = (
    "The new unit joins the best static fleet. Every cell's gain is estimated on the training days. The "
    "best are confirmed on later ones, and brackets hold the range in which that change lies, 19 times in "
    "20. Minus is sooner. The sites are alternatives: their gains do not add up."
)
_PRINT_STYLE = (
    "body { font: 11pt sans-serif } table { border-collapse: collapse } "
    "th, td { text-align: left; padding: 1pt 24pt 1pt 0; border-bottom: 1px solid #999 }"
)

SITE_GAINS_FILE = OutputFile((".csv",), starts_like("lat,lon,gain_s"))
COMPLIANCE_FILE = OutputFile(
    (".csv", ".html", ".htm"),
    starts_like('free_units,add_station,|<!doctype html><meta charset="utf-8"><title>Compliance table<'),
)


def setting(calls: ConfirmationCalls) -> str:
    source = "real calls" if calls.replay else "calls sampled from the forecast"
    days, travel = counted(calls.days, "day"), TRAVEL_WORDS[calls.scenario.travel]
    text = f"Simulated on {days} of {source}, from {calls.start}, with travel {travel}."
    return f"{text} {DRIVE_ONLY}" if calls.context.drive_only else text


def change_text(figures: Mapping[str, Any], name: str = "gain{}_s") -> str:
    """A gain as the change in the mean response, with its 95% interval. Minus is sooner, as on every page."""
    gain, least, most = (None if end is None else -end for end in interval_of(figures, name))
    return spelled(Interval(gain, most, least), "\u00a0s")


def stations_verdict(plans: StationPlans) -> str:
    first, best = plans.figures.index[0], plans.figures.loc[plans.best]
    fastest = (
        f"The fastest plan for {counted(len(plans.fleets[first]), 'unit')} on the training days is "
        f"“{PLAN_TITLES[plans.best]}”. On later days its mean response is "
        f"{minutes_and_seconds(best['mean_s'])}."
    )
    if plans.best == first:
        return fastest
    moved = f", by moving {counted(len(plans.moves(plans.best)), 'unit')}" if first == "today" else ""
    unclear = "" if interval_of(best, "gain{}_s").clear else " That may be chance."
    return f"{fastest} That is {change_text(best)} against “{PLAN_TITLES[first]}”{moved}.{unclear}"


def moves_table(plans: StationPlans, method: str) -> pd.DataFrame:
    """From today's staffing to a plan."""
    city, moves = plans.context.city, plans.moves(method)
    named = dict(zip(plans.context.station_names, city.gazetteer.station_labels, strict=True))
    return pd.DataFrame(
        {
            "Move": [f"Unit {unit}" for unit in moves["unit"]],
            "From": moves["from_station"].map(named),
            "To": moves["to_station"].map(named),
        }
    )


def stations_table(plans: StationPlans) -> pd.DataFrame:
    figures, within = plans.figures, minutes_and_seconds(plans.within_s)
    return pd.DataFrame(
        {
            "Plan": figures.index.map(PLAN_TITLES),
            "Mean response": figures["mean_s"].map(minutes_and_seconds),
            "90th percentile": figures["p90_s"].map(minutes_and_seconds),
            "Change (95% interval)": ["", *map(change_text, figures.iloc[1:].to_dict("records"))],
            "In the 90th percentile": [
                "",
                *(change_text(row, "p90_gain{}_s") for row in figures.iloc[1:].to_dict("records")),
            ],
            f"Wait and drive within {within}": figures["reached"].map("{:.1%}".format),
            "If all are free: mean drive": figures["drive_s"].map(minutes_and_seconds),
            f"If all are free: within {within}": figures["cover"].map("{:.1%}".format),
        }
    )


def sites_verdict(found: NextSites) -> str:
    best = found.sites.iloc[0]
    return (
        f"The best site is {found.context.city.gazetteer.address_at(best['lat'], best['lon'])} (site 1). "
        f"A station there, with one more unit, changes the mean response by {change_text(best)}. "
        f"The same unit at {found.without_building['station']}, with nothing built, changes it by "
        f"{change_text(found.without_building)}."
    )


def sites_table(found: NextSites) -> pd.DataFrame:
    sites = found.sites
    return pd.DataFrame(
        {
            "Site": sites["site"],
            "Place": found.context.city.gazetteer.addresses_at(sites["lat"], sites["lon"]),
            "Nearest station": sites["near"],
            "Estimated change": [f"{signed(-gain)}\u00a0s" for gain in sites["map_gain_s"]],
            "Confirmed (95% interval)": [change_text(site) for site in sites.to_dict("records")],
        }
    )


def curve_verdict(curve: FleetCurve) -> str | None:
    """None without a target."""
    if curve.target_s is None or curve.floor_s is None:
        return None
    today = curve.scenario_units
    lead = f"“{curve.match.title}” with {counted(today, 'unit')} sets the target. " if curve.match else ""
    target = f"{lead}A {MEASURES[curve.measure]} of {minutes_and_seconds(curve.target_s)}"
    figures, needed = curve.points.set_index("units")[f"{curve.measure}_s"], curve.needed
    if not needed:
        return (
            f"{target} is out of reach with up to {counted(figures.index.max(), 'unit')}. With a unit "
            f"always free at every station it would be {minutes_and_seconds(curve.floor_s)}: a lower figure "
            "takes new stations."
        )
    met = f"{target} needs {counted(needed, 'unit')} under “{curve.policy.title}”; the scenario has {today}."
    assert curve.gap is not None
    gap, (fewest, most) = spelled(curve.gap, "\u00a0s"), curve.plausible
    checked = f"{met} That was chosen on training days. On later ones it is {gap} from the target"
    if fewest is None:
        return f"{checked}, and no fleet that was tried meets it."
    if fewest == most:
        return f"{checked}, and the smallest fleet that meets it has {fewest}."
    return (
        f"{checked}, and the fleet needed could be anything from {fewest} {f'to {most}' if most else 'up'}."
    )


def curve_table(curve: FleetCurve) -> pd.DataFrame:
    points = curve.points
    return pd.DataFrame(
        {
            "Units": points["units"],
            "Mean response": points["mean_s"].map(minutes_and_seconds),
            "90th percentile": points["p90_s"].map(minutes_and_seconds),
            "Places added to stations": [str(lifted or "") for lifted in points["lifted"]],
        }
    )


def compliance_sheet(table: pd.DataFrame) -> pd.DataFrame:
    titles = {"free_units": "Free units", "add_station": "Also staff", "mean_drive_s": "Mean drive to a call"}
    return table.assign(mean_drive_s=table["mean_drive_s"].map(minutes_and_seconds)).rename(columns=titles)


def compliance_page(table: pd.DataFrame, city: str) -> str:
    """A web page to print."""
    return (
        f'<!doctype html><meta charset="utf-8"><title>Compliance table</title><style>{_PRINT_STYLE}</style>'
        f"<h1>{html.escape(city)}: compliance table</h1><p>{COMPLIANCE_RULE}</p>"
        f"{compliance_sheet(table).to_html(index=False, border=0)}<p>{CAUTION}</p>"
    )


def advice_verdict(advice: Advice) -> str:
    """The advice in a sentence or two."""
    found, count = advice.summary(), len(advice.moves)
    if not found["free"]:
        return "No unit is free, so none can move."
    within = minutes_and_seconds(advice.within_s)
    was, will_be = (minutes_and_seconds(found[f"drive_{when}_s"]) for when in ("before", "after"))
    if not count:
        reach = "unit reaches" if found["free"] == 1 else "units reach"
        return (
            f"No move is advised. The free {reach} {found['cover_before']:.0%} of the next hour's calls "
            f"within a drive of {within}, and the mean drive is {was}."
        )
    return (
        f"Move {count} of {counted(found['free'], 'free unit')}. Cover within a drive of {within} goes "
        f"from {found['cover_before']:.1%} to {found['cover_after']:.1%}, and the mean drive "
        f"from {was} to {will_be}."
    )


def move_lines(advice: Advice) -> list[tuple[str, str, str]]:
    """For each move: the order, its figures, and its reason."""
    city = advice.snapshot.context.city
    return [
        (
            f"Unit {move.unit}: {move.from_station} → {move.to_station}",
            f"{minutes_and_seconds(move.drive_s)} and {city.distance(move.miles, decimals=1)} away; "
            f"expected gain {move.expected_gain_s:.1f} s per call; "
            f"cover {move.cover_before:.1%} → {move.cover_after:.1%}",
            move.reason,
        )
        for move in advice.moves.itertuples()
    ]
