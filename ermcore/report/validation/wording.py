"""A validation in sentences."""

import math
from datetime import timedelta

from ermcore.city.city import City
from ermcore.clock import minutes_and_seconds
from ermcore.experiments.validation.check import Row, Validation, usual_validation
from ermcore.report.formats import counted, located
from ermcore.sim.context import RunContext, run_context
from ermcore.sim.engines import engine_places
from ermcore.sim.scenario import Scenario

CLOSE, ROUGH = (0.05, 0.07), (0.12, 0.15)
"""The largest Kolmogorov–Smirnov distance, and error in the mean or the 90th percentile, for each verdict."""
FEW_CALLS = 200
CLEAR_ERRORS = 3.0
"""So many standard errors, since dozens of groups are looked at."""
NOTABLE_S = 20
DRIVE_ONLY = (
    "Responses here are the drive only, with any wait for a unit: they leave out call handling and turnout."
)
ELSEWHERE = " Other results give the ambulance's response, which is longer where an engine comes first."
BUSY_COST = (
    "How much longer a call takes when it comes 2 to 30 minutes after another in a one-ambulance station's "
    "area, than after a quiet 90 minutes. This is the time that rebalancing can win back. It is measured on "
    "the training days, to which the engines' share of calls was fitted."
)


def days(validation: Validation) -> str:
    first, count = validation.real.start, validation.real.days
    return f"{first}" if count == 1 else f"{first} to {first + timedelta(count - 1)}"


def setting(validation: Validation) -> str:
    """Which calls, which days, and whose arrival."""
    seen = "which the fit has not seen" if validation.held_out else "of which the fit has seen some"
    whose = "the first ambulance" if validation.real.of_ambulances else "the first unit of any kind"
    calls = "the same calls" if validation.replayed else "calls sampled from the forecast for those days"
    return (
        f"{counted(validation.overall['real']['calls'], 'real response')} from {days(validation)}, "
        f"{seen}, against "
        f"{calls}, simulated with no rebalancing. A response runs from the call until {whose} arrives."
    ) + ELSEWHERE * (not validation.real.of_ambulances and len(engine_places(validation.context)) > 0)


def headline(validation: Validation) -> str:
    real, simulated = validation.overall["real"], validation.overall["simulated"]
    mean, p90 = (
        [minutes_and_seconds(side[name]) for side in (simulated, real)] for name in ("mean_s", "p90_s")
    )
    seen = "days that its fit has not seen" if validation.held_out else "days that its fit may have seen"
    kind = "response" if validation.real.of_ambulances else "response by the first unit"
    return (
        f"On {seen} ({days(validation)}), the model's mean {kind} is {mean[0]} against the real {mean[1]}, "
        f"and its 90th percentile {p90[0]} against {p90[1]}."
    )


def trust(validation: Validation) -> str:
    """One sentence on how far to trust the model, and where it is off."""
    real, simulated = validation.overall["real"], validation.overall["simulated"]
    error = max(abs(simulated[name] / real[name] - 1) for name in ("mean_s", "p90_s"))
    # With few calls, even a perfect model is some way off.
    distance = validation.overall["ks"] - 0.5 / math.sqrt(real["calls"])
    if real["calls"] < FEW_CALLS:
        verdict = f"With only {counted(real['calls'], 'real response')}, this is a weak check of the model"
    elif not validation.held_out:
        verdict = "This is no true test, since the model was fitted to some of these days"
    elif distance <= CLOSE[0] and error <= CLOSE[1]:
        verdict = "You can trust the model's response times for the city as a whole"
    elif distance <= ROUGH[0] and error <= ROUGH[1]:
        verdict = "Take the model's response times as rough"
    else:
        verdict = "Do not rely on the model's response times"
    gap_s = simulated["mean_s"] - real["mean_s"]
    overall = f"its mean is {_off(gap_s)}" if abs(gap_s) >= 1 else "its mean is right to the second"
    return f"{verdict}: {overall}, and {_worst(validation, gap_s)}{_caveat(validation.context)}."


def history_line(city: City, scenario: Scenario) -> str:
    """What every report says of its model."""
    if run_context(city, scenario).drive_only:
        return f"{DRIVE_ONLY} They cannot be held against real response times."
    validation = usual_validation(city, scenario)
    if validation is None:
        return (
            f"The model is not checked against history: {city.name} holds no real responses to these calls."
        )
    return f"{headline(validation)} {trust(validation)}"


def _off(gap_s: float) -> str:
    return f"{abs(gap_s):,.0f} s too {'quick' if gap_s < 0 else 'slow'}"


def _worst(validation: Validation, overall_gap_s: float) -> str:
    """The group that is furthest off, among those where that is not chance or the overall gap."""
    groups: list[tuple[str, Row]] = [
        (f"for priority {row['priority']}", row) for row in validation.by_priority
    ]
    groups += [(f"from {row['hour']}:00 to {row['hour'] + 1}:00", row) for row in validation.by_hour]
    groups += [(_area(row), row) for row in validation.by_area]
    clear = []
    for place, row in groups:
        real, simulated = row["real"], row["simulated"]
        if min(real["calls"], simulated["calls"]) >= 30:
            gap_s = simulated["mean_s"] - real["mean_s"]
            variance = (
                real["sd_s"] ** 2 / real["calls"]
                + simulated["sd_s"] ** 2 / simulated["calls"] / validation.repeats
            )
            if min(abs(gap_s), abs(gap_s - overall_gap_s)) > max(
                CLEAR_ERRORS * math.sqrt(variance), NOTABLE_S
            ):
                clear.append((abs(gap_s), f"it is furthest off {place}, at {_off(gap_s)}"))
    return max(clear)[1] if clear else "no priority, hour or area is clearly further off"


def _area(row: Row) -> str:
    """A district's name may be only its number."""
    area = str(row["area"])
    return located(area) if row["division"] == "neighbourhood" else f"in {area} ({row['division']})"


def _caveat(context: RunContext) -> str:
    """A model can match the curve and still not know what distance costs."""
    if context.model and context.model.figures.sources["drive_factor"].kind == "assumed":
        return "; but the records do not show what distance costs, so gains from moving units are rough"
    return ""
