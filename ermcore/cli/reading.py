"""The options that say how a file is read."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ermcore.cli.options import split_pair

if TYPE_CHECKING:
    from ermcore.city.city import City
    from ermcore.experiments.runs import Replay
    from ermcore.inputs import ReadOptions

Timezone = Annotated[
    str | None,
    Option(metavar="ZONE", help="The zone of the file's times, if they name none. Default: the local one."),
]
LocalTimes = Annotated[
    bool, Option("--local-times", help="Read times as the local clock's, whatever offset or Z they carry.")
]
WestLongitudes = Annotated[
    bool, Option("--west-longitudes", help="Read longitudes as west, though they lack their minus sign.")
]
Crs = Annotated[
    str | None,
    Option(
        metavar="CODE",
        help="The file's coordinate system, if its places are not in degrees: for example, EPSG:2274 for "
        "Tennessee State Plane. Whoever exported the file will know it.",
    ),
]
DayFirst = Annotated[
    bool | None, Option("--day-first/--month-first", help="Read 01/02/2024 as 1 February, or as 2 January.")
]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The encoding of a text file, such as cp1252.")]
Sheet = Annotated[
    str | None, Option(metavar="NAME", help="The sheet, the layer or the file inside a zip to read.")
]
SwapCoordinates = Annotated[bool, Option("--swap-coordinates", help="Exchange latitude and longitude.")]
Columns = Annotated[
    list[str] | None,
    Option(metavar="ROLE=NAME", help="Say which column holds what, as in lat=Y_COORD. Repeatable."),
]
AmbulanceTypes = Annotated[
    list[str] | None,
    Option(
        metavar="VALUE",
        help="A unit type, or else a unit name such as 'M*', that is an ambulance. Repeatable.",
    ),
]
Where = Annotated[
    list[str] | None, Option(metavar="COLUMN=VALUE", help="Keep only the rows with this value. Repeatable.")
]


@dataclass(frozen=True)
class TableFlags:
    """For any table of places."""

    column: Columns = None
    crs: Crs = None
    swap_coordinates: SwapCoordinates = False
    encoding: Encoding = None
    sheet: Sheet = None

    def read_options(self) -> "ReadOptions":
        from ermcore.inputs import ReadOptions

        given: dict[str, Any] = dict(vars(self))
        roles = [split_pair(text, "--column", "ROLE=NAME") for text in given.pop("column") or ()]
        kept: dict[str, list[str]] = {}
        for text in given.pop("where", None) or ():
            column, value = split_pair(text, "--where", "COLUMN=VALUE")
            kept.setdefault(column, []).append(value)
        ambulance_types = given.pop("ambulance_type", None) or []
        return ReadOptions(columns=dict(roles), where=kept, ambulance_types=ambulance_types, **given)


@dataclass(frozen=True)
class RowFlags(TableFlags):
    """For a table of which only some rows may be wanted."""

    where: Where = None


@dataclass(frozen=True)
class CallFileFlags(RowFlags):
    """For a file of calls. Every command that reads one has them all, since its errors may advise any."""

    timezone: Timezone = None
    day_first: DayFirst = None
    local_times: LocalTimes = False
    west_longitudes: WestLongitudes = False
    ambulance_type: AmbulanceTypes = None

    def real_calls(self, city: "City", source: str | Path | None, demand: str) -> "Replay | None":
        """From the value of --replay or --against."""
        from ermcore.experiments.runs import load_replay

        if source in (None, "city"):
            self.warn_if_given()
        return load_replay(city, True if source == "city" else source, demand, self.read_options())

    def warn_if_given(self) -> None:
        """For when there is no file to read, so that nobody takes a result for that of some rows only."""
        if self != CallFileFlags():
            print(
                "Note: No file of calls was given, so the options for reading one did nothing.",
                file=sys.stderr,
            )
