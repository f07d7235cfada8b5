"""erm recommend"""

from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import Option

from ermcore.cli import options
from ermcore.cli.option_groups import with_option_groups
from ermcore.cli.output import print_facts, print_json, progress_bar
from ermcore.cli.reading import RowFlags
from ermcore.errors import InputError


@with_option_groups
def recommend(
    state: Annotated[
        Path, Option(metavar="FILE", help="A row for each unit: unit, status, and lat and lon or station.")
    ],
    policy: options.Policy = "moveup",
    at: Annotated[
        str | None, Option(metavar="TIME", help="The local time, as 2024-01-31T14:30. Default: now.")
    ] = None,
    within: options.Within = None,
    scenario: options.ScenarioSource = None,
    city: options.CityFolder = None,
    as_json: options.Json = False,
    *,
    reading: RowFlags,
) -> None:
    """Advise where the free units should go now.

    This is advice for a dispatcher. It is not a certified dispatch system.
    """
    from ermcore import load_city
    from ermcore.clock import read_minutes
    from ermcore.deployment import advice
    from ermcore.progress import reporting_to
    from ermcore.report import plans

    try:
        moment = datetime.fromisoformat(at.strip()) if at else None
    except ValueError:
        raise InputError(f"Cannot read --at {at!r}. Write it as 2024-01-31T14:30.") from None
    with progress_bar() as progress, reporting_to(progress):
        found = advice.recommend(
            load_city(city),
            state,
            policy,
            scenario=scenario,
            at=moment,
            within_s=None if within is None else read_minutes(within, "--within"),
            reading=reading.read_options(),
        )
    if as_json:
        print_json(found.summary())
        return
    print(f"{found.snapshot.time:%A %Y-%m-%d %H:%M}, by {found.policy}. {plans.advice_verdict(found)}\n")
    for lines in plans.move_lines(found):
        print(*lines, sep="\n  ", end="\n\n")
    print_facts({}, [*found.notes, plans.CAUTION])
