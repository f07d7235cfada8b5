"""erm route"""

import re
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from ermcore.cli import options
from ermcore.cli.output import print_facts, print_json

if TYPE_CHECKING:
    from ermcore.routing.closures import Closure

Method = Annotated[
    Literal["exact", "ants", "firefly"],
    Option(help="Find the best route exactly, or search with ants or fireflies."),
]
Minimise = Annotated[
    Literal["time", "length"], Option(help="What to make least, together with a cost for each turn.")
]
TurnCost = Annotated[
    float | None, Option(help="The cost of a turn, in seconds or metres. Default: 7.5 s, or 100 m.")
]
Closed = Annotated[
    list[str] | None,
    Option(
        "--close", metavar="NAME|LAT,LON", help="Close a whole street, or the stretch at a point. Repeatable."
    ),
]


def route(
    origin: Annotated[str, Option("--from", metavar="LAT,LON", help="Where the route starts.")],
    destination: Annotated[str, Option("--to", metavar="LAT,LON", help="Where it ends.")],
    method: Method = "exact",
    minimise: Minimise = "time",
    turn_cost: TurnCost = None,
    close: Closed = None,
    seed: Annotated[int, Option(help="The same seed gives the same route.")] = 0,
    iterations: Annotated[int | None, Option(help="Rounds of search. Default: 200.")] = None,
    population: Annotated[int | None, Option(help="How many ants or fireflies. Default: 40.")] = None,
    time_limit: Annotated[float | None, Option(help="CPU seconds for a search. Default: 2.5.")] = None,
    city: options.CityFolder = None,
    as_json: options.Json = False,
) -> None:
    """Find a route between two points.

    It obeys one-way streets, counts turns and avoids closed roads.
    """
    from ermcore.city.folder import load_city
    from ermcore.clock import minutes_and_seconds
    from ermcore.routing import routes

    ends = options.point(origin, "--from"), options.point(destination, "--to")
    budget = {"iterations": iterations, "population": population, "time_limit_s": time_limit}
    given: dict[str, Any] = {name: value for name, value in budget.items() if value is not None}
    place = load_city(city)
    found = routes.route(
        place,
        *ends,
        method,
        closed=closures(close),
        minimise=minimise,
        turn_cost=turn_cost,
        seed=seed,
        **given,
    )
    if as_json:
        print_json(found.summary())
        return
    standing = f"{found.gap:.1%} above the optimum" if found.gap > 1e-9 else "the optimum"
    facts = {
        "Time": f"{minutes_and_seconds(found.seconds)} in free-flowing traffic",
        "Distance": place.distance(found.miles, decimals=2),
        "Turns": found.turns,
        "Cost": f"{found.cost:,.0f} {found.cost_unit} with its turns: {standing}",
    }
    print_facts(facts | ({"By": ", ".join(found.streets)} if found.streets else {}), found.notes)


def closures(texts: list[str] | None) -> list["Closure"]:
    return [
        options.point(text, "--close") if re.fullmatch(r"[-+\d.\s]+,[-+\d.\s]+", text) else text
        for text in texts or ()
    ]
