"""What each policy gains on real calls: the tables and the chart of docs/results.md.

    uv run python benchmarks/policies.py [PART ...]

Parts: ems, crashes, posts, own_places, curve. They need cities/nashville, from data/rebuild.
"""

import sys
from dataclasses import replace
from pathlib import Path

import altair as alt
import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

import ermcore
from ermcore.city.road_tables import off_road
from ermcore.city.streets import OFF_ROAD_METRES_PER_SECOND
from ermcore.clock import minutes_and_seconds
from ermcore.deployment.confirmation import difference
from ermcore.deployment.posts import choose_posts
from ermcore.experiments.comparison import Arm, design_comparison, run_design
from ermcore.experiments.comparison.design import BEST_STATIC
from ermcore.experiments.comparison.intervals import interval_of
from ermcore.planners.registry import POLICIES, parse_policy
from ermcore.report.charts import GREY, INK, CaptionedChart, layered
from ermcore.report.formats import signed, spelled

CITY, CHART = "cities/nashville", Path("docs/images/response-and-miles.svg")
P_MEDIAN = "static:placement=p-median"
MOVERS = [name for name in POLICIES if name != "static"]
OCTOBER, JANUARY_AND_FEBRUARY, POSTS = 31, 59, 20
DIALS = {
    "moveup": [f"moveup:eagerness={value}" for value in (0, 0.3, 0.5, 0.8, 1)],
    "hierarchical": ["hierarchical"],
    "mmcts": ["mmcts"],
    "compliance": ["compliance"],
    "dmexclp": ["dmexclp"],
    "queue": ["queue:every_min=240", "queue:every_min=60", "queue"],
    "static": [BEST_STATIC],
}
COLOURS = ["#0072b2", "#009e73", "#d55e00", "#cc79a7", "#e69f00", "#56b4e9", GREY]
LABELLED_ABOVE = ("hierarchical", "static")


def compared(policies, days, scenario=None):
    """On the real calls after training."""
    return run_design(
        design_comparison(ermcore.load_city(CITY), policies, scenario=scenario, replay=True, days=days)
    )


