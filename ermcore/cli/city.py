"""erm city: build a city, show it, export it."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option, Typer

from ermcore.cli import allocation, options, reading
from ermcore.cli.output import print_facts, print_json, progress_bar
from ermcore.errors import InputError

if TYPE_CHECKING:
    from ermcore.city.city import City

app = Typer(
    help="Build a city from your own files, or show or copy one.", no_args_is_help=True, rich_markup_mode=None
)


Folder = Annotated[Path, Argument(metavar="DIR", help="The city folder to write.")]
FiguresOnly = Annotated[
    bool, Option("--figures-only", help="Save a summary copy, without single calls, streets or boundary.")
]
Roads = Annotated[Path | None, Option(metavar="FILE", help="The streets, as .osm.pbf, .osm or GraphML.")]
Place = Annotated[
    str | None, Option(metavar="NAME", help="Download this place's streets and boundary from OpenStreetMap.")
]
METRES = {"m": 1.0, "km": 1000.0, "mi": 1609.344}


@app.command()
def build(
    folder: Folder,
    stations: Annotated[
        str, Option(metavar="FILE", help="The stations, as a file or the address of an ArcGIS layer.")
    ],
    incidents: Annotated[
        list[str],
        Option(
            metavar="NAME=FILE",
            help="The calls, as in ems=calls.csv; or an ArcGIS layer. Repeat it for each kind.",
        ),
    ],
    roads: Roads = None,
    place: Place = None,
    straight_line: Annotated[
        bool, Option("--straight-line", help="Use no streets, and drive in straight lines at 30 mph.")
    ] = False,
    hospitals: Annotated[
        str | None, Option(metavar="FILE", help="The hospitals. Without them, no patient is transported.")
    ] = None,
    boundary: Annotated[
        Path | None,
        Option(metavar="FILE", help="The city's outline. Default: around the stations and calls."),
    ] = None,
    areas: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Districts, or census tracts with incomes. Repeatable."),
    ] = None,
    weather: Annotated[
        Path | None, Option(metavar="FILE", help="Daily weather, for the survival forecast.")
    ] = None,
    places: Annotated[
        Path | None, Option(metavar="FILE", help="Names of neighbourhoods, as points or outlines.")
    ] = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="The city's time zone. Default: found from where it lies.")
    ] = None,
    train_until: Annotated[
        list[str] | None,
        Option(
            metavar="[NAME=]DATE",
            help="The first test day. Default: keep the last fifth of the calls for testing.",
        ),
    ] = None,
    name: Annotated[str | None, Option(help="The city's name. Default: the folder's.")] = None,
    cell_size: Annotated[
        str | None, Option(help="A cell's width, as in 1mi or 500m. Default: 1 mile or km.")
    ] = None,
    distance_unit: Annotated[
        Literal["miles", "km"], Option(help="The unit in which distances are shown.")
    ] = "miles",
    check_travel: Annotated[
        Path | None,
        Option(metavar="FILE", help="Trips timed by another router, to check the travel times against."),
    ] = None,
    credit: Annotated[list[str] | None, Option(help="A source to credit. Repeatable.")] = None,
    figures_only: FiguresOnly = False,
    crs: reading.Crs = None,
    day_first: reading.DayFirst = None,
    encoding: reading.Encoding = None,
    sheet: Annotated[
        list[str] | None, Option(help="The sheet, the layer or the file inside a zip to read.")
    ] = None,
    local_times: reading.LocalTimes = False,
    local_times_in: Annotated[
        list[str] | None, Option(metavar="NAME", help="The same, for one kind of call.")
    ] = None,
    west_longitudes: reading.WestLongitudes = False,
    swap_coordinates: reading.SwapCoordinates = False,
    swap_coordinates_in: Annotated[
        list[str] | None, Option(metavar="NAME", help="The same, for one file, such as stations.")
    ] = None,
    column: reading.Columns = None,
    where: reading.Where = None,
    ambulance_type: reading.AmbulanceTypes = None,
    as_json: options.Json = False,
) -> None:
    """Make a city folder from your own files.

    A failed build leaves any city that is already there whole.

    --column, --where and --sheet apply to every incident file, or to one file with its name in front:
    --column stations:name=STNID, --where ems:type=Medical.
    """
    from ermcore.building.build import build_city
    from ermcore.building.source_files import OTHER_FILES
    from ermcore.city import folder as storage

    if [roads is not None, place is not None, straight_line].count(True) != 1:
        raise InputError("Give exactly one of --roads FILE, --place NAME and --straight-line.")
    files = dict(
        options.split_pair(text, "--incidents", "NAME=FILE, such as ems=calls.csv") for text in incidents
    )
    if len(files) < len(incidents):
        raise InputError("Two --incidents have the same name. Give each its own.")
    storage.check_can_save(folder)
    names = [*files, *OTHER_FILES]
    for unknown in {*(swap_coordinates_in or ()), *(local_times_in or ())} - set(names):
        raise InputError(f"No file is named {unknown!r}. Choose from: {', '.join(names)}.")
    flags = {
        file: reading.CallFileFlags(
            column=_meant_for(file, column, names, by_default=file in files),
            where=_meant_for(file, where, names, by_default=file in files),
            sheet=next(reversed(_meant_for(file, sheet, names, by_default=file in files)), None),
            swap_coordinates=file in (swap_coordinates_in or ()) or (swap_coordinates and file in files),
            ambulance_type=_meant_for(file, ambulance_type, names, by_default=file in files),
            local_times=local_times or file in (local_times_in or ()),
            west_longitudes=west_longitudes,
            crs=crs,
            day_first=day_first,
            encoding=encoding,
        )
        for file in names
    }
    with progress_bar() as progress:
        city = build_city(
            name=name or place or folder.resolve().name.replace("_", " ").title(),
            stations=stations,
            incidents=files,
            roads=roads,
            place=place,
            hospitals=hospitals,
            boundary=boundary,
            areas=areas or (),
            weather=weather,
            places=places,
            timezone=timezone,
            train_until=_cuts(train_until or [], list(files)),
            cell_m=_metres(cell_size) if cell_size else None,
            distance_unit=distance_unit,
            reading={file: each.read_options() for file, each in flags.items()},
            check_travel=check_travel,
            credits=credit or (),
            progress=progress,
        )
    city = storage.figures_only(city) if figures_only else city
    storage.save_city(city, folder)
    print_city(city, as_json, folder)


@app.command()
def show(city: options.CityFolder = None, as_json: options.Json = False) -> None:
    """Show what a city holds, and where its data came from."""
    from ermcore.city.folder import load_city

    print_city(load_city(city), as_json)


@app.command()
def export(folder: Folder, city: options.CityFolder = None, as_json: options.Json = False) -> None:
    """Make a summary copy, without single calls or streets."""
    from ermcore.city.folder import figures_only, load_city, save_city

    _check_copy(city, folder)
    exported = figures_only(load_city(city))
    save_city(exported, folder)
    print_city(exported, as_json, folder)


@app.command()
def streets(
    folder: Folder,
    roads: Roads = None,
    place: Place = None,
    new_times: Annotated[
        bool,
        Option("--new-times", help="Work out travel times along them, even if the city already has some."),
    ] = False,
    city: options.CityFolder = None,
    as_json: options.Json = False,
) -> None:
    """Copy a city and add streets, for maps and routes."""
    from ermcore.building.fetch import add_streets
    from ermcore.city.folder import load_city, save_city

    if (roads is None) == (place is None):
        raise InputError("Give exactly one of --roads FILE and --place NAME.")
    _check_copy(city, folder)
    with progress_bar() as progress:
        full = add_streets(load_city(city), roads=roads, place=place, new_times=new_times, progress=progress)
    save_city(full, folder)
    print_city(full, as_json, folder)


@app.command()
def fetch(
    name: Annotated[Literal["nashville"], Argument(metavar="nashville")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where to save it. Default: among the dashboard's cities.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Download today's streets and crash records for Nashville."""
    from ermcore.building.fetch import fetch_nashville
    from ermcore.city.folder import check_can_save, save_city
    from ermcore.files import home_folder

    folder = out or home_folder() / "cities" / name
    check_can_save(folder)
    with progress_bar() as progress:
        city = fetch_nashville(progress)
    save_city(city, folder)
    print_city(city, as_json, folder)


