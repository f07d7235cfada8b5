"""erm plan posts"""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

from ermcore.cli import options
from ermcore.cli.option_groups import with_option_groups
from ermcore.cli.output import print_frame, progress_bar
from ermcore.cli.plan.confirmation import ConfirmationFlags, print_conclusion, print_plan_json


@with_option_groups
def posts(
    count: Annotated[
        int, Option(help="How many posts in all, counting the scenario's own and those of --add.")
    ] = 20,
    out: Annotated[Path | None, Option(metavar="FILE.toml", help="Write a scenario with the posts.")] = None,
    add: Annotated[list[str] | None, Option(metavar="LAT,LON", help="Put a post here. Repeatable.")] = None,
    without: Annotated[
        list[str] | None,
        Option(metavar="LAT,LON", help="Put no post here, for example if a unit cannot park. Repeatable."),
    ] = None,
    as_json: options.Json = False,
    *,
    flags: ConfirmationFlags,
) -> None:
    """Find the best street corners for units to wait at."""
    from dataclasses import replace

    from ermcore import load_scenario, save_scenario
    from ermcore.deployment.posts import best_posts, with_own_posts
    from ermcore.report import posts as report
    from ermcore.report.formats import records
    from ermcore.sim.scenario_file import SCENARIO_FILE

    SCENARIO_FILE.check(out, flags.replay, flags.scenario)
    own = [options.point(text, "--add") for text in add or ()]
    struck = [options.point(text, "--without") for text in without or ()]
    test_calls = flags.test_calls()
    test_calls = replace(test_calls, scenario=with_own_posts(test_calls.city, test_calls.scenario, own))
    with progress_bar() as progress:
        plan = best_posts(test_calls, count, struck=struck, progress=progress)
    if out:
        whole = load_scenario(test_calls.city, flags.scenario)
        save_scenario(test_calls.city, whole.changed(name=out.stem[:200], post=plan.scenario.post), out)
    if as_json:
        found = {"posts": plan.posts.to_dict("records"), "curve": records(plan.curve)}
        print_plan_json(test_calls, plan.notes, **found, verdict=report.verdict(plan))
        return
    at = [f"{lat:.5f},{lon:.5f}" for lat, lon in plan.posts[["lat", "lon"]].to_numpy()]
    notes = [report.TERMS, *plan.notes]
    if out:
        where = ["--scenario", str(out), *(["--city", str(flags.city)] if flags.city else [])]
        policies = "--policy static:placement=tuned --policy moveup"
        notes.append(f"Try them with: erm compare {shlex.join(where)} {policies}")
    print_frame(report.posts_table(plan).assign(At=at))
    print_conclusion(report.curve_table(plan), report.verdict(plan), test_calls, notes)
