"""erm compare"""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from ermcore.cli import options
from ermcore.cli.option_groups import with_option_groups
from ermcore.cli.output import print_facts, print_frame, print_json, progress_bar
from ermcore.cli.reading import CallFileFlags

if TYPE_CHECKING:
    from ermcore.report.comparison.interface import Comparison


@with_option_groups
def compare(
    policy: Annotated[
        list[str] | None,
        Option(
            metavar="NAME[:key=value,...]",
            help="Repeatable. The first is the reference, against which the others are measured. "
            "Default: the best static fleet, then every policy.",
        ),
    ] = None,
    scenario: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|FILE.toml",
            help="A named scenario, or a file. Repeatable. Default: the city's main one.",
        ),
    ] = None,
    replay: options.ReplayFile = None,
    start: options.Start = None,
    days: Annotated[
        int | None, Option(help="How many days to run. Default: the scenario's own days or events, else 7.")
    ] = None,
    seed: options.Seed = 0,
    replications: Annotated[
        int | None,
        Option(help="How many repeats, each with the next seed. Default: 1, or 7 of one sampled day."),
    ] = None,
    warm_up: Annotated[
        float, Option(metavar="HOURS", help="Hours to simulate before each run, which are not counted.")
    ] = 3,
    block_days: Annotated[
        int | None, Option(help="Start the fleet afresh after this many days. Default: run them through.")
    ] = None,
    target: Annotated[
        str, Option(metavar="M:SS", help="Report the share of calls reached within this time.")
    ] = "8:00",
    areas: Annotated[
        bool, Option("--areas", help="Add tables by neighbourhood, district and income.")
    ] = False,
    out: options.Out = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    city: options.CityFolder = None,
    as_json: options.Json = False,
    *,
    reading: CallFileFlags,
) -> None:
    """Compare policies or scenarios on the same calls."""
    import ermcore
    from ermcore.clock import read_minutes
    from ermcore.report.comparison.exports import COMPARISON_FOLDER
    from ermcore.report.formats import records

    COMPARISON_FOLDER.check(out, replay, *scenario or ())
    place = ermcore.load_city(city)
    scenarios = [ermcore.load_scenario(place, name) for name in scenario or [place.demand().name]]
    real = reading.real_calls(place, replay, scenarios[0].demand)
    with progress_bar() as progress:
        result = ermcore.compare(
            place,
            policy or None,
            scenario=scenarios,
            replay=real,
            start=start,
            days=days,
            seed=seed,
            replications=replications,
            warm_up_hours=warm_up,
            block_days=block_days,
            target_min=read_minutes(target, "--target") / 60,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    divisions, files = result.divisions if areas else [], result.save(out) if out else []
    if as_json:
        by_area = {division: records(result.by_area(division)) for division in divisions}
        print_json(result.summary() | ({"areas": by_area} if areas else {}))
    else:
        _print(result, divisions)
        print_facts({f"Saved in {out}:": ", ".join(files)} if out else {}, result.notes)


def _print(result: "Comparison", divisions: list[str]) -> None:
    from ermcore.report.comparison import tables, wording

    print(wording.setting(result.design), end="\n\n")
    for table in (tables.headline, tables.response_times, tables.standards, tables.effort):
        print_frame(table(result))
    if result.by_priority:
        print_frame(tables.priorities(result))
    for division in divisions:
        print(f"By {division}")
        print_frame(tables.areas(result, division))
    print(*wording.findings(result), wording.IDEAL_RESPONSE, wording.history(result.design), sep="\n")
