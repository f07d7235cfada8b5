"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ermcore.errors import InputError

Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
CityFolder = Annotated[
    Path | None, Option("--city", metavar="DIR", help="A city's folder. Default: the bundled Nashville.")
]
Policy = Annotated[
    str,
    Option(
        "--policy",
        metavar="NAME[:key=value,...]",
        help="The policy and its settings. `erm policies` lists them.",
    ),
]
ScenarioSource = Annotated[
    str | None,
    Option(
        "--scenario",
        metavar="NAME|FILE.toml",
        help="A named scenario, or a file. Default: the city's main one.",
    ),
]
ReplayFile = Annotated[
    str | None,
    Option(
        "--replay",
        metavar="FILE",
        help="A file of real calls to replay, or `city` for the city's own. Default: sampled calls.",
    ),
]
Start = Annotated[
    str | None,
    Option(
        "--start",
        metavar="DATE",
        help="The first day, as 2019-10-07. Default: the scenario's, or the first test day.",
    ),
]
Days = Annotated[
    int | None, Option("--days", help="How many days to run. Default: the scenario's, usually 1.")
]
Seed = Annotated[int, Option("--seed", help="The same seed gives the same calls and the same result.")]
Workers = Annotated[
    int | None, Option(min=1, max=256, help="How many processes to use. Default: one per core.")
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Run on the Dask cluster at this address. Needs the `cluster` extra."),
]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write the tables and a report to this folder.")]
Within = Annotated[
    str | None,
    Option(
        metavar="M:SS",
        help="A call counts as covered within this drive of a unit. Default: 4:00, or more in a city "
        "where even short drives are slow.",
    ),
]


def split_pair(text: str, flag: str, form: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"Cannot read {flag} {text!r}. Write it as {form}.")
    return key.strip(), value.strip()


def point(text: str, flag: str) -> tuple[float, float]:
    try:
        lat, lon = map(float, text.split(","))
    except ValueError:
        raise InputError(f"Cannot read {flag} {text!r}. Write it as LAT,LON, such as 36.16,-86.78.") from None
    if not (-90 <= lat <= 90 and -180 <= lon <= 180):
        raise InputError(f"{flag} {text!r} is not a place. Give the latitude first, then the longitude.")
    return lat, lon
