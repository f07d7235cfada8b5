"""erm simulate"""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from ermcore.cli import options
from ermcore.cli.option_groups import with_option_groups
from ermcore.cli.output import print_facts, print_json, progress_bar
from ermcore.cli.reading import CallFileFlags
from ermcore.experiments.rehearsal import rehearsing


@with_option_groups
def simulate(
    context: Context,
    policy: options.Policy = "static",
    scenario: options.ScenarioSource = None,
    replay: options.ReplayFile = None,
    start: options.Start = None,
    days: options.Days = None,
    seed: options.Seed = 0,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write calls.csv, legs.csv and moves.csv to this folder.")
    ] = None,
    threads: Annotated[
        int | None, Option(min=1, max=64, help="How many threads a tree search uses. It changes no result.")
    ] = None,
    city: options.CityFolder = None,
    as_json: options.Json = False,
    *,
    reading: CallFileFlags,
) -> None:
    """Simulate one policy, on sampled or real calls."""
    context.with_resource(rehearsing(policy))
    from ermcore import load_city, load_scenario, save_run
    from ermcore.city.travel import TRAVEL_WORDS
    from ermcore.clock import minutes_and_seconds
    from ermcore.experiments import runs
    from ermcore.planners.threads import use_threads
    from ermcore.report.formats import counted
    from ermcore.sim.run_folder import RUN_FOLDER

    RUN_FOLDER.check(out, replay, scenario)
    place = load_city(city)
    chosen = load_scenario(place, scenario)
    real = reading.real_calls(place, replay, chosen.demand)
    with progress_bar() as progress, use_threads(threads):
        run = runs.simulate(
            place, policy, scenario=chosen, replay=real, start=start, days=days, seed=seed, progress=progress
        )
    if out:
        save_run(run, out)
    summary, info = run.summary(), run.info
    if as_json:
        print_json(summary)
        return
    days_run = counted(info.days, "day")
    figures = {
        "Mean response" if info.delay_s else "Mean response, drive only": "mean_s",
        "Median": "median_s",
        "90th percentile": "p90_s",
    }
    facts = {
        "Run": f"{info.policy} on {info.scenario.name} in {info.city}, {days_run} from {info.start}",
        "Calls": f"{summary['calls']:,}, "
        + ("real" if real else f"sampled from the forecast with seed {seed}"),
        "Travel": TRAVEL_WORDS[info.scenario.travel],
        **{
            name: minutes_and_seconds(summary[key])
            for name, key in figures.items()
            if summary[key] is not None
        },
        "Driven": place.distance(summary["miles"]),
        "Moves": f"{summary['moves']:,} in {summary['decisions']:,} decisions",
    }
    print_facts(facts | ({"Saved in": str(out)} if out else {}), info.notes)
