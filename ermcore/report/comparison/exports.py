"""A comparison for other programs: JSON, tables for a spreadsheet, cells for a GIS, and the report."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from ermcore.experiments.comparison.result import ComparisonResult
from ermcore.outputs import OutputFolder, starts_like
from ermcore.report.comparison import wording
from ermcore.report.formats import records
from ermcore.report.html import is_report
from ermcore.spreadsheets import csv_text

_AFTER_THE_VERDICT = (
    *("mean_first_on_scene_s", "post_hours_per_unit_day"),
    *("median_diff_s", "median_diff_low_s", "median_diff_high_s"),
    *("p90_diff_s", "p90_diff_low_s", "p90_diff_high_s"),
)
"""Programs read policies.csv by position, so the fields added since version 0.1.0 come last."""


def rows_with_verdicts(result: ComparisonResult) -> list[dict[str, Any]]:
    rows = []
    for figures, verdict in zip(result.figures, wording.verdicts(result), strict=True):
        row = figures | {"verdict": verdict}
        last = {name: row.pop(name) for name in _AFTER_THE_VERDICT}
        rows.append(row | last)
    return rows


def summary(result: ComparisonResult) -> dict[str, Any]:
    """The whole result as plain values, ready for JSON."""
    design = result.design
    return {
        "policies": rows_with_verdicts(result),
        "by_priority": result.by_priority,
        "real": result.recorded,
        "reference": result.names[result.reference],
        "city": design.city.name,
        "source": "replayed" if design.replay else "sampled",
        "start": design.start.isoformat(),
        **{field: getattr(design, field) for field in ("days", "replications", "seed", "warm_up_hours")},
        "target_s": 60 * result.target_min,
        "runs": len(result.metrics),
        "runs_recalled": result.recalled,
        "notes": wording.notes(result),
    }


def cells_table(result: ComparisonResult) -> pd.DataFrame:
    """A row for each arm and cell."""
    city = result.design.city
    places = pd.DataFrame(city.grid.centres.round(6), columns=["lat", "lon"])
    labels = [] if city.areas is None else [city.areas.add_prefix("area: ").reset_index(drop=True)]
    labels.append(pd.DataFrame({"neighbourhood": city.place_names, "address": city.gazetteer.addresses}))
    tables = {
        name: pd.concat([result.by_cell(arm).round(3), places, *labels], axis=1)
        for arm, name in enumerate(result.names)
    }
    return pd.concat(tables, names=["name"]).reset_index(0).reset_index(drop=True)


def areas_table(result: ComparisonResult) -> pd.DataFrame:
    tables = {division: result.by_area(division).round(3) for division in result.divisions}
    return pd.concat(tables, names=["division"]).reset_index(0)


def cells_geojson(result: ComparisonResult) -> str:
    """A square for each arm and each cell that had a call."""
    table = cells_table(result).query("calls > 0")
    about = {"reference": result.names[result.reference], "credits": result.design.city.credits}
    return result.design.city.grid.geojson(table["cell"], records(table), **about)


def report_page(result: ComparisonResult) -> str:
    from ermcore.report.comparison.html import html_report  # its charts are slow to import

    return html_report(result)


EXPORTS: dict[str, Callable[[ComparisonResult], str]] = {
    "report.html": report_page,
    "policies.csv": lambda result: csv_text(pd.DataFrame(rows_with_verdicts(result))),
    "units.csv": lambda result: csv_text(result.workload()),
    "areas.csv": lambda result: csv_text(areas_table(result)),
    "cells.csv": lambda result: csv_text(cells_table(result)),
    "cells.geojson": cells_geojson,
}
COMPARISON_FOLDER = OutputFolder(
    {
        "report.html": is_report,
        "policies.csv": starts_like("name,policy,scenario,travel,"),
        "units.csv": starts_like("name,unit,busy,calls_per_day,"),
        "areas.csv": starts_like(r"division\n\Z|division,name,area,calls,mean_s,"),
        "cells.csv": starts_like("name,cell,calls,mean_s,"),
        "cells.geojson": starts_like('{"type": "FeatureCollection", "reference": .*"credits": '),
    }
)


def save_comparison(result: ComparisonResult, folder: Path) -> list[str]:
    return COMPARISON_FOLDER.write(folder, {name: export(result) for name, export in EXPORTS.items()})