def line(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def against(result, arm, other):
    p90 = result.difference(arm, other, lambda runs: runs.by_quantile(0.9))
    return spelled(result.difference(arm, other)), spelled(p90, decimals=0)


def miles(result, arm):
    return result.figures[arm]["miles"] / result.figures[0]["miles"]


def league(result, others):
    """Each policy's figures, its differences from some others, and moveup's from it."""
    first = result.figures[0]
    print(f"{first['calls']:,} calls; the ideal response is {minutes_and_seconds(first['floor_s'])}")
    for arm, row in enumerate(result.figures):
        line(
            f"`{row['policy']}`",
            *(minutes_and_seconds(row[name]) for name in ("mean_s", "p90_s")),
            *(cell for other in others for cell in against(result, arm, other)),
            f"{miles(result, arm):.2f}",
            f"{row['relocations_per_unit_day']:.1f}",
            spelled(result.difference(len(result.figures) - 1, arm)),
        )


def ems():
    league(compared([BEST_STATIC, P_MEDIAN, "static", *MOVERS], OCTOBER), [0])


def crashes():
    league(compared([BEST_STATIC, *MOVERS], JANUARY_AND_FEBRUARY, "crashes"), [0])


def curve():
    policies = [BEST_STATIC, *(policy for name in MOVERS for policy in DIALS[name])]
    result = compared(policies, OCTOBER)
    points = {
        policy: (miles(result, arm), result.figures[arm]["diff_s"]) for arm, policy in enumerate(policies)
    }
    for arm, policy in enumerate(policies):
        moves = f"{result.figures[arm]['relocations_per_unit_day']:.1f}"
        line(f"`{policy}`", *against(result, arm, 0), f"{points[policy][0]:.2f}", moves)
    CHART.write_text(chart(points))


def chart(points):
    rows = [(name, *points[policy]) for name, dial in DIALS.items() for policy in dial]
    table = pd.DataFrame(rows, columns=["name", "driven", "gained"])
    curves = alt.Chart(table).encode(
        alt.X("driven:Q", title="All miles, as a multiple of the best static fleet's").scale(zero=False),
        alt.Y("gained:Q", title="Mean response against the best static fleet (s)"),
        alt.Color("name:N", scale=alt.Scale(domain=list(DIALS), range=COLOURS), legend=None),
    )
    ends = curves.properties(data=table.loc[table.groupby("name")["driven"].idxmax()])
    above = alt.ExprRef(f"indexof({list(LABELLED_ABOVE)}, datum.name) < 0 ? 0 : -10")
    labels = ends.mark_text(align="left", dx=8, dy=above, fontSize=12).encode(
        text="name:N", color=alt.value(INK)
    )
    title = "Mean response against miles, for every policy"
    drawn = layered(curves.mark_line(point=True), labels, title=title, width=680, height=380)
    return CaptionedChart(drawn, title).svg()


def with_posts(city):
    return choose_posts(city, ermcore.load_scenario(city), POSTS).scenario


def posts():
    city = ermcore.load_city(CITY)
    usual, posted = ermcore.load_scenario(city), with_posts(city)
    arms = {
        "Best static, today's stations": (BEST_STATIC, usual),
        "Best static, with the posts": (BEST_STATIC, posted),
        "`moveup`, eagerness 0.3": ("moveup:eagerness=0.3", posted),
        "`moveup`": ("moveup", posted),
        "`moveup`, eagerness 1": ("moveup:eagerness=1", posted),
        "`moveup`, 4 hours at posts": ("moveup", posted.changed(post_hours=4)),
        "`moveup`, a limit of 15 s": ("moveup:most_loss_s=15", posted),
        "Best static, today's stations, redispatch": (BEST_STATIC, usual.changed(redispatch=True)),
        "Every lever": ("moveup:eagerness=1,aim=urgent", posted.changed(redispatch=True)),
        "As staffed": ("static", usual),
    }
    design = design_comparison(city, ["static"], replay=True, days=OCTOBER)
    result = run_design(
        replace(
            design, arms=tuple(Arm(name, parse_policy(policy), on) for name, (policy, on) in arms.items())
        )
    )
    for arm, row in enumerate(result.figures):
        urgent, least = (result.level_figures(arm, level, 480) for level in (0, 3))
        places = result.viewed(reference=len(arms) - 1).by_area("neighbourhood")
        worst = places[(places["name"] == row["name"]) & (places["calls"] >= 30)]["diff_s"].max()
        line(
            row["name"],
            *against(result, arm, 0),
            *(spelled(interval_of(level)) for level in (urgent, least)),
            f"{urgent['within_target']:.1%}",
            f"{miles(result, arm):.2f}",
            f"{row['post_hours_per_unit_day']:.1f}",
            f"{signed(worst, 0)} s",
        )


def own_places():
    """The same dispatches, timed along the streets from where the unit was to where the call really was."""
    city = ermcore.load_city(CITY)
    streets, factor, posted = city.streets, city.drive_factor("roads"), with_posts(city)
    runs = [
        ermcore.simulate(city, policy, scenario=scenario, replay=True, days=OCTOBER, warm_up_hours=3)
        for policy, scenario in ((BEST_STATIC, None), (BEST_STATIC, posted), ("moveup", posted))
    ]
    counted = (runs[0].calls["time_s"] >= 0).to_numpy()
    starts = [run.legs[run.legs["kind"] == "respond"].sort_values("call_id") for run in runs]
    origins = [streets.snap(city.grid.project(legs["from_lat"], legs["from_lon"])) for legs in starts]
    goals, _ = streets.snap(city.grid.project(runs[0].calls["lat"], runs[0].calls["lon"]))
    drives, inward = np.empty((len(runs), len(goals))), streets.seconds.T.tocsr()
    for goal in np.unique(goals):
        seconds, calls = dijkstra(inward, indices=goal), goals == goal
        for drive, (nodes, gaps) in zip(drives, origins, strict=True):
            drive[calls] = seconds[nodes[calls]] + off_road(gaps[calls]) / OFF_ROAD_METRES_PER_SECOND
    by_tables = [run.calls[counted] for run in runs]
    by_streets = [
        run.calls.assign(response_s=run.calls["delay_s"] + run.calls["wait_s"] + factor * drive)[counted]
        for run, drive in zip(runs, drives, strict=True)
    ]
    for arm, name in ((1, "Best static, with the posts"), (2, "`moveup`, with the posts")):
        line(name, *(spelled(difference(side[arm], side[0], "mean")) for side in (by_tables, by_streets)))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["ems", "crashes", "posts", "own_places", "curve"]:
        print(f"\n{part}")
        globals()[part]()
