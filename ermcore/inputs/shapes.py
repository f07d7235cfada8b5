"""Read a city's boundary, and the districts or census tracts inside it."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ermcore.errors import InputError
from ermcore.inputs.options import AREA_ROLES, ReadOptions
from ermcore.inputs.parsing.columns import chosen_columns, first, ranked
from ermcore.inputs.parsing.earth import crs_named, in_degrees
from ermcore.inputs.parsing.files import FilePath, reading, unpack
from ermcore.inputs.parsing.numbers import to_amounts
from ermcore.messages import option

if TYPE_CHECKING:
    import geopandas as gpd
    import shapely

_FORMATS = "GeoJSON, a GeoPackage, GeoParquet or a zipped shapefile"
_NAME_NAMES = (
    r"name lsad\d*( \d+)?",
    r"(area |district |tract |neighbou?rhood )?name( \d+)?",
    "(council )?(district|ward|tract|neighbou?rhood|zone|area)( id| no| num| number)?",
    ".*name.*|label|geo id.*|.*district.*",
)
_AMOUNT_NAMES = {
    "income": (".*med.*inc.*|mhi|b 19013 001 e", ".*incom.*"),
    "population": (r"(total |tot )?pop(ulation)?( total| \d+)?|residents|inhabitants", ".*population.*"),
}
_NOT_AMOUNTS = "dens|moe|margin|error|pct|percent"


class NoPolygonsError(InputError):
    """The file may be sound, but holds something other than areas."""


def read_boundary(
    path: FilePath, options: ReadOptions | None = None
) -> "shapely.Polygon | shapely.MultiPolygon":
    """All the polygons of a file as one shape, in degrees."""
    with reading(path, _FORMATS) as file:
        return _read_polygons(file, options or ReadOptions(), []).union_all()


def read_areas(path: FilePath, options: ReadOptions | None = None) -> "gpd.GeoDataFrame":
    """`name`, `income`, `population` and `geometry` (in degrees) of each area; NaN where absent.

    Doubts about the reading are in `attrs["warnings"]`.
    """
    import geopandas as gpd

    options, warnings = options or ReadOptions(), list[str]()
    with reading(path, _FORMATS) as file:
        polygons = _read_polygons(file, options, warnings)
        cells = pd.DataFrame(polygons.drop(columns=polygons.active_geometry_name)).astype("str").fillna("")
        header = list(cells.columns)
        chosen = chosen_columns(header, options.columns, AREA_ROLES)
        name = chosen.get(
            "name", first(ranked(header, _NAME_NAMES), lambda n: cells[n].nunique() * 2 > len(cells))
        )
        names = cells[name].str.strip() if name else [""] * len(cells)
        areas = pd.DataFrame({"name": [text or f"Area {row}" for row, text in enumerate(names, 1)]})
        for role, patterns in _AMOUNT_NAMES.items():
            candidates = ranked(header, patterns, _NOT_AMOUNTS)
            column = chosen.get(role, first(candidates, lambda name: to_amounts(cells[name]).notna().any()))
            areas[role] = to_amounts(cells[column]) if column else np.nan
        # The census writes 0 or a negative code where it has no estimate.
        areas["income"] = areas["income"].where(areas["income"] > 0)
        areas["population"] = areas["population"].where(areas["population"] >= 0)
        areas = gpd.GeoDataFrame(areas, geometry=polygons.geometry.to_numpy(), crs="EPSG:4326")
        areas.attrs["warnings"] = warnings
        return areas


def _read_polygons(file: Path, options: ReadOptions, warnings: list[str]) -> "gpd.GeoDataFrame":
    from ermcore.inputs.parsing.gis_features import read_features

    kind, data = unpack(file, options.sheet)
    if kind not in ("json", "geopackage", "shapefile", "parquet"):
        raise NoPolygonsError(f"This is not a map of areas. Give {_FORMATS}.")
    features = read_features(kind, data, options, warnings)
    total = len(features)
    features = features[features.geometry.notna()].reset_index(drop=True)
    features.geometry = features.geometry.force_2d().map(_enclosed).set_crs(features.crs, allow_override=True)
    features = features[~features.is_empty].reset_index(drop=True)
    if features.empty:
        raise NoPolygonsError("It holds no polygons. Export the areas themselves, not points or open lines.")
    if len(features) < total:
        warnings.append(f"Features without a usable outline were left out: {total - len(features):,}.")
    if features.crs is None:
        degrees = np.abs(features.total_bounds).max() <= 180
        features = features.set_crs(crs_named(options.crs) if options.crs and not degrees else "EPSG:4326")
    features = features.set_crs(crs_named(features.crs.to_wkt()), allow_override=True).to_crs("EPSG:4326")
    west, south, east, north = features.total_bounds
    if not (in_degrees(south, west) and in_degrees(north, east)):
        raise InputError(
            f"Its corner at x {west:.0f}, y {south:.0f} is not a longitude and a latitude. Export it "
            "with its coordinate system (a shapefile's .prj part), or name that with " + option("crs") + "."
        )
    features.geometry = features.make_valid(method="structure", keep_collapsed=False)
    return features


def _enclosed(shape: "shapely.Geometry") -> "shapely.Geometry":
    """The valid area of a shape. An outline that was drawn as closed lines counts too."""
    import shapely

    parts = shapely.get_parts(shapely.make_valid(shape, method="structure", keep_collapsed=False))
    areas = parts[shapely.get_dimensions(parts) == 2]
    return shapely.union_all(areas) if len(areas) else shapely.build_area(shape)
