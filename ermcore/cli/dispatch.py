"""erm dispatch"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from ermcore.cli import options, route
from ermcore.cli.option_groups import with_option_groups
from ermcore.cli.output import print_facts, print_json, progress_bar
from ermcore.cli.reading import TableFlags
from ermcore.errors import InputError

if TYPE_CHECKING:
    from ermcore.city.city import City
    from ermcore.routing.dispatch import Dispatch


@with_option_groups
def dispatch(
    at: Annotated[
        list[str] | None, Option(metavar="LAT,LON", help="An emergency. Repeat it for several, in order.")
    ] = None,
    service: Annotated[
        Literal["fire", "police", "ambulance"],
        Option("--type", help="The service that the emergencies of --at need."),
    ] = "ambulance",
    level: Annotated[int, Option(min=1, help="The capacity that each of them needs.")] = 1,
    random: Annotated[int | None, Option(min=1, metavar="N", help="Draw N emergencies instead.")] = None,
    sites: Annotated[
        Path | None,
        Option(metavar="FILE", help="The places that --random draws from. Default: where calls are."),
    ] = None,
    fleet: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="A table of name, type, capacity, lat and lon. Default: the city's fleet."
        ),
    ] = None,
    save_fleet: Annotated[
        Path | None, Option(metavar="FILE", help="Write the fleet as it then stands, to edit or go on from.")
    ] = None,
    method: route.Method = "exact",
    minimise: route.Minimise = "time",
    turn_cost: route.TurnCost = None,
    close: route.Closed = None,
    seed: Annotated[int, Option(help="The same seed gives the same emergencies and routes.")] = 0,
    city: options.CityFolder = None,
    as_json: options.Json = False,
    *,
    reading: TableFlags,
) -> None:
    """Choose the vehicles that go to each emergency.

    They are fire engines, police cars and ambulances, and stay where they were last sent.
    """
    from ermcore.city.folder import load_city
    from ermcore.inputs.fleets import read_emergency_sites
    from ermcore.routing import fleets
    from ermcore.routing.dispatch import meet_emergencies, notes_of
    from ermcore.routing.emergencies import random_emergencies
    from ermcore.routing.settings import RouteSettings
    from ermcore.routing.vehicle_choice import Emergency
    from ermcore.spreadsheets import csv_text

    if (at and random) or not (at or random or save_fleet) or (sites and not random):
        raise InputError("Give either --at LAT,LON, or --random N with any --sites.")
    fleets.FLEET_FILE.check(save_fleet, fleet, sites)
    settings = RouteSettings.checked({"minimise": minimise, "turn_cost": turn_cost, "seed": seed}, "Route")
    place = load_city(city)
    if fleet:
        vehicles, notes = fleets.load_fleet(fleet, reading.read_options())
    else:
        vehicles, notes = fleets.city_fleet(place), [fleets.CITY_FLEET_NOTE]
    if random:
        table, warnings = read_emergency_sites(sites) if sites else (None, [])
        emergencies = random_emergencies(place, vehicles, random, seed=seed, sites=table)
        notes += warnings
    else:
        emergencies = [
            Emergency.checked({"type": service, "level": level, "lat": lat, "lon": lon}, "Emergency")
            for lat, lon in (options.point(text, "--at") for text in at or ())
        ]
    with progress_bar() as progress:
        closed = route.closures(close)
        done = meet_emergencies(
            place,
            vehicles,
            emergencies,
            method=method,
            settings=settings,
            closed=closed,
            progress=progress,
        )
    if save_fleet:
        standing = fleets.fleet_table(done[-1].fleet_after if done else vehicles)
        fleets.FLEET_FILE.write(save_fleet, csv_text(standing))
    notes += notes_of(done)
    if as_json:
        print_json({"dispatches": [each.summary() for each in done], "notes": notes})
        return
    for number, each in enumerate(done, 1):
        _print(place, number, each)
    print_facts({"Fleet saved": save_fleet} if save_fleet else {}, notes)


def _print(city: "City", number: int, done: "Dispatch") -> None:
    from ermcore.clock import minutes_and_seconds

    emergency = done.emergency
    where = emergency.name or city.gazetteer.address_at(emergency.lat, emergency.lon)
    print(f"{number}. {emergency.type.capitalize()}, level {emergency.level}: {where}. {done.sentence}")
    for response in done.responses:
        figures = [minutes_and_seconds(response.seconds), city.distance(response.miles, decimals=2)]
        figures += [f"turns: {response.route.turns}"] if response.route else []
        print(f"   {response.vehicle.name} (capacity {response.vehicle.capacity}): {', '.join(figures)}")
