"""erm reproduce k-medoids"""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ermcore.cli import options
from ermcore.cli.output import print_facts, print_json, print_table, progress_bar

DistanceFile = Annotated[
    Path, Option("--distances", metavar="FILE", help="A square matrix, or one triangle. Blank or 0: no road.")
]
RATES_HELP = "A row for each node, with a column such as calls_per_hour."
REPORT_SLOPE = 0.096


def k_medoids(
    distances: DistanceFile,
    rates: Annotated[Path | None, Option(metavar="FILE", help=f"{RATES_HELP} Default: the report's.")] = None,
    days: Annotated[int, Option(help="How many days to simulate for each strategy.")] = 1000,
    units: Annotated[int, Option(help="The size of the fleet.")] = 100,
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """The k-medoids report's study of depots.

    It gives deaths and waits with units spread evenly, or gathered at 1 to 5 depots.
    """
    from ermcore.building.matrix_city import matrix_city
    from ermcore.experiments.papers.k_medoids import report_rates, reproduce_k_medoids
    from ermcore.inputs.matrices import read_distances, read_rates

    matrix = read_distances(distances)
    hourly = read_rates(rates, matrix.names, matrix.warnings) if rates else report_rates(len(matrix.names))
    city = matrix_city(matrix, hourly)
    with progress_bar() as progress:
        study = reproduce_k_medoids(
            city, at_report_rates=not rates, days=days, ambulances=units, seed=seed, progress=progress
        )
    study["notes"] += matrix.warnings
    if as_json:
        print_json(study)
        return
    strategies = study["strategies"]
    print(f"{units} ambulances, {days:,} sampled days for each strategy. Nodes count from 0.\n")
    print_table(["Strategy", "Cost (miles)", "Depots (ambulances)"], map(_placement, strategies))
    for title, figure, form in (("Deaths", "deaths", ".2%"), ("Wait (min)", "wait_min", ".3f")):
        beside = ["Report", "From last depot"] if strategies[0]["report"] else []
        print()
        print_table(
            [title, "Mean [95% interval]", "95% of days", *beside],
            (_figures(strategy, figure, form) for strategy in strategies),
        )
    relation = "none, since one of them never varies"
    if study["correlation"] is not None:
        relation = f"correlation {study['correlation']:.2f}, slope {study['slope']:.4f} a minute"
        relation += f" (report: {REPORT_SLOPE})" if strategies[0]["report"] else ""
    print()
    print_facts({"Deaths against waits, by day:": relation}, study["notes"])


def _placement(strategy: dict[str, Any]) -> list[str]:
    depots = [f"{node} ({count})" for node, count in zip(strategy["depots"], strategy["units"], strict=True)]
    shown = f"{len(depots)} nodes" if strategy["strategy"] == "even" else ", ".join(depots)
    return [strategy["strategy"], f"{strategy['cost_miles']:.2f}", shown]


def _figures(strategy: dict[str, Any], figure: str, form: str) -> list[str]:
    mean, low, high, day_low, day_high = (format(value, form) for value in strategy[figure].values())
    row = [strategy["strategy"], f"{mean} [{low}, {high}]", f"{day_low} to {day_high}"]
    if strategy["report"]:
        row.append("{} [{}, {}]".format(*(format(value, form) for value in strategy["report"][figure])))
        row.append(format(strategy["from_last_depot"][figure], form))
    return row
