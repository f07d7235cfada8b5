"""erm what-if and erm fragility"""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from ermcore.cli import options
from ermcore.cli.option_groups import with_option_groups
from ermcore.cli.output import print_facts, print_frame, print_json, progress_bar
from ermcore.cli.reading import CallFileFlags

MOST_ROWS = 8


@with_option_groups
def what_if(
    scenario: Annotated[str, Argument(metavar="FILE.toml", help="The changed scenario.")],
    policy: options.Policy = "static",
    base: Annotated[
        str | None,
        Option(
            metavar="NAME|FILE.toml",
            help="The scenario to compare it with. Default: the one saved in the file, else the named "
            "scenario that is most like it.",
        ),
    ] = None,
    replay: options.ReplayFile = None,
    start: options.Start = None,
    repeats: Annotated[
        int | None,
        Option(
            help="How many times to repeat it, each on the following days. Default: hundreds for a static "
            "fleet, and 28 with rebalancing."
        ),
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE.html", help="Write a one-page report to print.")] = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    city: options.CityFolder = None,
    as_json: options.Json = False,
    *,
    reading: CallFileFlags,
) -> None:
    """Show who waits longer after a change, and by how much.

    With a --policy that rebalances, it shows the effect both with and without it.
    """
    from ermcore import load_city, load_scenario
    from ermcore.experiments.what_if.effects import repeat_what_if
    from ermcore.report.comparison.wording import notes
    from ermcore.report.what_if import sentences, tables
    from ermcore.report.what_if.effects import effect_verdict, effects_table, what_if_summary

    if out:
        from ermcore.report.what_if.html import REPORT_FILE, html_report

        REPORT_FILE.check(out, scenario, base, replay)
    place = load_city(city)
    real = reading.real_calls(place, replay, load_scenario(place, scenario).demand)
    with progress_bar() as progress:
        result = repeat_what_if(
            place,
            scenario,
            policy,
            base=base,
            replay=real,
            start=start,
            repeats=repeats,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    fixed, rebalanced = result.impacts
    if out:
        REPORT_FILE.write(out, html_report(fixed, rebalanced))
    if as_json:
        print_json(what_if_summary(result))
        return
    print(*sentences.findings(fixed, rebalanced), sep="\n", end="\n\n")
    for division in tables.divisions(fixed):
        if len(table := tables.by_division(fixed, rebalanced, division, clear_only=True)):
            print_frame(table.head(MOST_ROWS))
    print_frame(effects_table(result))
    print(*map(effect_verdict, result.effects), sep="\n")
    print_facts({}, [sentences.setting(fixed), sentences.METHOD, *notes(result.comparison)])


@with_option_groups
def fragility(
    of: Annotated[Literal["units", "stations", "both"], Option(help="What to lose, one at a time.")] = "both",
    policy: options.Policy = "static",
    scenario: options.ScenarioSource = None,
    replay: options.ReplayFile = None,
    start: options.Start = None,
    days: Annotated[int, Option(help="How many days to run; fewer if the real calls run out.")] = 56,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    city: options.CityFolder = None,
    as_json: options.Json = False,
    *,
    reading: CallFileFlags,
) -> None:
    """Show what losing each unit or station would cost.

    That is how much longer the mean response gets, and which place suffers most.
    """
    from ermcore import load_city, load_scenario
    from ermcore.experiments.fragility import measure_fragility
    from ermcore.report.formats import records
    from ermcore.report.fragility import losses_notes, losses_table, losses_verdict

    place = load_city(city)
    chosen = load_scenario(place, scenario)
    real = reading.real_calls(place, replay, chosen.demand)
    with progress_bar() as progress:
        result = measure_fragility(
            place,
            chosen,
            policy,
            of=of,
            replay=real,
            start=start,
            days=days,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    if as_json:
        print_json(
            {
                "losses": records(result.table),
                "base_mean_s": result.base_mean_s,
                "notes": losses_notes(result),
            }
        )
    else:
        print(*losses_verdict(result), sep="\n", end="\n\n")
        print_frame(losses_table(result))
        print_facts({}, losses_notes(result))
