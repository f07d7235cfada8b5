"""Read a bare matrix of distances between nodes, and each node's rate of calls."""

import csv
import io
import re
import unicodedata
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from ermcore import limits
from ermcore.errors import InputError
from ermcore.inputs.options import ReadOptions
from ermcore.inputs.parsing.columns import first, ranked
from ermcore.inputs.parsing.encoding import to_utf8
from ermcore.inputs.parsing.files import FilePath, listed, reading, unpack
from ermcore.inputs.parsing.numbers import to_measures, to_numbers
from ermcore.inputs.parsing.tables import TABLE_FORMATS, is_blank, read_table

Rows = list[list[str]]

_HOURS_A_PERIOD = {"hour|hr|h": 1.0, "minute|min": 1 / 60, "day": 24.0, "week": 168.0, "year": 8766.0}
_SQUARE = "Give one row and one column for each node, with or without a first row and column of names."


@dataclass(frozen=True)
class Distances:
    names: list[str]
    direct: np.ndarray
    """[from, to], and 0 where no road joins the two directly."""
    warnings: list[str]


def read_distances(path: FilePath) -> Distances:
    """A blank or 0 is no road. One triangle alone gives two-way roads; else row is from, and column is to."""
    with reading(path, "CSV or Excel") as file:
        warnings: list[str] = []
        rows = _rows(file, warnings)
        limits.check("nodes", len(rows) - 1, limits.STATIONS, "Merge some of them.")
        names, cells = _square(rows)
        values = pd.Series(cells.ravel(), dtype="str")
        direct = to_measures(values, warnings).mask(is_blank(values), 0).to_numpy().reshape(cells.shape)
        for row, column in np.argwhere(~(direct >= 0)):
            raise InputError(
                f"From {names[row]} to {names[column]} it has {cells[row, column]!r}, which is not a "
                "distance. Give a number above 0, or leave it empty for no road."
            )
        for node in np.flatnonzero(direct.diagonal()):
            raise InputError(f"From {names[node]} to itself it has {cells[node, node]}, and not 0. {_SQUARE}")
        if not (np.triu(direct).any() and np.tril(direct).any()):
            direct = direct + direct.T
        elif one_way := ((direct > 0) & (direct.T == 0)).sum():
            warnings.append(f"Roads with a distance in one direction only were taken as one-way: {one_way}.")
        return Distances(names, direct, warnings)


def read_rates(path: FilePath, names: list[str], warnings: list[str] | None = None) -> np.ndarray:
    """Calls an hour at each node. Rows go by a column `node` or `name`, or else by their order."""
    with reading(path, TABLE_FORMATS) as file:
        table = read_table(file, ReadOptions())
        found = [
            (column, hours)
            for period, hours in _HOURS_A_PERIOD.items()
            for column in ranked(table.header, [f"(calls|incidents|rate) (per |an? )?({period})"])
        ]
        if not found:
            raise InputError(
                f"No column of rates was found among: {listed(table.header)}. Name it with its unit: "
                "calls_per_hour, calls_per_minute or calls_per_day."
            )
        column, hours = found[0]
        rates = to_measures(table.cells[column], [] if warnings is None else warnings)
        for row, value in table.cells[column][~(rates >= 0)].items():
            raise InputError(f"Row {row} has {value!r} in {column}. Give a number, 0 or more.")
        if len(rates) != len(names):
            raise InputError(
                f"It has {len(rates)} rows, and the matrix {len(names)} nodes. Give one for each."
            )
        if key := first(ranked(table.header, ["node( name| id)?|name"])):
            rates = rates.iloc[_order(table.cells[key], names)]
        return rates.to_numpy() / hours


def _order(labels: pd.Series, names: list[str]) -> np.ndarray:
    """Each node's row: by name, or by numbers that count from 0 or 1."""
    row_of = {_key(label): row for row, label in enumerate(labels)}
    missing = [name for name in names if _key(name) not in row_of]
    if not missing:
        return np.array([row_of[_key(name)] for name in names])
    numbers = to_numbers(labels).to_numpy()
    if any(np.array_equal(np.sort(numbers), start + np.arange(len(names))) for start in (0, 1)):
        return np.argsort(numbers)
    raise InputError(f"It has no row for {listed(missing, 5)}. Use the matrix's names, or number the nodes.")


