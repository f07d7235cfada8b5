"""Who waits longer, as readable tables."""

import pandas as pd

from ermcore.clock import minutes_and_seconds
from ermcore.experiments.comparison.intervals import interval_of
from ermcore.experiments.what_if import places
from ermcore.experiments.what_if.impact import Impact
from ermcore.report.formats import capitalised, records, spelled, time_text
from ermcore.report.what_if.sentences import amount, period

NEIGHBOURHOOD, PRIORITY = "neighbourhood", "priority"


def divisions(impact: Impact) -> list[str]:
    """The ways in which the calls can be divided."""
    areas = impact.what_if.city.areas
    own = [] if areas is None else [name for name in areas if name not in (NEIGHBOURHOOD, PRIORITY)]
    return [NEIGHBOURHOOD, *own, PRIORITY]


def figures(impact: Impact, division: str) -> pd.DataFrame:
    """Priorities in their order. Areas that are clearly later come first, and those clearly sooner next."""
    if division == PRIORITY:
        return impact.by_priority
    areas = impact.what_if.city.areas
    groups = (
        impact.by_place if division == NEIGHBOURHOOD or areas is None else impact.by_area(areas[division])
    )
    unclear = groups[(groups["sure_s"] == 0) & (groups["calls"] > 0)].sort_values("calls", ascending=False)
    return pd.concat([places.hardest_hit(groups), places.most_helped(groups), unclear])


def by_division(
    fixed: Impact, rebalanced: Impact | None, division: str, *, clear_only: bool = False
) -> pd.DataFrame:
    found = figures(fixed, division)
    found = found[found["sure_s"] != 0] if clear_only and division != PRIORITY else found
    rows = records(found)
    table = {
        capitalised(division): [row["name"] for row in rows],
        f"Calls {period(fixed)}": [amount(row["calls"] / fixed.periods) for row in rows],
        "As planned": [time_text(row["base_mean_s"]) for row in rows],
        "What if": [time_text(row["mean_s"]) for row in rows],
        "Change": [_change(row) for row in rows],
    }
    if not clear_only and division != PRIORITY:
        table["Clear?"] = ["yes" if row["sure_s"] else "no" for row in rows]
    if rebalanced and rebalanced.occurrences >= places.FEWEST_SAMPLES:
        theirs = figures(rebalanced, division).set_index("name")
        enough = theirs[theirs["calls"] >= places.FEWEST_CALLS].to_dict("index")
        table["With rebalancing"] = [
            _change(enough[row["name"]]) if row["name"] in enough else "–" for row in rows
        ]
    if division == PRIORITY:
        table["Target"] = [minutes_and_seconds(row["target_s"]) for row in rows]
        table[f"Missing it {period(fixed)}"] = [
            f"{row['base_missed']:,.1f} → {row['missed']:,.1f}" for row in rows
        ]
    return pd.DataFrame(table)


def all_figures(fixed: Impact, rebalanced: Impact | None) -> pd.DataFrame:
    """Every table's numbers, for a spreadsheet."""
    tables = {
        (impact.policy.label, impact.occurrences, division): figures(impact, division).round(2)
        for impact in filter(None, (fixed, rebalanced))
        for division in divisions(impact)
    }
    whole = pd.concat(tables, names=["policy", "repeats", "division"]).reset_index([0, 1, 2])
    return whole.assign(clear=whole.pop("sure_s") != 0)


def _change(row: dict) -> str:
    return spelled(interval_of(row), decimals=0 if abs(row["diff_s"] or 0) >= 10 else 1)
