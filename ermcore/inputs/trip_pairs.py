"""Trips timed by another router, against which a city's travel times are checked."""

import pandas as pd

from ermcore.errors import InputError
from ermcore.inputs.options import ReadOptions
from ermcore.inputs.parsing.columns import first, ranked
from ermcore.inputs.parsing.files import FilePath, listed, reading
from ermcore.inputs.parsing.numbers import to_measures, to_numbers
from ermcore.inputs.parsing.tables import TABLE_FORMATS, read_table

COLUMNS = ["from_lat", "from_lon", "to_lat", "to_lon", "seconds"]


def read_trip_pairs(path: FilePath, warnings: list[str]) -> pd.DataFrame:
    with reading(path, TABLE_FORMATS) as file:
        table, trips = read_table(file, ReadOptions()), {}
        for role in COLUMNS:
            name = first(ranked(table.header, [role.replace("_", " ")]))
            if name is None:
                raise InputError(f"It has no column {role}. It needs: {listed(COLUMNS)}.")
            cells = table.cells[name]
            trips[role] = to_measures(cells, warnings) if role == "seconds" else to_numbers(cells)
            for row, text in cells[trips[role].isna()].items():
                raise InputError(f"Row {row} has {text!r} in {name}. Give a number, or remove the row.")
        return pd.DataFrame(trips).reset_index(drop=True)
