"""The subcommands of erm reproduce that come from the catalogue of experiments."""

from collections.abc import Callable
from typing import Annotated

from typer import Exit, Option

from ermcore.cli import options
from ermcore.cli.option_groups import with_option_groups
from ermcore.cli.output import print_facts, print_frame, print_json, progress_bar
from ermcore.cli.reading import CallFileFlags
from ermcore.experiments.papers.catalogue import EXPERIMENTS, reproduce

CHECK_FAILED = 1


def command_for(name: str) -> Callable[..., None]:
    @with_option_groups
    def command(
        full: Annotated[
            bool,
            Option("--full/--short", help="Run it at the paper's size, which may take an hour, or in short."),
        ] = False,
        replay: Annotated[
            str | None,
            Option(
                metavar="FILE",
                help="Real calls, or `city` for the city's own, which table-2 and oracle use by default.",
            ),
        ] = None,
        start: options.Start = None,
        days: Annotated[
            int | None, Option(help="How many days to run. Default: as --full or --short has it.")
        ] = None,
        seed: options.Seed = 0,
        out: options.Out = None,
        workers: options.Workers = None,
        scheduler: options.Scheduler = None,
        city: options.CityFolder = None,
        as_json: options.Json = False,
        *,
        reading: CallFileFlags,
    ) -> None:
        from ermcore import load_city, load_scenario
        from ermcore.experiments.papers.setup import ExperimentSetup
        from ermcore.report.papers import PAPER_FOLDER, paper_report

        PAPER_FOLDER.check(out, replay)
        place = load_city(city)
        real = reading.real_calls(place, replay, load_scenario(place, "paper").demand)
        with progress_bar() as progress:
            setup = ExperimentSetup(place, full, real, start, days, seed, workers, scheduler, progress)
            findings = reproduce(name, setup)
        found = paper_report(findings)
        files = found.save(out, EXPERIMENTS[name].title) if out else []
        if as_json:
            print_json({"experiment": name} | found.summary())
        else:
            print(f"{found.heading}\n{found.setting}\n")
            print_frame(found.text)
            print_frame(found.claims_text())
            print_facts({f"Saved in {out}:": ", ".join(files)} if out else {}, found.notes)
        if found.passed is False:
            raise Exit(CHECK_FAILED)

    return command
