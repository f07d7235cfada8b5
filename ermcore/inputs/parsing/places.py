"""Find and read the latitude and longitude of each row."""

import numpy as np
import pandas as pd

from ermcore.errors import InputError
from ermcore.inputs.options import ReadOptions
from ermcore.inputs.parsing.columns import first, ranked
from ermcore.inputs.parsing.earth import crs_named, distance_m, in_degrees, timezone_at, to_degrees
from ermcore.inputs.parsing.files import listed
from ermcore.inputs.parsing.numbers import to_amounts, to_coordinates
from ermcore.inputs.parsing.patterns import extract
from ermcore.inputs.parsing.row_filter import RowFilter
from ermcore.inputs.parsing.tables import GEOMETRY_LAT, GEOMETRY_LON, Table, is_blank
from ermcore.messages import option

_LAT_NAMES = (
    "lat|latitud[eo]?|breite(ngrad)?",
    r"(inc|call|scene).*lat(itude)?",
    r".*(latitud|\blat\b).*|.*lat",
)
_LON_NAMES = (
    "lon|lng|long|longitud[eo]?|la(e)?nge(ngrad)?",
    r"(inc|call|scene).*(lon|lng|long|longitude)",
    r".*(longitud|\b(lon|lng|long)\b).*|.*(lon|lng|long)",
)
_Y_NAMES = ("y|northing|north", r".*(\by\b|northing|y coord|coord y).*|(point|geo|map|gps) y")
_X_NAMES = ("x|easting|east", r".*(\bx\b|easting|x coord|coord x).*|(point|geo|map|gps) x")
_POINT_NAMES = (".*(geom|wkt|point|location|coord|lat).*", ".*")
_WKT = r"(?i)point\s*z?m?\s*\(\s*(?P<x>[-+\d.e]+)\s+(?P<y>[-+\d.e]+)"
_PAIR = r"(?:^|[(\[])\s*(?P<y>[-+]?\d+[.,]\d+)°?\s*[,; ]\s*(?P<x>[-+]?\d+[.,]\d+)°?\s*[)\]]?$"

# A place is far outside beyond both: a fixed distance, and a multiple of the radius that holds 9 in 10.
_FAR_M = 100_000
_FAR_RADII = 4
_PLAIN_DEGREES = ", which is the coordinate system of ordinary latitude and longitude."
_INHABITED_LATITUDES = (-60, 80)
_BEYOND_PROJECTIONS = 3e7
"""No usual projection has coordinates this large, in metres or in feet."""


def find_place_columns(table: Table, chosen: dict[str, str], crs: str | None) -> dict[str, str]:
    """Either `lat` and `lon`, or `point`. Degrees are preferred to projected coordinates."""
    if chosen.get("point"):
        return {"point": chosen["point"]}
    named = {role: chosen[role] for role in ("lat", "lon") if chosen.get(role)}
    if len(named) == 2:
        return named
    if GEOMETRY_LAT in table.header and not named and len(table.sample(GEOMETRY_LAT)):
        return {"lat": GEOMETRY_LAT, "lon": GEOMETRY_LON}

    def numeric(name: str) -> bool:
        return name not in named.values() and to_coordinates(table.sample(name)).notna().mean() >= 0.5

    def pair(lat_names: tuple[str, ...], lon_names: tuple[str, ...]) -> dict[str, str] | None:
        lat = named.get("lat") or first(ranked(table.header, lat_names), numeric)
        lon = named.get("lon") or first(ranked(table.header, lon_names), numeric)
        return {"lat": lat, "lon": lon} if lat and lon and lat != lon else None

    def point() -> dict[str, str] | None:
        names = [] if named or "point" in chosen else ranked(table.header, _POINT_NAMES)
        name = first(names, lambda name: _points(table.sample(name))[0].notna().mean() >= 0.5)
        return {"point": name} if name else None

    found = pair(_LAT_NAMES, _LON_NAMES)
    found = found or (pair(_Y_NAMES, _X_NAMES) if crs else None) or point() or pair(_Y_NAMES, _X_NAMES)
    if not (found or named or ranked(table.header, _LAT_NAMES[:1] + _LON_NAMES[:1])):
        found = _degree_columns(table)
    if not found:
        raise InputError(
            f"No coordinates were found among its columns: {listed(table.header)}. Name them with "
            + option("columns", {"lat": "NAME", "lon": "NAME"})
            + ", or "
            + option("columns", {"point": "NAME"})
            + ". Addresses must be geocoded first."
        )
    return found


