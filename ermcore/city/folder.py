"""The city folder on disk.

`city.json` names every other file, and each of those is named for its content. It is written last, in one
step, so a save that fails at any point leaves the earlier city whole.
"""

import hashlib
import io
import json
import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from ermcore.city.city import City
from ermcore.city.demand import Demand, StoredResults
from ermcore.city.grid import Grid
from ermcore.city.streets import Streets
from ermcore.city.travel import Travel
from ermcore.errors import InputError, StorageError
from ermcore.files import check_version, write_atomically
from ermcore.messages import from_stored, function, to_stored
from ermcore.outputs import OutputFolder

FORMAT_VERSION = 2
MANIFEST = "city.json"
_PART = re.compile(r"[a-z0-9-]+\.([0-9a-f]{16})\.(npz|parquet|wkb)")
_DAMAGE = (
    OSError,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    RecursionError,
    zipfile.BadZipFile,
    CRSError,
)


def bundled_folder() -> Path:
    """A wheel carries the bundled city inside the package; a checkout has it in data/."""
    package = Path(__file__).parent.parent
    inside = package / "data" / "nashville"
    return inside if inside.is_dir() else package.parent / "data" / "nashville"


def figures_only(city: City) -> City:
    """Make a summary copy of a city, without the data that its publishers may not let you pass on.

    Args:
        city: From `load_city` or `build_city`.

    Returns:
        A copy without incident rows, weather, or road and boundary geometry. It can still be simulated.
    """
    demands = {name: replace(demand, rows=None) for name, demand in city.demands.items()}
    names = city.gazetteer.table()
    return replace(city, demands=demands, streets=None, boundary=None, weather=None, cell_names=names)


def _is_manifest(path: Path) -> bool:
    try:
        return {"format_version", "grid", "demands"} <= json.loads(path.read_bytes()).keys()
    except ValueError:  # A damaged city may be built again in its place.
        return any(_PART.fullmatch(part.name) for part in path.parent.glob("cells.*.npz"))
    except (AttributeError, RecursionError):
        return False


def check_can_save(folder: Path) -> None:
    OutputFolder({MANIFEST: _is_manifest}).check(folder)


def save_city(city: City, folder: str | Path) -> None:
    """Write a city to a folder, from which `load_city` reads it.

    Args:
        city: From `load_city` or `build_city`.
        folder: A city that it already holds is replaced. Other files there are left alone.

    Raises:
        InputError: `folder` is a file, or holds a city.json that is not a city's.
        StorageError: The folder cannot be written. An earlier city there stays whole.
    """
    folder = Path(folder)
    check_can_save(folder)
    files = {}
    for part, (suffix, content) in _parts(city).items():
        files[part] = f"{part}.{_hash(content)}.{suffix}"
        write_atomically(folder / files[part], content)
    write_atomically(folder / MANIFEST, json.dumps(_manifest(city) | {"files": files}, indent=1) + "\n")
    for path in folder.iterdir():
        if (named := _PART.fullmatch(path.name)) and path.name not in files.values():
            with suppress(OSError):
                if _hash(path.read_bytes()) == named[1]:  # and not a user's file that is named alike
                    path.unlink()


def load_city(folder: str | Path | None = None) -> City:
    """Open a saved city.

    Args:
        folder: One that `save_city` wrote. By default, the bundled Nashville.

    Returns:
        The city, with its grid, stations, travel times and fitted forecasts.

    Raises:
        InputError: The folder holds no city.
        StorageError: The city is damaged, or was saved by a newer version.
    """
    folder = bundled_folder() if folder is None else Path(folder)
    if not (folder / MANIFEST).is_file():
        raise InputError(
            f"{folder} is not a city folder: it has no {MANIFEST}. Make one with "
            + function("build_city")
            + "."
        )
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        check_version(manifest.get("format_version"), FORMAT_VERSION, f"The city in {folder}")
        return _city(manifest, {part: _read(folder, name) for part, name in manifest["files"].items()})
    except _DAMAGE as error:
        cause = f"{MANIFEST} lacks {error}" if isinstance(error, KeyError) else error
        raise StorageError(
            f"The city in {folder} is damaged ({cause}). Restore it, or build it again with "
            + function("build_city")
            + "."
        ) from error


def _manifest(city: City) -> dict[str, Any]:
    grid = city.grid
    return {
        "format_version": FORMAT_VERSION,
        "name": city.name,
        "timezone": city.timezone,
        "distance_unit": city.distance_unit,
        "credits": city.credits,
        "notes": [to_stored(note) for note in city.notes],
        "grid": {"crs": grid.crs, "cell_m": grid.cell_m, "x0": grid.x0, "y0": grid.y0},
        "calibration": city.calibration,
        "placements": city.placements,
        "placement_marks": city.placement_marks,
        "demands": [
            {
                "name": demand.name,
                "first_day": demand.first_day.isoformat(),
                "train_until": demand.train_until.isoformat(),
                "end_day": demand.end_day.isoformat(),
                "forecasts": demand.forecasts.values,
                "fitted": {name: fit.values for name, fit in demand.fitted.items()},
            }
            for demand in city.demands.values()
        ],
    }


