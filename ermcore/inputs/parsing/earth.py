"""Distances, coordinate systems and time zones of places."""

import re
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ermcore.errors import InputError
from ermcore.inputs.options import CRS_EXAMPLE
from ermcore.messages import option

if TYPE_CHECKING:
    from pyproj import CRS

_EARTH_RADIUS_M = 6_371_009
Degrees = np.ndarray | float

# PROJ would open whatever path or address a definition names.
_NAMES_A_FILE = (
    r"(?i)grids?\s*=(?!\s*@null\b(?!,))|init\s*=(?!\s*(epsg|esri):\d)|(file|model)\s*=|parameterfile"
)


def distance_m(lat: Degrees, lon: Degrees, other_lat: Degrees, other_lon: Degrees) -> np.ndarray:
    """Great-circle distance."""
    north, east = np.radians(other_lat - lat), np.radians(other_lon - lon)
    squeeze = np.cos(np.radians(lat)) * np.cos(np.radians(other_lat))
    haversine = np.sin(north / 2) ** 2 + squeeze * np.sin(east / 2) ** 2
    return 2 * _EARTH_RADIUS_M * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))


def in_degrees(lat: Degrees, lon: Degrees) -> np.ndarray:
    """Whether each place is on the globe."""
    return (np.abs(lat) <= 90) & (np.abs(lon) <= 180)


def crs_named(name: str) -> "CRS":
    """The coordinate system of a code such as EPSG:2274."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        system = None if re.search(_NAMES_A_FILE, name) else CRS.from_user_input(name.strip())
    except CRSError as error:
        raise InputError(
            f"{name!r} is not a coordinate system. Give its code, as in "
            + option("crs", "EPSG:2274")
            + " for Tennessee State Plane."
        ) from error
    if system is None or re.search(_NAMES_A_FILE, system.to_wkt()):
        raise InputError(f"Its coordinate system refers to another file. Instead, use {CRS_EXAMPLE}.")
    return system


def to_degrees(x: np.ndarray, y: np.ndarray, crs: str) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes and latitudes of points in another coordinate system."""
    from pyproj import Transformer

    lon, lat = Transformer.from_crs(crs_named(crs), "EPSG:4326", always_xy=True).transform(
        x.tolist(), y.tolist()
    )
    return np.array(lon), np.array(lat)


def timezone_at(lat: float, lon: float) -> str:
    """The IANA time zone of a place, such as America/Chicago. At sea it is one of Etc/GMT±N."""
    from tzfpy import get_tz

    if not in_degrees(lat, lon):
        raise InputError(f"{lat}, {lon} is not a latitude and a longitude. Give degrees, latitude first.")
    return get_tz(float(lon), float(lat)) or f"Etc/GMT{-round(lon / 15):+d}"


def zone_named(name: str) -> ZoneInfo:
    """The zone of an IANA name, in any letter case."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError) as error:
        for known in available_timezones():
            if known.lower() == name.strip().lower():
                return ZoneInfo(known)
        raise InputError(
            f"{name!r} is not a time zone. Name one as in " + option("timezone", "America/Chicago") + "."
        ) from error
