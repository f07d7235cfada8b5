"""erm plan fleet"""

from typing import Annotated, Literal

from typer import Option

from ermcore.cli import options
from ermcore.cli.option_groups import with_option_groups
from ermcore.cli.output import progress_bar
from ermcore.cli.plan.confirmation import ConfirmationFlags, print_conclusion, print_plan_json


@with_option_groups
def fleet(
    target: Annotated[
        str | None, Option(metavar="M:SS", help="Find the smallest fleet that reaches this response.")
    ] = None,
    match: Annotated[
        str | None,
        Option(metavar="POLICY", help="Or take as the target what this policy reaches with today's fleet."),
    ] = None,
    measure: Annotated[
        Literal["mean", "p90"], Option(help="Whether the target is for the mean or the 90th percentile.")
    ] = "mean",
    units: Annotated[
        list[int] | None, Option(help="A size to try. Repeatable. Default: 60% to 150% of the scenario's.")
    ] = None,
    policy: options.Policy = "static",
    as_json: options.Json = False,
    *,
    flags: ConfirmationFlags,
) -> None:
    """Show how the response depends on the size of the fleet."""
    from ermcore.clock import read_minutes
    from ermcore.deployment.fleet_size import fleet_curve
    from ermcore.report import plans

    target_s = None if target is None else read_minutes(target, "--target")
    test_calls = flags.test_calls()
    with progress_bar() as progress:
        curve = fleet_curve(
            test_calls,
            units,
            policy=policy,
            target_s=target_s,
            match=match,
            measure=measure,
            progress=progress,
        )
    if as_json:
        asked = {"policy": policy, "match": match, "target_s": curve.target_s, "measure": measure}
        fewest, surely = curve.plausible
        needed = {"needed": curve.needed, "needed_low": fewest, "needed_high": surely}
        print_plan_json(test_calls, curve.notes, **asked, **needed, points=curve.points.to_dict("records"))
    else:
        print_conclusion(plans.curve_table(curve), plans.curve_verdict(curve), test_calls, curve.notes)