def _degree_columns(table: Table) -> dict[str, str] | None:
    """The only two columns that look like the degrees of one city, whatever their names."""
    centres = {}
    for name in table.header:
        sample = table.sample(name)
        if len(sample) and sample.str.fullmatch(r"-?\d{1,3}[.,]\d{3,}").mean() >= 0.8:
            low, centre, high = to_coordinates(sample).quantile([0.1, 0.5, 0.9])
            if high - low < 2:
                centres[name] = centre
    if len(centres) != 2 or np.ptp(list(centres.values())) < 0.01:
        return None
    lat, lon = centres
    if not _is_inhabited(centres[lat], centres[lon]):
        lat, lon = lon, lat
    table.warnings.append(f"{lat} was taken for latitude and {lon} for longitude. Check them on a map.")
    return {"lat": lat, "lon": lon}


def _points(values: pd.Series) -> tuple[pd.Series, pd.Series]:
    """y and x from 'POINT (x y)' or '(lat, lon)'."""
    parts = extract(values, _WKT)
    if (parts["x"] == "").any():
        parts = parts.mask(parts == "", extract(values, _PAIR))
    return to_coordinates(parts["y"]), to_coordinates(parts["x"])


def read_places(
    table: Table, columns: dict[str, str], options: ReadOptions, row_filter: RowFilter
) -> pd.DataFrame:
    """`lat` and `lon` in degrees for every row. Rows without a believable place are dropped."""
    names = [columns[role] for role in ("point", "lat", "lon") if role in columns]
    cells = [table.cells[name] for name in names]
    y, x = (
        part.to_numpy() for part in (_points(cells[0]) if len(cells) == 1 else map(to_coordinates, cells))
    )
    if len(cells) == 2 and pd.Series(np.fmax(np.abs(x), np.abs(y))).median() > 180:
        # These are not degrees, so 667,000 is in the thousands.
        y, x = (to_amounts(part).to_numpy() for part in cells)
    if options.swap_coordinates:
        y, x = x, y
    remedy = f"Check {listed(names)}, or name other columns with " + option("columns") + "."
    row_filter.drop("no place", np.logical_or.reduce([is_blank(part) for part in cells]))
    row_filter.drop("unreadable place", np.isnan(x) | np.isnan(y))
    row_filter.drop("at 0,0", (np.abs(x) < 1e-6) & (np.abs(y) < 1e-6))
    row_filter.require_rows(remedy)

    per_degree = _parts_of_a_degree(names, options, *_centre(y, x, row_filter))
    y, x = y / per_degree, x / per_degree
    crs = _coordinate_system(table, names, options, *_centre(y, x, row_filter))
    lon, lat = to_degrees(x, y, crs) if crs else (x, y)
    if options.west_longitudes and not crs:
        lon = -np.abs(lon)
    elif per_degree > 1 and not options.crs:
        lon = lon * _lost_sign(table, *_centre(lat, lon, row_filter))
    if not (options.crs or crs):
        _refuse_swapped(names, *_centre(lat, lon, row_filter), options.swap_coordinates)
    row_filter.drop("far outside", ~in_degrees(lat, lon))
    row_filter.require_rows(
        remedy + " Check " + option("crs") + " and " + option("swap_coordinates", True) + " too."
    )
    with np.errstate(invalid="ignore"):
        distance = distance_m(lat, lon, *_centre(lat, lon, row_filter))
    radius = np.quantile(distance[row_filter.kept], 0.9, method="lower")
    row_filter.drop("far outside", distance > max(_FAR_M, _FAR_RADII * radius))
    return pd.DataFrame({"lat": lat, "lon": lon}, index=table.cells.index)


