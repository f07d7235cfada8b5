"""Leave out the rows of a list of sites that are offices or workshops, or are closed."""

import re
from zoneinfo import ZoneInfo

import pandas as pd

from ermcore.inputs.parsing.columns import first, ranked, words
from ermcore.inputs.parsing.files import listed
from ermcore.inputs.parsing.row_filter import RowFilter
from ermcore.inputs.parsing.tables import Table
from ermcore.inputs.parsing.times import parse_stamps, wall_clock
from ermcore.messages import option

NOT_A_STATION, CLOSED = "not a station", "closed"
_TYPE_NAMES = (
    "((facility|fac|station|site|building|bldg|property) )?(type|use|category|class|function)( desc.*)?",
)
_SUPPORT = (
    r"admin|office|garage|\b(work)?shops?\b|training|academy|warehouse|storage|maintenance|logistic|supply"
    r"|museum|communications|dispatch|headquarters|\bhq\b"
)
_RESPONDS = r"station|medic|ambulance|\b(ems|post|base)\b|hospital|emergency (room|dep)|caserne|wache"
_END_NAMES = (
    "(date )?(of )?(clos(ed|ing|ure)|decommission(ed)?|retired|fermeture)( date| on| year)?|year closed",
    "date (de )?fin|end date|date end(ed)?|valid (to|until)",
)
_STATE_NAMES = ("((facility|station|site|operating|operational) )?status",)
_OPEN_NAMES = ("(is )?(active|open|operational|in service)",)
_SHUT = r"(\w+ly )?closed|inactive|decommissioned|demolished|retired|former|proposed|planned|future"


def drop_unused_sites(
    table: Table, chosen: dict[str, str], asked: set[str], rows: RowFilter, staffed: pd.Series
) -> dict[str, str]:
    """Gives the columns that dropped rows. One that the user filters on, in `asked`, is left to them.

    A site that is `staffed` with ambulances is a station, even if it is called a headquarters.
    """
    free = [name for name in table.header if words(name) not in asked]
    checks = {
        "type": (NOT_A_STATION, ranked(free, _TYPE_NAMES), lambda cells: _is_support(cells) & ~staffed),
        "closed": (CLOSED, ranked(free, _END_NAMES + _STATE_NAMES + _OPEN_NAMES), _is_closed),
    }
    used = {}
    for role, (reason, names, test) in checks.items():
        names = [chosen[role]] if role in chosen else names
        unwanted = {name: test(table.cells[name]) & rows.kept for name in names if name}
        # A column that would leave no site has been misunderstood.
        fitting = (name for name, found in unwanted.items() if 0 < found.sum() < rows.kept.sum())
        if name := first(fitting):
            values = listed(table.cells[name][unwanted[name]].unique(), 6)
            numbers = table.cells.index[unwanted[name]]
            table.warnings.append(
                f"Left out as {reason}: row{'s' * (len(numbers) > 1)} {listed(numbers)}, whose {name} is "
                f"{values}. To keep them, give "
                + option("columns", {role: ""})
                + "; to choose others, "
                + option("where", {name: "VALUE"})
                + "."
            )
            rows.drop(reason, unwanted[name])
            used[role] = name
    return used


def _is_support(cells: pd.Series) -> pd.Series:
    text = cells.str.lower()
    return text.map(lambda kind: bool(re.search(_SUPPORT, kind)) and not re.search(_RESPONDS, kind))


def _is_closed(cells: pd.Series) -> pd.Series:
    name, text = str(cells.name), cells.str.lower()
    if ranked([name], _OPEN_NAMES):
        return text.isin(["n", "no", "false", "0"])
    if ranked([name], _STATE_NAMES):
        return text.str.fullmatch(_SHUT)
    dates = cells.str.replace(r"^((?:19|20)\d\d)(\.0)?$", r"\1-12-31", regex=True)
    ends = [wall_clock(parse_stamps(dates, ZoneInfo("UTC"), order)) for order in (False, True)]
    past = ends[0].fillna(ends[1]) < pd.Timestamp.now()
    return past | text.isin(["y", "yes", "true", "1", "x"]) | text.str.fullmatch(_SHUT)