def print_city(city: "City", as_json: bool, folder: Path | None = None) -> None:
    from ermcore.report.inspection import city_facts, describe_city

    if as_json:
        print_json(describe_city(city) | ({"folder": str(folder)} if folder else {}))
        return
    sources = {f"Source {number}": credit for number, credit in enumerate(city.credits, 1)}
    saved = {"Use it with": f"--city {folder}"} if folder else {}
    print_facts(city_facts(city) | sources | saved, city.notes)


def _check_copy(city: Path | None, folder: Path) -> None:
    from ermcore.city.folder import bundled_folder, check_can_save
    from ermcore.outputs import same_file

    if same_file(folder, city or bundled_folder()):
        raise InputError(f"Copying {folder} onto itself would lose the original. Name another folder.")
    check_can_save(folder)


def _meant_for(file: str, texts: list[str] | None, files: list[str], *, by_default: bool) -> list[str]:
    chosen = []
    for text in texts or ():
        prefix, _, rest = text.partition(":")
        if prefix == file or (by_default and prefix not in files):
            chosen.append(rest if prefix == file else text)
    return chosen


def _cuts(texts: list[str], demands: list[str]) -> dict[str, str]:
    cuts: dict[str, str] = {}
    for text in sorted(texts, key=lambda text: "=" in text):
        name, _, day = text.rpartition("=")
        cuts |= dict.fromkeys([name] if name else demands, day)
    return cuts


def _metres(text: str) -> float:
    size = re.fullmatch(r"\s*(\d*\.?\d+)\s*(mi|km|m)(?:les?)?\s*", text.lower())
    if not size:
        raise InputError(f"Cannot read --cell-size {text!r}. Give a number and its unit: 1mi, 1km or 500m.")
    return float(size[1]) * METRES[size[2]]


@app.command()
def from_matrix(
    folder: Folder,
    distances: allocation.DistanceFile,
    rates: Annotated[Path, Option(metavar="FILE", help=allocation.RATES_HELP)],
    speed_mph: Annotated[float, Option(help="The speed on every road.")] = 30,
    distance_unit: Annotated[Literal["miles", "km"], Option(help="The unit of the matrix.")] = "miles",
    name: Annotated[str | None, Option(help="The city's name. Default: the folder's.")] = None,
    as_json: options.Json = False,
) -> None:
    """Make a city folder from a matrix of distances.

    It also needs the rate of calls at each node.
    """
    from ermcore.building.matrix_city import build_matrix_city
    from ermcore.city.folder import check_can_save, save_city

    check_can_save(folder)
    name = name or folder.resolve().name.replace("_", " ").title()
    city = build_matrix_city(distances, rates, name=name, speed_mph=speed_mph, distance_unit=distance_unit)
    save_city(city, folder)
    print_city(city, as_json, folder)
