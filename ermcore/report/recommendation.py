"""The paragraph that opens a brief: what to do, what it gains and costs, and what speaks against it."""

from typing import Any

from ermcore.deployment.brief import Brief, clearly_sooner
from ermcore.experiments.comparison.intervals import interval_of
from ermcore.experiments.what_if.places import FEWEST_SAMPLES
from ermcore.planners.placement import starts_as_staffed
from ermcore.report.formats import counted, spelled

UNKNOWN_TODAY = (
    "No staffing is given for this fleet, so “Change nothing” is a guess: the stations with the shortest "
    "drive. The real gain may be smaller or larger."
)


def recommendation(brief: Brief) -> str:
    today = brief.options[0].context
    return _choice(brief) + f" {UNKNOWN_TODAY}" * (not starts_as_staffed(today.base_city, today.scenario))


def urgent_calls(brief: Brief) -> str:
    return "urgent calls" if len(brief.options[0].context.priorities.levels) > 1 else "calls"


def _choice(brief: Brief) -> str:
    row = brief.figures[brief.recommended]
    within = (
        "with no new unit or station" if brief.budget is None else f"for up to {brief.budget:,.0f} a year"
    )
    if not brief.recommended:
        fairly = " without costing a neighbourhood too much" * bool(brief.fastest)
        return (
            f"Change nothing for now: {within}, no option is clearly sooner on the training days{fairly}."
            f"{_runner_up(brief)}{_passed_over(brief)}"
        )
    fairly = " that costs no neighbourhood too much" * (brief.fastest != brief.recommended)
    cost = row["yearly_cost"]
    money = f"{'saves' if cost < 0 else 'costs'} about {_rounded(abs(cost))} a year"
    if _rests_on_examples(brief, row):
        money += ", at example prices"
    return (
        f"{row['title']}. It is the best option {within}{fairly}, going by the training days. "
        f"{_gain_sentence(brief, row)} It {money}. {_losers_sentence(brief, row)}{_runner_up(brief)}"
        f"{_passed_over(brief)}"
    )


def _gain_sentence(brief: Brief, row: dict[str, Any]) -> str:
    change = interval_of(row)
    if not clearly_sooner(brief.result, brief.recommended, 0):
        return f"The test days do not bear that out: the mean changes by {spelled(change, decimals=0)}."
    sooner, most, least = (-(end or 0) for end in change)
    return (
        f"On the test days, calls are reached {sooner:,.0f} s sooner on average "
        f"({least:,.0f} to {most:,.0f} s){_urgent_clause(brief, row)}."
    )


def _urgent_clause(brief: Brief, row: dict[str, Any]) -> str:
    gained = interval_of(row, "urgent_gained{}")
    if not gained.clear or not gained.value or gained.value < 0:
        return ""
    return f", and about {_rounded(gained.value)} more {urgent_calls(brief)} a year meet their target"


def _rests_on_examples(brief: Brief, row: dict[str, Any]) -> bool:
    used = {"mile": True, "unit_hour": row["buys"], "station": row["option"] == "station"}
    return any(is_used and name not in brief.prices.model_fields_set for name, is_used in used.items())


def _losers_sentence(brief: Brief, row: dict[str, Any]) -> str:
    if brief.calls.days < FEWEST_SAMPLES:
        return f"{brief.calls.days} days are too few to show whether a neighbourhood would wait longer."
    if not row["loses"]:
        return "No neighbourhood clearly waits longer."
    worst, others = row["loses"][0], len(row["loses"]) - 1
    rest = f", and {counted(others, 'other neighbourhood')} by less" if others else ""
    warning = f" That breaks the limit of {brief.most_loss_s:g} s, as was not clear on the training days."
    return f"{worst['name']} waits longer, by {worst['diff_s']:,.0f} s{rest}." + warning * bool(
        brief.over_the_limit(row["loses"])
    )


def _runner_up(brief: Brief) -> str:
    if (arm := brief.runner_up) is None:
        return ""
    other, chosen = brief.options[arm], brief.options[brief.recommended]
    gap = abs(brief.figures[brief.recommended]["diff_s"] - brief.figures[arm]["diff_s"])
    if clearly_sooner(brief.result, arm, brief.recommended):
        return f" “{other.title}” does {gap:,.0f} s better on the test days, but these did not decide."
    if not brief.recommended:
        return ""
    if brief.as_good is None:
        return f" The simpler “{other.title}” gains {gap:,.0f} s less." * (other.levers < chosen.levers)
    if other.levers > chosen.levers:
        return f" “{other.title}” adds nothing clear."
    return f" “{other.title}” does as well, as far as these calls can tell."


def _passed_over(brief: Brief) -> str:
    """What it costs to abandon no place, in the trial."""
    if brief.fastest == brief.recommended:
        return ""
    worst = brief.abandoned(brief.fastest)[0]
    more = brief.trial.figures[brief.recommended]["diff_s"] - brief.trial.figures[brief.fastest]["diff_s"]
    return (
        f" On the training days, “{brief.options[brief.fastest].title}” gains {more:,.0f} s more, but "
        f"{worst['name']} would wait {worst['diff_s']:,.0f} s longer."
    )


def _rounded(amount: float) -> str:
    return f"{float(f'{amount:.2g}'):,.0f}"
