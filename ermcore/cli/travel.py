"""erm travel"""

from dataclasses import asdict
from typing import Annotated

from typer import Option

from ermcore.cli import options
from ermcore.cli.output import print_facts, print_json


def travel(
    origin: Annotated[str, Option("--from", metavar="LAT,LON", help="Where the drive starts.")],
    destination: Annotated[str, Option("--to", metavar="LAT,LON", help="Where it ends.")],
    city: options.CityFolder = None,
    as_json: options.Json = False,
) -> None:
    """Give the driving time and distance between two points."""
    from ermcore.city import trips
    from ermcore.city.folder import load_city
    from ermcore.clock import minutes_and_seconds

    ends = options.point(origin, "--from"), options.point(destination, "--to")
    place = load_city(city)
    trip = trips.travel(place, *ends)
    if as_json:
        print_json(asdict(trip))
        return
    print_facts(
        {
            "Time": f"{minutes_and_seconds(trip.seconds)} in free-flowing traffic, {trip.note}",
            "Calibrated": f"{minutes_and_seconds(trip.calibrated_seconds)}, as a simulated drive to a call",
            "Distance": place.distance(trip.miles, decimals=2),
        }
    )
