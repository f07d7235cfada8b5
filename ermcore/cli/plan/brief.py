"""erm plan brief"""

from pathlib import Path
from typing import Annotated

from typer import Option

from ermcore.cli import options
from ermcore.cli.option_groups import with_option_groups
from ermcore.cli.output import print_facts, print_frame, progress_bar
from ermcore.cli.plan.confirmation import ConfirmationFlags, print_plan_json


@with_option_groups
def brief(
    out: Annotated[Path | None, Option(metavar="FILE.html", help="Write two pages to print.")] = None,
    posts: Annotated[
        int, Option(min=0, max=200, help="How many posts to consider, unless the scenario has its own.")
    ] = 20,
    more_units: Annotated[int, Option(min=0, max=200, help="How many more units to consider.")] = 2,
    policy: Annotated[
        str, Option(metavar="NAME[:key=value,...]", help="The policy that rebalances.")
    ] = "moveup",
    mile: Annotated[
        float | None, Option(metavar="PRICE", help="The cost of driving a mile, or a km if the city uses km.")
    ] = None,
    unit_hour: Annotated[
        float | None, Option(metavar="PRICE", help="The cost of a unit and its crew for an hour.")
    ] = None,
    station: Annotated[
        float | None, Option(metavar="PRICE", help="The cost of a station for a year.")
    ] = None,
    budget: Annotated[
        float | None,
        Option(min=0, help="The most to add to a year's costs. Default: buy no unit or station."),
    ] = None,
    as_json: options.Json = False,
    *,
    flags: ConfirmationFlags,
) -> None:
    """Recommend what to do, with each option's gains and costs.

    The options are to restaff the stations, add posts, rebalance, add units or build a station.
    """
    from ermcore.deployment.brief import Prices, weigh_options
    from ermcore.planners.registry import parse_policy
    from ermcore.report import brief as report
    from ermcore.report.recommendation import recommendation

    report.BRIEF_FILE.check(out, flags.replay, flags.scenario)
    given = {"mile": mile, "unit_hour": unit_hour, "station": station}
    prices = Prices.checked({name: price for name, price in given.items() if price is not None}, "The prices")
    test_calls = flags.test_calls()
    with progress_bar() as progress:
        found = weigh_options(
            test_calls,
            posts=posts,
            more_units=more_units,
            rebalancing=parse_policy(policy),
            prices=prices,
            budget=budget,
            progress=progress,
        )
    if out:
        report.BRIEF_FILE.write(out, report.brief_page(found))
    if as_json:
        print_plan_json(test_calls, found.notes, **report.summary(found))
        return
    print(recommendation(found), end="\n\n")
    for number, (step, lines) in enumerate(report.changes(found), 1):
        print(f"{number}. {step}", *(f"   {line}" for line in lines), sep="\n", end="\n\n")
    print_frame(report.gains_table(found))
    print_frame(report.burdens_table(found))
    print_facts({}, [report.history(found), *report.small_print(found)])
