"""A comparison in plain sentences: what was run, what it found, and what it rests on."""

from datetime import timedelta
from pathlib import Path

from ermcore import clock
from ermcore.city.city import City
from ermcore.city.travel import TRAVEL_WORDS
from ermcore.experiments.comparison.design import (
    BEST_STATIC,
    Arm,
    ComparisonDesign,
    plain_name,
    starts_differ,
)
from ermcore.experiments.comparison.intervals import Interval, interval_of
from ermcore.experiments.comparison.mileage import EXTRA_MILES, best_for_the_miles, rivals
from ermcore.experiments.comparison.result import ComparisonResult
from ermcore.experiments.runs import replay_notes
from ermcore.messages import option
from ermcore.planners.placement import starts_as_staffed
from ermcore.report.formats import counted
from ermcore.report.validation.sources import model_sources
from ermcore.report.validation.wording import DRIVE_ONLY, history_line
from ermcore.sim.context import run_context
from ermcore.sim.run_notes import BACKLOG_SHARE
from ermcore.sim.scenario import Scenario
from ermcore.sim.timetable import once

IDEAL_RESPONSE = (
    "The ideal response is the mean on the same calls if every open station always had a unit waiting. No "
    "real fleet reaches it. A unit that waits at these stations can only beat it by happening to drive past "
    "a call."
)
TERMS = (
    "Delay is call handling and turnout, and wait is the time until a unit is free. Half of the calls are "
    "reached within the median, three quarters within the upper quartile, and 9 in 10 within the 90th "
    "percentile. The smaller the interquartile range and the standard deviation, the more even the service."
)
NFPA = "Drives of 4 and 8 minutes are the limits in NFPA 1710, the US standard for career fire departments."
NO_NFPA = (
    "The limits on driving time in the US standard NFPA 1710 are not shown. The records have no en-route "
    "times, so the model does not split a response into delay and drive as the standard does."
)
UNLIKE_STARTS = (
    "One fleet starts as staffed today and the other at computed stations, which alone changes the response."
)
ENDURANCE = (
    "The share not reached in time comes from a model of how long patients can wait. It is not a clinical "
    "prediction. A call that was given up counts as a miss in every share, and is left out of the times."
)


def is_drive_only(design: ComparisonDesign) -> bool:
    return all(run_context(design.city, scenario).drive_only for scenario in design.scenarios)


def has_real_drives(design: ComparisonDesign) -> bool:
    """Whether travel times were fitted to the records' own, from going en route to arriving."""
    models = [run_context(design.city, scenario).model for scenario in design.scenarios]
    return all(model and model.figures.has_en_route_times for model in models)


def is_comparable(result: ComparisonResult) -> bool:
    """Whether the records' responses are of the kind that the tables give, which is the ambulance's."""
    row = result.figures[result.reference]
    no_engines = row["mean_s"] is not None and abs(row["mean_first_on_scene_s"] - row["mean_s"]) < 0.01
    return bool(result.recorded and (result.recorded["of_ambulances"] or no_engines))


def terms(design: ComparisonDesign) -> str:
    return f"{TERMS} {NFPA if has_real_drives(design) else NO_NFPA}"


def history(design: ComparisonDesign) -> str:
    return history_line(design.city, design.scenarios[0])


def verdict(name: str, reference: str, difference: Interval) -> str:
    value, low, high = difference
    if value is None:
        return f"There are no calls yet on which to compare {name} with {reference}."
    way = "sooner" if value < 0 else "later"
    if value == 0 and not low and not high:
        return f"No difference: {name} and {reference} gave the same mean response on these calls."
    if low is None or high is None:
        return (
            f"On this one run, {name} reached calls {abs(value):,.1f} s {way} than {reference}. One run "
            "gives no interval, so this may be luck. More days will tell."
        )
    if not difference.clear:
        return (
            f"No clear difference between {name} and {reference}: {name} may be anything from "
            f"{-low:,.1f} s sooner to {high:,.1f} s later (95% interval)."
        )
    least, most = sorted((abs(low), abs(high)))
    return (
        f"{name} reaches calls {abs(value):,.1f} s {way} than {reference} on average "
        f"(95% interval {least:,.1f} to {most:,.1f} s)."
    )


def verdicts(result: ComparisonResult) -> list[str]:
    """For each arm. The reference's is empty."""
    reference = result.names[result.reference]
    return [
        "" if arm == result.reference else verdict(row["name"], reference, interval_of(row))
        for arm, row in enumerate(result.figures)
    ]


def mileage_verdict(result: ComparisonResult) -> str:
    """Empty if the reference has no rival in its own scenario."""
    if not rivals(result):
        return ""
    best, reference = best_for_the_miles(result), result.names[result.reference]
    if best is None:
        return f"No policy is clearly sooner than {reference} here, so no extra driving is shown to pay."
    row, city = result.figures[best], result.design.city
    saved, extra, unit = -row["diff_s"], row[EXTRA_MILES] * city.distance_scale, city.distance_unit
    opening = f"For the {unit}, {row['name']} does best on these days: {saved:,.1f} s sooner than {reference}"
    if round(extra, 1) <= 0:
        return f"{opening}, with {'hardly any' if extra > 0 else 'no'} more driving."
    each = unit.removesuffix("s")
    rate = f"{saved / extra:,.1f} s for each {each}"
    return f"{opening}, for {extra:,.1f} more {unit} per unit per day, or {rate}."


def findings(result: ComparisonResult) -> list[str]:
    return list(filter(None, [*verdicts(result), mileage_verdict(result)]))


