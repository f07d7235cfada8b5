"""Read stations and hospitals."""

from dataclasses import dataclass

import pandas as pd

from ermcore import limits
from ermcore.errors import InputError
from ermcore.inputs.options import SITE_ROLES, ReadOptions
from ermcore.inputs.parsing.columns import chosen_columns, first, ranked, words
from ermcore.inputs.parsing.files import FilePath, listed, reading
from ermcore.inputs.parsing.numbers import to_amounts, to_numbers, without_unit
from ermcore.inputs.parsing.places import find_place_columns, read_places
from ermcore.inputs.parsing.row_filter import FILTERED_OUT, RowFilter
from ermcore.inputs.parsing.site_status import CLOSED, NOT_A_STATION, drop_unused_sites
from ermcore.inputs.parsing.tables import TABLE_FORMATS, Table, is_blank, read_table
from ermcore.messages import option

_STATION = "station|stn|caserne|[ck]a[sz]erne|(feuer|rettungs)?wache|brandstation|estacion|cuartel|quartel"
_SITE = f"({_STATION}|facility|hospital|site|base|building|depot)s?"
_NAME_NAMES = (
    f"name|nom|nombre|nome|({_SITE}|common|display|full) name",
    f"(fire |ems )?{_SITE}",
    "name.*",
    f"{_SITE} (id|n[ou].*|#)|n[ou][a-z]* (de )?{_SITE}",
)
_OTHER_NAMES = (".*name|label|title|neighbou?rhood|place", ".*address.*")
_HOW_MANY = "(n |num |no |number )?(of )?(?:{})( count)?"
_COUNT_NAMES = {
    "units": (
        _HOW_MANY.format("ambulances?|medics?|(ems|medic|ambulance) units?"),
        _HOW_MANY.format("units"),
    ),
    "capacity": ("(max |unit |station |ambulance )?capacity|max units|(ambulance )?bays",),
    "engines": (_HOW_MANY.format("engines?|pumpers?"), "engine id"),
}
_FIGURE_NAMES = {
    "transports": (
        "(n |num |number of |annual |total )?transports|transport (count|share|pct|percent)",
        "share",
    ),
    "handover_min": (
        "(mean |avg |average )?(handover|offload|turnaround)( time)?( mean| avg)?( min(ute)?s?)?",
    ),
    "handover_sd_min": ("(handover|offload|turnaround)( time)? (sd|std|st dev|std dev)( min(ute)?s?)?",),
}
_MOST_AT_A_SITE = 50
_MARKS = {"y": "1", "yes": "1", "x": "1", "true": "1", "n": "0", "no": "0", "false": "0"}


@dataclass(frozen=True)
class Sites:
    """The stations or hospitals of a file, and how it was read."""

    rows: pd.DataFrame
    """name, lat and lon; then, NA where the file does not say, a station's units, capacity and engines, and a
    hospital's transports (a count or a share), handover_min and handover_sd_min."""
    total: int
    dropped: dict[str, int]
    dropped_rows: pd.DataFrame
    columns: dict[str, str]
    warnings: list[str]


def read_sites(path: FilePath, options: ReadOptions | None = None) -> Sites:
    """The sites in the order of the file, each with a name of its own."""
    options = options or ReadOptions()
    with reading(path, TABLE_FORMATS) as file:
        table = read_table(file, options)
        chosen = chosen_columns(table.header, options.columns, SITE_ROLES)
        columns = find_place_columns(table, chosen, options.crs)
        row_filter = RowFilter(table.cells)
        row_filter.keep_where(options.where)
        asked = {words(name) for name in options.where}
        columns |= drop_unused_sites(table, chosen, asked, row_filter, _staffed(table, chosen))
        rows = read_places(table, columns, options, row_filter)
        row_filter.drop("repeated", table.cells.duplicated())
        limits.check(
            "sites",
            row_filter.kept.sum(),
            limits.STATIONS,
            "Keep one city's with " + option("where", {"COLUMN": "VALUE"}) + ".",
        )
        rows, kept = rows[row_filter.kept], Table(table.cells[row_filter.kept], warnings=table.warnings)
        columns |= _find_columns(kept, chosen | columns)
        rows.insert(0, "name", _names(kept, columns.get("name")))
        for role in _COUNT_NAMES:
            rows[role] = _counts(kept, role, columns.get(role))
        for role in _FIGURE_NAMES:
            try:
                rows[role] = _figures(kept, role, columns.get(role))
            except InputError as error:
                if role in chosen:
                    raise
                # These figures are optional, so a column that was only guessed must not stop a build.
                table.warnings.append(f"The column {columns.pop(role)} was not used. " + error.args[0])
                rows[role] = float("nan")
        for reason, dropped in row_filter.dropped_rows().groupby("reason"):
            if reason not in (FILTERED_OUT, NOT_A_STATION, CLOSED):
                table.warnings.append(f"Rows left out ({reason}): {listed(dropped.index)}.")
        if shared := rows.duplicated(["lat", "lon"]).sum():
            table.warnings.append(f"Sites at the same place as an earlier one were kept: {shared:,}.")
        return Sites(
            rows=rows.reset_index(drop=True),
            total=len(table.cells),
            dropped=row_filter.counts(),
            dropped_rows=row_filter.dropped_rows(),
            columns=columns,
            warnings=table.warnings,
        )


