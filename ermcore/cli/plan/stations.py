"""erm plan stations, sites and compliance"""

from pathlib import Path
from typing import Annotated

from typer import Option

from ermcore.cli import options
from ermcore.cli.option_groups import with_option_groups
from ermcore.cli.output import print_frame, print_json, progress_bar
from ermcore.cli.plan.confirmation import ConfirmationFlags, print_conclusion, print_plan_json

Units = Annotated[int | None, Option(help="The size of the fleet. Default: the scenario's.")]


@with_option_groups
def stations(
    units: Units = None,
    within: options.Within = None,
    as_json: options.Json = False,
    *,
    flags: ConfirmationFlags,
) -> None:
    """Choose the best stations for a fleet.

    The stations with the shortest drive, those with the most cover and the best static fleet are compared
    by simulation.
    """
    from ermcore.clock import read_minutes
    from ermcore.deployment.stations import best_stations
    from ermcore.report import plans

    within_s = None if within is None else read_minutes(within, "--within")
    test_calls = flags.test_calls()
    with progress_bar() as progress:
        candidates = best_stations(test_calls, units, within_s=within_s, progress=progress)
    staffing = candidates.staffing
    if as_json:
        found = candidates.figures.reset_index().to_dict("records")
        for plan in found:
            staffed = staffing[plan["method"]]
            plan["stations"] = staffed[staffed > 0].to_dict()
            plan["moves"] = candidates.moves(plan["method"]).to_dict("records")
        print_plan_json(
            test_calls, candidates.notes, within_s=candidates.within_s, best=candidates.best, plans=found
        )
        return
    in_use = staffing[staffing.any(axis=1)].rename(columns=plans.PLAN_TITLES).rename_axis("Units at")
    print_frame(in_use.replace(0, "").reset_index())
    if len(moves := plans.moves_table(candidates, candidates.best)):
        print_frame(moves)
    print_conclusion(
        plans.stations_table(candidates),
        plans.stations_verdict(candidates),
        test_calls,
        (plans.STATIONS_TERMS, *candidates.notes),
    )


@with_option_groups
def sites(
    count: Annotated[int, Option(min=1, max=20, help="How many sites to list.")] = 5,
    out: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write the gain from a station in each cell.")
    ] = None,
    as_json: options.Json = False,
    *,
    flags: ConfirmationFlags,
) -> None:
    """Find the best sites for the next station."""
    from ermcore.deployment.next_site import next_sites
    from ermcore.report import plans
    from ermcore.spreadsheets import csv_text

    plans.SITE_GAINS_FILE.check(out, flags.replay, flags.scenario)
    test_calls = flags.test_calls()
    with progress_bar() as progress:
        found = next_sites(test_calls, count, progress=progress)
    if out:
        plans.SITE_GAINS_FILE.write(out, csv_text(found.cells))
    if as_json:
        print_plan_json(
            test_calls,
            found.notes,
            sites=found.sites.to_dict("records"),
            without_building=found.without_building,
        )
    else:
        print_conclusion(
            plans.sites_table(found),
            plans.sites_verdict(found),
            test_calls,
            (plans.SITES_TERMS, *found.notes),
        )


def compliance(
    units: Units = None,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the table as CSV, or as a page if the name ends in .html."),
    ] = None,
    scenario: options.ScenarioSource = None,
    city: options.CityFolder = None,
    as_json: options.Json = False,
) -> None:
    """Make a table of which stations to staff as units get busy."""
    from ermcore import load_city, load_scenario
    from ermcore.deployment.stations import compliance_for
    from ermcore.report import plans
    from ermcore.spreadsheets import csv_text

    plans.COMPLIANCE_FILE.check(out, scenario)
    place = load_city(city)
    chosen = load_scenario(place, scenario)
    table = compliance_for(place, chosen, units)
    if out and out.suffix.lower() in (".html", ".htm"):
        plans.COMPLIANCE_FILE.write(out, plans.compliance_page(table, place.name))
    elif out:
        plans.COMPLIANCE_FILE.write(out, csv_text(table))
    if as_json:
        print_json({"scenario": chosen.name, "table": table.to_dict("records")})
    else:
        print_frame(plans.compliance_sheet(table))
        print(plans.COMPLIANCE_RULE)
