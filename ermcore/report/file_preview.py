"""A first look at the files of a city that is not built yet."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from ermcore.city.city import City
from ermcore.city.grid import grid_over
from ermcore.errors import InputError
from ermcore.inputs import Incidents, ReadOptions, Sites, read_incidents, read_sites
from ermcore.inputs.parsing.earth import distance_m
from ermcore.inputs.parsing.files import reading
from ermcore.inputs.parsing.tables import TABLE_FORMATS, read_table

HEAD_ROWS = 20
ROWS_GLANCED_AT = 100_000
MOST_VALUES = 200
SKETCH_CELLS = 60
"""Along the diagonal."""


@dataclass(frozen=True, eq=False)
class FilePreview:
    """A file's first rows, and how it was read. Those are there even if it was not, to choose columns by."""

    head: pd.DataFrame
    values: dict[str, list[str]]
    """Each column's most common values, to filter by."""
    read: Incidents | Sites | None
    error: str | None


def preview(path: Path, options: ReadOptions, *, of_incidents: bool) -> FilePreview:
    head, values = pd.DataFrame(), dict[str, list[str]]()
    try:
        head, values = _glance(path, options)
        return FilePreview(
            head, values, (read_incidents if of_incidents else read_sites)(path, options), None
        )
    except InputError as error:
        return FilePreview(head, values, None, str(error))


def sketch(incidents: Sequence[Incidents], sites: Sequence[Sites]) -> tuple[City, np.ndarray]:
    """Enough of a city to draw files on before it is built, and the incidents in each of its cells."""
    tables = [read.rows[["lon", "lat"]].to_numpy() for read in incidents or sites]
    points = np.concatenate([table[:: len(table) // ROWS_GLANCED_AT + 1] for table in tables])
    low, high = np.quantile(points, [0.002, 0.998] if incidents else [0, 1], axis=0)
    margin = 0.05 * (high - low) + 0.002
    across_m = float(distance_m(*(low - margin)[::-1], *(high + margin)[::-1]))
    grid = grid_over(
        shapely.box(*low - margin, *high + margin), cell_m=min(max(across_m / SKETCH_CELLS, 50), 50_000)
    )
    cells = grid.cell_of(*points.T[::-1]) if incidents else np.empty(0, int)
    counts = np.bincount(cells[cells >= 0], minlength=len(grid)) * sum(map(len, tables)) / len(points)
    nowhere = pd.DataFrame(columns=["name", "lat", "lon"])
    return City("Preview", "UTC", grid, grid.centres, nowhere, nowhere, {}), counts


def _glance(path: Path, options: ReadOptions) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    with reading(path, TABLE_FORMATS) as file:
        cells = read_table(file, options).cells
    some = cells.iloc[:: len(cells) // ROWS_GLANCED_AT + 1]
    return cells.head(HEAD_ROWS).copy(), {
        name: list(some[name].value_counts().index[:MOST_VALUES]) for name in some
    }