def _staffed(table: Table, chosen: dict[str, str]) -> pd.Series:
    names = [chosen["units"]] if "units" in chosen else ranked(table.header, _COUNT_NAMES["units"])
    return (
        _as_counts(table.cells[names[0]]) > 0 if names and names[0] else pd.Series(False, table.cells.index)
    )


def _find_columns(table: Table, chosen: dict[str, str]) -> dict[str, str]:
    free = [name for name in table.header if name not in chosen.values()]

    def distinct(name: str) -> bool:
        return table.cells[name][~is_blank(table.cells[name])].nunique() * 2 > len(table.cells)

    def textual(name: str) -> bool:
        return distinct(name) and to_numbers(table.sample(name)).isna().mean() > 0.5

    def countable(name: str) -> bool:
        counts = _as_counts(table.sample(name))
        # Engine_ID may count the engines, or number them.
        most = 3 if ranked([name], [".* id"]) else _MOST_AT_A_SITE
        return counts.notna().mean() > 0.5 and counts.median() <= most

    def numeric(name: str) -> bool:
        return table.sample(name).str.contains(r"\d").mean() > 0.5

    names = ranked(free, _NAME_NAMES)
    found = {
        "name": first(names, textual)
        or first(names, distinct)
        or first(ranked(free, _OTHER_NAMES) + free, textual)
        or first(ranked(names, _NAME_NAMES[:1]))
    }
    found |= {role: first(ranked(free, patterns), countable) for role, patterns in _COUNT_NAMES.items()}
    found |= {role: first(ranked(free, patterns), numeric) for role, patterns in _FIGURE_NAMES.items()}
    return {role: name for role, name in (found | chosen).items() if name}


def _names(table: Table, column: str | None) -> pd.Series:
    numbered = pd.Series([f"Site {row}" for row in table.cells.index], index=table.cells.index, dtype="str")
    if column is None:
        return numbered
    names = table.cells[column].str.replace("[\\s\u00a0]+", " ", regex=True)
    if ranked([column], [f"(n[ou][a-z]* (de )?|fire |ems )?({_STATION}).*"]):
        names = names.str.replace(r"^(\d+)(\.0)?$", r"Station \1", regex=True)
    names = names.mask(names == "", numbered)
    while (repeats := names.groupby(names).cumcount()).any():
        names = names.mask(repeats > 0, names + " (" + (repeats + 1).astype("str") + ")")
    return names


def _as_counts(values: pd.Series) -> pd.Series:
    numbers = to_numbers(values.str.lower().replace(_MARKS))
    return numbers.where(numbers.between(0, limits.UNITS) & (numbers % 1 == 0))


def _counts(table: Table, role: str, column: str | None) -> pd.Series:
    if column is None:
        return pd.Series(pd.NA, index=table.cells.index, dtype="Int64")
    values = table.cells[column]
    counts = _as_counts(values)
    for row, value in values[counts.isna() & ~is_blank(values)].items():
        raise _refusal(row, value, column, role, f"a count from 0 to {limits.UNITS:,}")
    # An empty cell means no vehicles, but an unknown capacity.
    return (counts if role == "capacity" else counts.fillna(0)).astype("Int64")


def _figures(table: Table, role: str, column: str | None) -> pd.Series:
    if column is None:
        return pd.Series(float("nan"), index=table.cells.index)
    values = table.cells[column]
    figures = (
        to_amounts(values.str.rstrip("% ")) if role == "transports" else to_numbers(without_unit(values))
    )
    for row, value in values[~(figures >= 0) & ~is_blank(values)].items():
        raise _refusal(row, value, column, role, "a number from 0 up")
    return figures


def _refusal(row: object, value: str, column: str, role: str, expected: str) -> InputError:
    another, none = option("columns", {role: "NAME"}), option("columns", {role: ""})
    return InputError(
        f"Row {row} has {value!r} in {column}, which is not {expected}. Mend it, name another column with "
        + another
        + ", or none with "
        + none
        + "."
    )