def _centre(y: np.ndarray, x: np.ndarray, row_filter: RowFilter) -> tuple[float, float]:
    middle_y, middle_x = (float(np.quantile(axis[row_filter.kept], 0.5, method="lower")) for axis in (y, x))
    return middle_y, middle_x


def _parts_of_a_degree(names: list[str], options: ReadOptions, y: float, x: float) -> float:
    """Dispatch systems store degrees as whole millionths, or ten-millionths; 1 for any other values."""
    largest = max(abs(x), abs(y))
    if largest < _BEYOND_PROJECTIONS or not ranked(names, _LAT_NAMES):
        return 1
    if options.crs and crs_named(options.crs).is_projected:
        return 1
    return next((parts for parts in (1e6, 1e7) if largest <= 180 * parts), 1)


def _lost_sign(table: Table, lat: float, lon: float) -> int:
    """-1 if longitudes in whole parts of a degree are west. Such files often leave out the minus."""
    if lon < 0 or abs(lat) > 90:
        return 1
    unsigned = "The coordinates are whole parts of a degree, without a sign, and were taken as "
    # The dispatch system that has these columns counts longitudes westward.
    westward = ranked(table.header, ["master incident number|time phone pick up"])
    if _is_inhabited(lat, -lon) and (westward or not _is_inhabited(lat, lon)):
        table.warnings.append(
            f"{unsigned}west: {lat:.3f}, {-lon:.3f} ({timezone_at(lat, -lon)}). If they are east, give "
            + option("crs", "EPSG:4326")
            + _PLAIN_DEGREES
        )
        return -1
    table.warnings.append(
        f"{unsigned}east: {lat:.3f}, {lon:.3f} ({timezone_at(lat, lon)}). If they are west, add "
        + option("west_longitudes", True)
        + "."
    )
    return 1


def _coordinate_system(
    table: Table, names: list[str], options: ReadOptions, y: float, x: float
) -> str | None:
    """The system to convert from, or None for plain degrees."""
    crs = (table.crs if GEOMETRY_LAT in names else None) or options.crs
    looks_like_degrees = max(abs(x), abs(y)) <= 180
    if crs is None:
        if looks_like_degrees:
            return None
        raise InputError(
            f"{listed(names)} hold values like {y:.0f} and {x:.0f}, which are not degrees. Give the code "
            "of their coordinate system, as in "
            + option("crs", "EPSG:2274")
            + " for Tennessee State Plane. Whoever exported the file will know it."
        )
    system = crs_named(crs)
    # One --crs may be given for several files, of which some are in degrees.
    if looks_like_degrees and (system.is_projected or system.equals("EPSG:4326", ignore_axis_order=True)):
        return None
    return crs


def _is_inhabited(lat: float, lon: float) -> bool:
    south, north = _INHABITED_LATITUDES
    return south < lat < north and not timezone_at(lat, lon).startswith("Etc/")


def _refuse_swapped(names: list[str], lat: float, lon: float, swapped: bool) -> None:
    if abs(lat) > 90 or (not _is_inhabited(lat, lon) and _is_inhabited(lon, lat)):
        raise InputError(
            f"Latitude and longitude look swapped in {listed(names)}: nobody lives at latitude "
            f"{lat:.3f}, longitude {lon:.3f}. {'Leave out' if swapped else 'Add'} "
            + option("swap_coordinates", True)
            + "; or, if the place is right, confirm it with "
            + option("crs", "EPSG:4326")
            + _PLAIN_DEGREES
        )
