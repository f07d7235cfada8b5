"""A what-if's report, which prints on one page."""

from ermcore.experiments.what_if.impact import Impact
from ermcore.outputs import OutputFile
from ermcore.report.comparison import gain_map
from ermcore.report.html import is_report, render
from ermcore.report.validation.wording import DRIVE_ONLY, history_line
from ermcore.report.what_if import sentences, tables
from ermcore.report.what_if.changes import change_text

REPORT_FILE = OutputFile((".html", ".htm"), is_report)
MOST_ROWS = {tables.NEIGHBOURHOOD: 8, tables.PRIORITY: 5}
MOST_AREAS, MOST_CHANGES = 4, 8


def html_report(fixed: Impact, rebalanced: Impact | None = None) -> str:
    what_if, city = fixed.what_if, fixed.what_if.city
    changes = [change_text(change, city, what_if.start) for change in what_if.changes]
    left_out = len(changes) - MOST_CHANGES
    shown = dict.fromkeys([*tables.divisions(fixed)[:2], tables.PRIORITY])
    found = {name: tables.by_division(fixed, rebalanced, name, clear_only=True) for name in shown}
    notes = [note for note in sentences.notes(fixed) if note != DRIVE_ONLY]
    return render(
        "what_if.html",
        city=city,
        changes="; ".join(changes[:MOST_CHANGES] + [f"and {left_out} more"] * (left_out > 0)) or "No change",
        findings=sentences.findings(fixed, rebalanced),
        map=gain_map.gain_map(
            city, fixed.by_cell, "The change without rebalancing", gain_map.fitted_scale(fixed.by_cell)
        ),
        map_caption=sentences.MAP_CAPTION,
        tables=[
            (table.head(MOST_ROWS.get(name, MOST_AREAS)), len(table), name == tables.PRIORITY)
            for name, table in found.items()
        ],
        notes=[sentences.setting(fixed), sentences.METHOD, *notes, history_line(city, what_if.planned)],
    )