def explained(city: City, arm: Arm) -> str:
    """What an arm's policy does, for a reader who knows only its name."""
    policy = arm.policy
    if policy.label == BEST_STATIC:
        return "Best static: Every unit keeps one station, the best found by simulating earlier calls."
    today = policy.label == "static" and starts_as_staffed(city, arm.scenario)
    return f"{plain_name(policy)}: {policy.summary}" + (
        " The stations are staffed as today." if today else ""
    )


def policies(design: ComparisonDesign) -> list[str]:
    return list(dict.fromkeys(explained(design.city, arm) for arm in design.arms))


def setting(design: ComparisonDesign) -> str:
    """Whether the calls are real or sampled, for which days, and how units travel."""
    last = design.start + timedelta(design.days - 1)
    days = f"{design.start}" if design.days == 1 else f"{design.start} to {last}"
    calls = "Calls sampled from the forecast,"
    if design.replay:
        is_own = any(design.replay.rows is demand.rows for demand in design.city.demands.values())
        calls = "Real calls" if is_own else f"Real calls, from {Path(design.replay.name).name},"
    travel = " or ".join(dict.fromkeys(TRAVEL_WORDS[scenario.travel] for scenario in design.scenarios))
    again = f", {design.replications:,} repeats" if design.replications > 1 else ""
    text = f"{calls} in {design.city.name}, {days}{again}, seed {design.seed}; travel {travel}."
    return f"{text} {DRIVE_ONLY}" if is_drive_only(design) else text


def notes(result: ComparisonResult) -> list[str]:
    """What a reader must know about these particular runs."""
    design, left_over_share = result.design, result.left_over_share
    city, scenarios = design.city, design.scenarios
    found = replay_notes(city, scenarios[0], design.replay, design.start, design.days)
    chosen = dict.fromkeys(arm.policy for arm in design.arms)
    for caveat in dict.fromkeys(caveat for policy in chosen for caveat in policy.caveats):
        found.append(f"{'; '.join(plain_name(each) for each in chosen if caveat in each.caveats)}: {caveat}")
    if any(starts_differ(city, policy, scenarios) for policy in chosen):
        found.append(
            f"{UNLIKE_STARTS} To compare like with like, start both at the stations with the shortest drive: "
            "give each policy placement=p-median."
        )
    first, last = (clock.epoch(design.start + timedelta(days), city.timezone) for days in (0, design.days))
    for scenario in scenarios:
        found += run_context(city, scenario).notes if scenario.station else []
        found += [
            f"The {type(span).__name__.lower()} at {span.at} falls outside these days."
            for span in scenario.dated
            if once(span, city.timezone)[0] >= last or once(span, city.timezone)[1] <= first
        ]
    reference = result.figures[result.reference]
    if (real := result.recorded) and reference["mean_s"] is not None and not is_comparable(result):
        found.append(
            "The tables give the ambulance's response. The records give that of the first unit of any kind, "
            f"whose mean on these days was really {clock.minutes_and_seconds(real['mean_s'])}; under "
            f"{reference['name']} it is {clock.minutes_and_seconds(reference['mean_first_on_scene_s'])}."
        )
    if (
        design.replay
        and len({day for block in design.blocks for day in block.parts}) == 1
        and design.replications > 1
    ):
        found.append(
            "Every repeat has the same real calls, so the intervals cover only the chance in scene "
            "times, transports and the planners' sampling. They say nothing of other days."
        )
    if design.replay and any(scenario.surge or scenario.growth > 1 for scenario in scenarios):
        found.append("The calls that a surge or growth adds to the real ones are sampled from the forecast.")
    if left_over_share > BACKLOG_SHARE and design.days > design.blocks[0].days:
        found.append(
            f"Up to {left_over_share:.0%} of calls were still waiting when their run ended. Each run starts "
            "afresh, so a backlog that grows from day to day is understated. Longer runs ("
            + option("block_days")
            + ") show it."
        )
    elif left_over_share > BACKLOG_SHARE:
        found.append(
            f"Up to {left_over_share:.0%} of calls were still waiting at the end. Such a backlog grows from "
            "day to day, so these figures depend on how many days are run, and their intervals are too "
            "narrow."
        )
    if any(row["not_in_time"] is not None for row in result.figures):
        found.append(ENDURANCE)
    return list(dict.fromkeys(found))


def method(design: ComparisonDesign) -> list[str]:
    """How the figures were made."""
    block, hours = design.blocks[0], design.warm_up_hours
    warm_up = (
        f"after a warm-up of {counted(hours, 'hour')} that is not counted" if hours else "with no warm-up"
    )
    span = "day" if block.days == 1 or block.by_day else f"block of {block.days} days"
    turned = ", or with redispatch a nearer one on its way to a less urgent call" * any(
        scenario.redispatch for scenario in design.scenarios
    )
    return [
        "Every policy meets the same calls, with the same scene times and transports. The nearest free "
        f"unit is always sent{turned}, so policies differ only in where units wait.",
        f"The days are run one after another, {warm_up}."
        if block.by_day
        else f"Each {span} is its own run, {warm_up}.",
        f"The 95% intervals rest on {design.sample_count:,} samples of calls, each a {span}. They cover "
        "chance, not errors in the model. About 1 in 20 looks clear by chance alone, which matters in a long "
        "table or a map."
        if design.sample_count > 1
        else f"One {span} is a single sample of calls, which gives no intervals. Any difference may be luck.",
        "A response is the delay for call handling and turnout, the wait for a free unit, and the drive.",
        IDEAL_RESPONSE,
    ]


def assumptions(design: ComparisonDesign, scenario: Scenario) -> str:
    figures = model_sources(run_context(design.city, scenario))
    listed = "; ".join(f"{row['figure'].lower()}: {row['value']} ({row['source']})" for row in figures)
    return f"{scenario.name}: {scenario.demand} calls, with travel {TRAVEL_WORDS[scenario.travel]}; {listed}."
