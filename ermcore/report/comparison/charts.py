"""A comparison's charts, the same on the page and in the report."""

import altair as alt
import pandas as pd

from ermcore.experiments.comparison.intervals import interval_of
from ermcore.experiments.comparison.result import ComparisonResult
from ermcore.report.charts import (
    BLUE,
    FOOT_PX,
    INK,
    INTERVALS_CAPTION,
    ORANGE,
    CaptionedChart,
    LabelledInterval,
    clock_axis,
    interval_chart,
    label_text,
    labelled_rows,
    layered,
    row_chart,
)

BOXES_CAPTION = (
    "A box holds the middle half of the calls, with a bar at the median; its whiskers reach from the 10th "
    "to the 90th percentile. The dot is the mean, and the dashed line is the ideal response."
)
MILES_CAPTION = (
    "Lower is faster, and further left is less driving. The ideal response is the mean if every station "
    "always had a unit waiting."
)
LABEL_PX = 13
DASHES = [3, 3]


def differences(result: ComparisonResult) -> CaptionedChart:
    others = [row for arm, row in enumerate(result.figures) if arm != result.reference]
    return interval_chart(
        [LabelledInterval(row["name"], interval_of(row)) for row in others],
        caption=f"Against {result.names[result.reference]}. {INTERVALS_CAPTION}",
    )


def boxes(result: ComparisonResult) -> CaptionedChart:
    rows, title = [row for row in result.figures if row["mean_s"] is not None], "Response (min:s)"
    table = pd.DataFrame(
        rows, columns=["p10_s", "p25_s", "median_s", "p75_s", "p90_s", "mean_s", "floor_s"], dtype=float
    )
    each, across = labelled_rows(table), clock_axis(table.to_numpy().ravel().tolist())

    def at(start: str, end: str | None = None) -> alt.Chart:
        marks = each.encode(alt.X(f"{start}_s:Q", title=title, **across))
        return marks.encode(x2=f"{end}_s:Q") if end else marks

    chart = row_chart(
        [row["name"] for row in rows],
        at("p10", "p25").mark_rule(color=BLUE, strokeWidth=1.5),
        at("p75", "p90").mark_rule(color=BLUE, strokeWidth=1.5),
        at("p25", "p75").mark_bar(fill=BLUE, fillOpacity=0.25, stroke=BLUE, size=16),
        at("median").mark_tick(color=BLUE, thickness=3, size=16, opacity=1),
        at("floor").mark_point(
            shape="M0,-1V1", size=600, color=INK, strokeDash=DASHES, strokeWidth=1, opacity=1
        ),
        at("mean").mark_circle(color=ORANGE, size=50, opacity=1),
        title=title,
    )
    return CaptionedChart(chart, BOXES_CAPTION)


def response_against_miles(result: ComparisonResult, height: int = 270) -> CaptionedChart:
    """Arms are placed by their paired differences, so one with fewer days is not judged by their luck."""
    city, base = result.design.city, result.figures[result.reference]
    rows = [row for row in result.figures if row["diff_s"] is not None]
    miles = [base["miles_per_unit_day"] + row["miles_per_unit_day_diff"] for row in rows]
    table = pd.DataFrame(
        {
            "name": [label_text(row["name"]) for row in rows],
            "driven": [each * city.distance_scale for each in miles],
            "seconds": [base["mean_s"] + row["diff_s"] for row in rows],
        }
    )
    floors = [base["floor_s"]] if rows else []
    up, (near, far) = clock_axis([*table["seconds"], *floors], 6), _miles_shown(table["driven"].tolist())
    lowest, highest = up["scale"].domain
    table = _with_label_places(table, near, far, LABEL_PX * (highest - lowest) / (height - FOOT_PX))

    def x(field: str) -> alt.X:
        title = f"Daily {city.distance_unit} per unit"
        return alt.X(
            f"{field}:Q",
            title=title,
            scale=alt.Scale(domain=[near, far], nice=False, zero=False),
            axis=alt.Axis(tickCount=8),
        )

    def y(field: str) -> alt.Y:
        return alt.Y(f"{field}:Q", title="Mean response (min:s)", **up)

    # A line can pass through another policy's dot, so each has the colour of its own.
    colour = alt.Color("name:N", legend=None, scale=alt.Scale(scheme="category10"))
    points = alt.Chart(table).encode(x("driven"), y("seconds"), colour)
    labels = alt.Chart(table).encode(x("label_x"), y("label_y"), text="name:N")
    floor = alt.Chart(pd.DataFrame({"seconds": floors})).encode(y("seconds"))
    chart = layered(
        floor.mark_rule(color=INK, strokeDash=DASHES),
        floor.mark_text(text="ideal response", color=INK, x=6, dy=-8, align="left", fontSize=12),
        points.mark_rule(strokeWidth=1.5).encode(x2="label_x:Q", y2="label_y:Q"),
        points.mark_circle(size=80, opacity=1),
        labels.mark_text(color=INK, fontSize=12, align=alt.ExprRef("datum.leftward ? 'right' : 'left'")),
        title="Response against driving",
        height=height,
    )
    return CaptionedChart(chart, MILES_CAPTION)


def _miles_shown(driven: list[float]) -> tuple[float, float]:
    """The dots are spread out, with room on their left for the labels."""
    least, most = min(driven, default=0), max([1, *driven])
    spread = max(most - least, 0.1 * most)
    return max(least - 0.6 * spread, 0), most + 0.06 * spread


def _with_label_places(table: pd.DataFrame, near: float, far: float, line_s: float) -> pd.DataFrame:
    """Vega-Lite lets labels overlap. Each points to the middle, and moves down to a free line."""
    table = table.sort_values("seconds", ascending=False)
    leftward, label_y = table["driven"] > near + (far - near) / 3, list[float]()
    for seconds in table["seconds"]:
        label_y.append(min(seconds, label_y[-1] - line_s) if label_y else seconds)
    label_x = table["driven"] + (far - near) * leftward.map({True: -0.025, False: 0.025})
    if leftward.all():  # In one column beside all the dots, no label lies over another policy's.
        label_x[:] = label_x.min()
    return table.assign(leftward=leftward, label_x=label_x, label_y=label_y)