def _parts(city: City) -> dict[str, tuple[str, bytes]]:
    parts = {
        "cells": _npz({"column": city.grid.column, "row": city.grid.row, "anchors": city.anchors}),
        "stations": _parquet(city.stations),
        "hospitals": _parquet(city.hospitals),
    }
    if city.roads:
        tables = {"seconds": city.roads.seconds, "hundredths_of_miles": city.roads.miles * 100}
        parts["travel"] = _npz({name: table.round().astype(np.uint16) for name, table in tables.items()})
    if city.streets:
        parts["street-nodes"] = _npz({"nodes": city.streets.nodes})
        parts["street-edges"] = _parquet(city.streets.edges)
    if city.boundary is not None:
        parts["boundary"] = ("wkb", shapely.to_wkb(city.boundary))
    tables_if_any = {"areas": city.areas, "weather": city.weather, "names": city.cell_names}
    for number, demand in enumerate(city.demands.values()):
        parts[f"demand-{number}"] = _npz({"counts": demand.counts, "regions": demand.regions})
        parts[f"forecasts-{number}"] = _npz(demand.forecasts.arrays)
        parts |= {f"{name}-{number}": _npz(fit.arrays) for name, fit in demand.fitted.items()}
        tables_if_any[f"rows-{number}"] = demand.rows
    return parts | {part: _parquet(table) for part, table in tables_if_any.items() if table is not None}


def _city(manifest: dict[str, Any], parts: dict[str, Any]) -> City:
    cells = parts["cells"]
    grid = Grid(**manifest["grid"], column=cells["column"], row=cells["row"])
    CRS(grid.crs)  # raises now if it is damaged, and not at its first use
    demands = {
        entry["name"]: Demand(
            entry["name"],
            date.fromisoformat(entry["first_day"]),
            date.fromisoformat(entry["train_until"]),
            date.fromisoformat(entry["end_day"]),
            forecasts=StoredResults(entry["forecasts"], parts[f"forecasts-{number}"]),
            rows=parts.get(f"rows-{number}"),
            fitted={
                name: StoredResults(values, parts[f"{name}-{number}"])
                for name, values in entry.get("fitted", {}).items()
            },
            **parts[f"demand-{number}"],
        )
        for number, entry in enumerate(manifest["demands"])
    }
    if not demands:
        raise ValueError("it lists no kind of call")
    city = City(
        name=manifest["name"],
        timezone=ZoneInfo(manifest["timezone"]).key,
        grid=grid,
        anchors=cells["anchors"],
        stations=parts["stations"],
        hospitals=parts["hospitals"],
        demands=demands,
        calibration=manifest["calibration"],
        areas=parts.get("areas"),
        placements=manifest["placements"],
        placement_marks=manifest.get("placement_marks", {}),
        distance_unit=manifest["distance_unit"],
        credits=tuple(manifest["credits"]),
        notes=tuple(map(from_stored, manifest["notes"])),
        boundary=parts.get("boundary"),
        weather=parts.get("weather"),
        cell_names=parts.get("names"),
    )
    if not np.isfinite([city.calibrated("roads"), city.calibrated("straight")]).all():
        raise ValueError("its calibration is not a number")
    if "street-edges" in parts:
        city = replace(city, streets=Streets(parts["street-nodes"]["nodes"], parts["street-edges"], grid))
    if "travel" not in parts:
        return city
    seconds, hundredths = parts["travel"]["seconds"], parts["travel"]["hundredths_of_miles"]
    if seconds.shape != (len(city.places),) * 2:
        raise ValueError("its travel tables do not fit its places")
    miles = hundredths.astype(np.float32) / np.float32(100)
    return replace(city, roads=Travel(seconds, miles, city.places, grid.project(*city.places.T), len(grid)))


def _read(folder: Path, name: str) -> Any:
    named = _PART.fullmatch(name)
    if not named or not (folder / name).is_file():
        raise ValueError(f"{name} is missing")
    content = (folder / name).read_bytes()
    if _hash(content) != named[1]:
        raise ValueError(f"{name} has changed since it was saved")
    if named[2] == "npz":
        return dict(np.load(io.BytesIO(content), allow_pickle=False))
    return pd.read_parquet(io.BytesIO(content)) if named[2] == "parquet" else shapely.from_wkb(content)


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _npz(arrays: dict[str, Any]) -> tuple[str, bytes]:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **arrays)
    return "npz", buffer.getvalue()


def _parquet(table: pd.DataFrame) -> tuple[str, bytes]:
    return "parquet", table.to_parquet(compression="zstd")
