"""erm validate"""

from pathlib import Path
from typing import Annotated

from typer import Option

from ermcore.cli import options
from ermcore.cli.option_groups import with_option_groups
from ermcore.cli.output import print_facts, print_frame, print_json
from ermcore.cli.reading import CallFileFlags


@with_option_groups
def validate(
    against: Annotated[
        Path | None, Option(metavar="FILE", help="Real calls with arrival times. Default: the city's own.")
    ] = None,
    start: Annotated[
        str | None, Option(metavar="DATE", help="The first day, as 2019-10-07. Default: the first test day.")
    ] = None,
    days: Annotated[
        int | None, Option(help="How many days to check. Default: to the end of the records.")
    ] = None,
    scenario: options.ScenarioSource = None,
    seed: options.Seed = 0,
    city: options.CityFolder = None,
    as_json: options.Json = False,
    *,
    reading: CallFileFlags,
) -> None:
    """Check simulated responses against the real ones."""
    import ermcore
    from ermcore.report.validation import sources, tables, wording

    place = ermcore.load_city(city)
    chosen = ermcore.load_scenario(place, scenario)
    real = reading.real_calls(place, against, chosen.demand)
    result = ermcore.validate(place, scenario=chosen, against=real, start=start, days=days, seed=seed)
    if as_json:
        print_json(
            result.summary()
            | {"verdict": wording.trust(result), "figures": sources.model_sources(result.context)}
        )
        return
    print(wording.trust(result), wording.setting(result), "", sep="\n")
    for table in (tables.overall(result), tables.by_priority(result), tables.by_hour(result)):
        print_frame(table)
    for division, table in tables.by_area(result).items():
        print(f"By {division}")
        print_frame(table)
    if result.busy_costs:
        print(f"The cost of a busy unit. {wording.BUSY_COST}")
        print_frame(tables.busy_costs(result))
    print_frame(sources.sources_table(result.context))
    print_facts({"Largest gap between the curves": f"{result.overall['ks']:.1%} of calls"}, result.notes)
