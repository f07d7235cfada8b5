"""What every chart is made from. A chart is defined once, in Altair, for both the page and the report.

Altair is slow to import, so modules that also work without a chart import this one late.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import altair as alt
import pandas as pd

from ermcore.experiments.comparison.intervals import Interval
from ermcore.report.formats import spelled

BLUE, ORANGE, GREY = "#1f77b4", "#c2570c", "#8792a0"
INK = "currentColor"
"""The colour of the text around the chart, which shows on a light page and on a dark one."""
WIDTH, ROW_PX, FOOT_PX = 620, 26, 70
LONGEST_LABEL = 44
CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600)
SOONER_OR_LATER = "← sooner · seconds of mean response · later →"
INTERVALS_CAPTION = "Each line is a 95% interval. A solid dot is a clear difference, and a hollow one is not."
_PRINT_STYLE = {
    "font": "Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "axis": {
        "labelFontSize": 12,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "domain": False,
        "ticks": False,
        "labelPadding": 6,
    },
    "legend": {"labelFontSize": 12},
}


class CaptionedChart(NamedTuple):
    """A page draws it with `elements.chart`, and a report with the `figure` macro."""

    chart: alt.LayerChart
    caption: str

    def svg(self) -> str:
        """Drawn on this machine, with no script in it, and nothing fetched."""
        import vl_convert

        return vl_convert.vegalite_to_svg(
            self.chart.to_dict() | {"config": _PRINT_STYLE}, allowed_base_urls=[]
        )


class LabelledInterval(NamedTuple):
    label: str
    interval: Interval


def layered(*layers: alt.Chart, title: str, height: float, width: int = WIDTH) -> alt.LayerChart:
    """The size includes the axes. A page may stretch the width. `title` is for screen readers."""
    size = alt.AutoSizeParams(type="fit", contains="padding")
    return alt.LayerChart(layer=layers, description=title, width=width, height=height, autosize=size)


def interval_chart(
    rows: Sequence[LabelledInterval], axis_title: str = SOONER_OR_LATER, caption: str = INTERVALS_CAPTION
) -> CaptionedChart:
    """A dot and its interval for each row: solid if it leaves out zero."""
    table = pd.DataFrame([row.interval for row in rows], columns=Interval._fields, dtype=float).assign(
        clear=[row.interval.clear for row in rows], text=[spelled(row.interval, "") for row in rows]
    )
    each = labelled_rows(table)
    dots = each.encode(alt.X("value:Q", title=axis_title), tooltip=alt.Tooltip("text:N"))
    chart = row_chart(
        [row.label for row in rows],
        alt.Chart(pd.DataFrame({"value": [0]})).mark_rule(color=INK).encode(x="value:Q"),
        each.mark_rule(color=BLUE, strokeWidth=2).encode(alt.X("low:Q", title=axis_title), x2="high:Q"),
        dots.mark_point(stroke=BLUE, size=80, opacity=1).encode(
            fill=alt.when("datum.clear").then(alt.value(BLUE)).otherwise(alt.value("transparent"))
        ),
        title=axis_title,
    )
    return CaptionedChart(chart, caption)


def labelled_rows(table: pd.DataFrame) -> alt.Chart:
    """The base of a layer of `row_chart`, whose labels go with the table's rows in order."""
    axis = alt.Axis(labelExpr="labels[datum.value]", labelLimit=0, title=None)
    rows = alt.Y("row:O", axis=axis, scale=alt.Scale(domain=list(range(len(table)))))
    return alt.Chart(table.assign(row=range(len(table)))).encode(rows)


def row_chart(labels: Sequence[str], *layers: alt.Chart, title: str) -> alt.LayerChart:
    """Rows go by number, so that two with the same label stay apart. The labels are data, never code."""
    chart = layered(*layers, title=title, height=len(labels) * ROW_PX + FOOT_PX)
    return chart.add_params(alt.param(name="labels", value=list(map(label_text, labels))))


def clock_axis(seconds: Sequence[float], most_ticks: int = 8) -> dict[str, Any]:
    """The `scale` and `axis` of a channel that spans these times, with round ticks in minutes and seconds."""
    low, high = min(seconds, default=0), max(seconds, default=60)
    rough = (high - low) / most_ticks
    step = next((step for step in CLOCK_STEPS_S if step >= rough), 600 * math.ceil(rough / 600))
    first = math.floor(low / step)
    ticks = [step * tick for tick in range(first, max(math.ceil(high / step), first + 1) + 1)]
    face = "floor(datum.value / 60) + ':' + format(datum.value % 60, '02d')"
    return {
        "scale": alt.Scale(domain=[ticks[0], ticks[-1]], zero=False, nice=False),
        "axis": alt.Axis(values=ticks, labelExpr=face),
    }


def label_text(label: str) -> str:
    """Printable, and short. The middle goes, since names often differ only at their ends."""
    half = LONGEST_LABEL // 2
    short = label if len(label) <= LONGEST_LABEL else f"{label[: half - 1]}…{label[-half:]}"
    return "".join(letter if letter.isprintable() else " " for letter in short)
