"""A comparison's tables as text for people, the same in the terminal, on the page and in the report."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from ermcore.clock import minutes_and_seconds
from ermcore.experiments.comparison.intervals import interval_of
from ermcore.experiments.comparison.result import ComparisonResult
from ermcore.report.comparison.wording import has_real_drives, is_comparable, is_drive_only
from ermcore.report.formats import spelled

Row = Mapping[str, Any]
Column = Callable[[Row], str]


def headline(result: ComparisonResult) -> pd.DataFrame:
    mean, within = "Mean" + ", drive only" * is_drive_only(result.design), f"Within {result.target_min:g} min"
    columns = {
        mean: _time("mean_s"),
        "Difference (95% interval)": _difference(result, "diff{}_s"),
        "Median": _time("median_s"),
        "90th percentile": _time("p90_s"),
        "Its difference": _difference(result, "p90_diff{}_s", decimals=0),
        within: _share("within_target"),
        _driven(result): _number("miles_per_unit_day", result.design.city.distance_scale),
        "Daily moves per unit": _number("moves_per_unit_day"),
    }
    progress: dict[str, Column] = {"Days run": lambda row: f"{row['days']:,}"}
    table = _table(result, columns if result.finished else progress | columns)
    if (real := result.recorded) and is_comparable(result):
        shown = (mean, "Median", "90th percentile", within)
        cells = {table.columns[0]: "Real, as recorded"} | {title: columns[title](real) for title in shown}
        table = pd.concat([table, pd.DataFrame([cells])], ignore_index=True).fillna("")
    return table


def priorities(result: ComparisonResult) -> pd.DataFrame:
    columns = {
        "Priority": lambda row: row["priority"],
        "Policy": lambda row: row["name"],
        "Calls": lambda row: f"{row['calls']:,}",
        "Mean": _time("mean_s"),
        "Difference": _difference(result, "diff{}_s"),
        "Target": _time("target_s"),
        "Within it": _share("within_target"),
        "Difference, points": _difference(result, "within_target_diff{}", "", 100),
    }
    return pd.DataFrame({title: list(map(show, result.by_priority)) for title, show in columns.items()})


def response_times(result: ComparisonResult) -> pd.DataFrame:
    fields = {
        "Mean": "mean_s",
        "Delay": "mean_delay_s",
        "Wait": "mean_wait_s",
        "Drive": "mean_travel_s",
        "Ideal": "floor_s",
        "Median": "median_s",
        "Upper quartile": "p75_s",
        "90th percentile": "p90_s",
        "Interquartile range": "iqr_s",
        "Standard deviation": "sd_s",
    }
    return _table(result, {title: _time(field) for title, field in fields.items()})


def standards(result: ComparisonResult) -> pd.DataFrame:
    columns = {
        "Calls": lambda row: f"{row['calls']:,}",
        f"Within {result.target_min:g} min": _share("within_target"),
        "Difference, points": _difference(result, "within_target_diff{}", "", 100),
        "Time with no unit free": _share("no_unit_free", 2),
    }
    if has_real_drives(result.design):
        columns |= {f"Drive within {most} min": _share(f"travel_within_{most}_min") for most in (4, 8)}
    if any(row["not_in_time"] is not None for row in result.figures):
        columns["Not reached in time (a model)"] = _share("not_in_time")
    return _table(result, columns)


def effort(result: ComparisonResult) -> pd.DataFrame:
    scale, busy = result.design.city.distance_scale, result.workload().groupby("name")["busy"]
    least, most = busy.min(), busy.max()
    columns = {
        _driven(result): _number("miles_per_unit_day", scale),
        "Difference": _difference(result, "miles_per_unit_day_diff{}", "", scale),
        "Of which rebalancing": _number("rebalance_miles_per_unit_day", scale),
        "Daily moves per unit": _number("moves_per_unit_day"),
        "Of which from a station": _number("relocations_per_unit_day"),
        "Time on calls": _share("busy"),
        "Least and most busy unit": lambda row: (
            f"{least[row['name']]:.0%} to {most[row['name']]:.0%}" if row["days"] else "–"
        ),
    }
    if any(scenario.post for scenario in result.design.scenarios):
        columns["Daily hours at posts per unit"] = _number("post_hours_per_unit_day")
    return _table(result, columns)


def workload(result: ComparisonResult) -> pd.DataFrame:
    """A row a unit, and for each arm the share of its time on calls."""
    busy = result.workload().pivot(index="unit", columns="name", values="busy").reindex(columns=result.names)
    shares = busy.map(lambda share: "–" if pd.isna(share) else f"{share:.0%}")
    return shares.rename_axis(index="Unit", columns=None).reset_index(allow_duplicates=True)


def areas(result: ComparisonResult, division: str, arms: list[int] | None = None) -> pd.DataFrame:
    """The reference's figures in each area, and how each of the other arms differs there."""
    table, reference = result.by_area(division), result.names[result.reference]
    rows = {name: part.to_dict("records") for name, part in table.groupby("name", sort=False)}
    columns = {
        "Area": [row["area"] for row in rows[reference]],
        "Calls": [f"{row['calls']:,}" for row in rows[reference]],
        f"Mean, {reference}": list(map(_time("mean_s"), rows[reference])),
        f"Within {result.target_min:g} min": list(map(_share("within_target"), rows[reference])),
    }
    for arm in range(len(result.names)) if arms is None else arms:
        if arm != result.reference:
            name = result.names[arm]
            columns[f"Difference, {name}"] = [spelled(interval_of(row), decimals=0) for row in rows[name]]
    return pd.DataFrame(columns)


def _table(result: ComparisonResult, columns: Mapping[str, Column]) -> pd.DataFrame:
    first = (
        "Scenario"
        if len({arm.policy for arm in result.design.arms}) < len(result.design.scenarios)
        else "Policy"
    )
    cells = {title: [column(row) for row in result.figures] for title, column in columns.items()}
    return pd.DataFrame({first: result.names} | cells)


def _driven(result: ComparisonResult) -> str:
    return f"Daily {result.design.city.distance_unit} per unit"


def _shown(field: str, show: Callable[[float], str]) -> Column:
    return lambda row: "–" if pd.isna(row[field]) else show(row[field])


def _time(field: str) -> Column:
    return _shown(field, minutes_and_seconds)


def _share(field: str, decimals: int = 1) -> Column:
    return _shown(field, lambda share: f"{share:.{decimals}%}")


def _number(field: str, scale: float = 1) -> Column:
    return _shown(field, lambda value: f"{scale * value:,.1f}")


def _difference(
    result: ComparisonResult, name: str, unit: str = " s", scale: float = 1, decimals: int = 1
) -> Column:
    reference = result.names[result.reference]
    return lambda row: (
        "reference"
        if row["name"] == reference
        else spelled(interval_of(row, name), unit, scale=scale, decimals=decimals)
    )
