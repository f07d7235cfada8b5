"""A plan of posts, for people to read."""

from typing import TYPE_CHECKING

import pandas as pd

from ermcore.clock import minutes_and_seconds
from ermcore.deployment.posts import PostPlan
from ermcore.experiments.comparison.intervals import interval_of
from ermcore.report.formats import counted
from ermcore.report.plans import change_text

if TYPE_CHECKING:
    from ermcore.report.charts import CaptionedChart

TERMS = (
    "A post is a street corner or car park where a unit waits in place of a station. These figures are for a "
    "fleet that is never rebalanced, against the best one at today's stations. The posts are chosen on the "
    "training days and confirmed on later ones. Minus is sooner. Check on the ground that a unit can park at "
    "each."
)
NO_GAIN = "These calls do not show that the posts help."


def verdict(plan: PostPlan) -> str:
    if plan.posts.empty:
        return "No post would shorten the drives of this fleet."
    hours = plan.posts["hours_a_day"]
    most = f", and up to {hours.max():.0f} at one" if len(hours) > 1 else ""
    unproven = "" if (interval_of(plan.figures.to_dict(), "gain{}_s").low or 0) > 0 else f" {NO_GAIN}"
    return (
        f"With {counted(len(plan.posts), 'post')}, the mean response changes by {change_text(plan.figures)} "
        f"against the best static fleet, to {minutes_and_seconds(plan.figures['mean_s'])}. Crews wait at "
        f"posts for {counted(round(hours.sum()), 'hour')} a day in all{most}.{unproven}"
    )


def posts_table(plan: PostPlan) -> pd.DataFrame:
    posts = plan.posts
    return pd.DataFrame(
        {
            "Post": posts["name"].where(~posts["own"], posts["name"] + " (yours)"),
            "Neighbourhood": posts["neighbourhood"],
            "Hours a day": posts["hours_a_day"].map("{:.1f}".format),
        }
    )


def curve_table(plan: PostPlan) -> pd.DataFrame:
    curve = plan.curve
    return pd.DataFrame(
        {
            "Posts": curve["posts"],
            "Mean response": curve["mean_s"].map(minutes_and_seconds),
            "90th percentile": curve["p90_s"].map(minutes_and_seconds),
            "Change (95% interval)": ["", *map(change_text, curve.iloc[1:].to_dict("records"))],
        }
    )


def curve_chart(plan: PostPlan) -> "CaptionedChart":
    import altair as alt

    from ermcore.report.charts import BLUE, CaptionedChart, layered

    table = pd.DataFrame({"posts": plan.curve["posts"], "chosen": plan.curve["posts"] == len(plan.posts)})
    table = table.assign(
        **{
            end: -plan.curve[f"gain{name}_s"].astype(float)
            for end, name in (("change", ""), ("low", "_high"), ("high", "_low"))
        }
    )
    title = "Change in the mean (s)"
    base = alt.Chart(table).encode(alt.X("posts:Q", title="Posts", axis=alt.Axis(tickMinStep=1)))
    line = base.encode(alt.Y("change:Q", title=title))
    chart = layered(
        base.mark_area(color=BLUE, opacity=0.2).encode(alt.Y("low:Q", title=title), y2="high:Q"),
        line.mark_line(color=BLUE),
        line.transform_filter("datum.chosen").mark_point(color=BLUE, filled=True, size=110, opacity=1),
        title="The gain against the number of posts",
        height=210,
    )
    return CaptionedChart(chart, "The dot is this plan, and the band a 95% interval.")