def _rows(file: Path, warnings: list[str]) -> Rows:
    kind, data = unpack(file)
    if kind == "workbook":
        from python_calamine import CalamineWorkbook

        book, rows = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
        for sheet in map(book.get_sheet_by_name, book.sheet_names):
            rows = [[str(cell).removesuffix(".0") for cell in row] for row in sheet.iter_rows()]
            # A sheet without a number is a cover or a note.
            if any(re.fullmatch(r"\s*\d[\d.,]*\s*", cell) for row in rows for cell in row):
                break
    elif kind == "text":
        text = to_utf8(data, None, warnings).decode().rstrip("\x1a\x00")
        # Commas may be decimal marks, so any other separator that most lines hold comes first.
        lines = [line for line in text.splitlines() if line.strip()]
        common = (mark for mark in "\t;|" if 2 * sum(mark in line for line in lines) > len(lines))
        rows = list(csv.reader(lines, delimiter=next(common, ","), skipinitialspace=True))
    else:
        raise InputError("This is not a matrix. Give CSV or Excel.")
    return [[cell.strip() for cell in row] for row in rows]


def _square(rows: Rows) -> tuple[list[str], np.ndarray]:
    """The names and the cells, without titles above or empty margins. An empty row may be a node's."""
    starts = [row[0] for row in rows if any(row)]
    if _are_names(np.array(starts, object)):
        rows = [row for row in rows if any(row)]  # every node's row has its name
    rows = _below_titles(rows)
    if len(rows) < 2:
        raise InputError(f"It holds fewer than two nodes. {_SQUARE}")
    cells = np.array(list(zip_longest(*rows, fillvalue="")), object).T
    filled = cells != ""
    if not filled.any():
        raise InputError(f"It holds no distances. {_SQUARE}")
    height, width = np.argwhere(filled).max(axis=0) + 1
    numbered = _is_numbered(cells[:height, :width])
    has_header = numbered or _are_names(cells[0, 1:width])
    has_labels = numbered or _are_names(cells[int(has_header) : height, 0])
    size = max(height - has_header, width - has_labels)
    body = cells[int(has_header) :, int(has_labels) :][:size, :size]
    if body.shape != (size, size):
        raise InputError(f"It has {height - has_header} rows of {width - has_labels} distances. {_SQUARE}")
    across = cells[0, int(has_labels) :][:size].tolist() if has_header else []
    down = cells[int(has_header) :, 0][:size].tolist() if has_labels else []
    if across and down and [_key(name) for name in across] != [_key(name) for name in down]:
        raise InputError("Its rows and its columns name different nodes. Put both in the same order.")
    names = [f"Node {name}" if name.isdigit() else name for name in down or across or map(str, range(size))]
    if len(set(names) - {""}) < size:
        raise InputError("Two nodes have the same name, or one has none. Give each its own.")
    return names, body


def _below_titles(rows: Rows) -> Rows:
    """A title is text that leaves the rest of its row empty. Rows go only while there are too many."""
    filled = [[column for column, cell in enumerate(row) if cell] for row in rows]
    width = 1 + max((columns[-1] for columns in filled if columns), default=0)
    height = max((number for number, columns in enumerate(filled, 1) if columns), default=0)
    if not (rows and rows[0][0]):
        return rows
    top = 0
    while height - top > width and not any(rows[top][2:]) and not _is_number(rows[top][0]):
        top += 1
    return rows[top:]


def _is_number(cell: str) -> bool:
    return not to_numbers(pd.Series([cell], dtype="str")).hasnans


def _key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _are_names(cells: np.ndarray) -> bool:
    values = pd.Series(cells, dtype="str")
    return (to_numbers(values).isna() & ~is_blank(values)).sum() * 2 > len(values)


def _is_numbered(cells: np.ndarray) -> bool:
    """Whether the first row and column both number the nodes, around a corner that is no distance."""
    across, down = (to_numbers(pd.Series(edge, dtype="str")).to_numpy() for edge in (cells[0], cells[:, 0]))
    counted = len(across) > 2 and np.array_equal(across[1:], down[1:]) and (np.diff(across[1:]) == 1).all()
    return bool(counted and np.isnan(across[0]))
