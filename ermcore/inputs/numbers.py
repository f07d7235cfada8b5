"""Read numbers from text cells."""

import numpy as np
import pandas as pd

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_ANGLE = (
    r"^(?P<before>[NSEW]?)\s*(?P<sign>-?)(?P<degrees>\d+(?:[.,]\d+)?)\s*[°º]?\s*"
    r"(?:(?P<minutes>\d+(?:[.,]\d+)?)\s*['′’]\s*)?(?:(?P<seconds>\d+(?:[.,]\d+)?)\s*(?:[\"″”]|'')\s*)?"
    r"(?P<after>[NSEW]?)$"
)


def plain_numbers(values: pd.Series) -> pd.Series:
    """Floats from cells such as -86.7 or -86,7; NaN from any other."""
    text = values.str.replace(",", ".", regex=False)
    numbers = text.where(text.str.fullmatch(_NUMBER)).astype("float64[pyarrow]")
    return pd.Series(numbers.to_numpy(dtype=float, na_value=np.nan), index=values.index)


def to_numbers(values: pd.Series) -> pd.Series:
    """Floats, also from cells with thousands separators, a currency sign or a spreadsheet's text guard.

    A lone comma or point is a decimal mark.
    """
    numbers = plain_numbers(values)
    text = values[numbers.isna() & (values != "")]
    if len(text):
        text = text.str.replace("[−–]", "-", regex=True).str.replace(
            "[\\s\u00a0\u202f'’$€£=\"]", "", regex=True
        )
        commas_group = text.str.contains(r",.*\.|^[^.]*,\d{3},\d{3}$")
        text = text.mask(commas_group, text.str.replace(",", "", regex=False))
        points_group = text.str.contains(r"\..*,|\.\d{3}\.\d{3}$")
        numbers[text.index] = plain_numbers(text.mask(points_group, text.str.replace(".", "", regex=False)))
    return numbers


def to_amounts(values: pd.Series) -> pd.Series:
    """Floats from counts of people or money, where 52,494 and 52.494 are both in the thousands."""
    text = values.str.replace(r"[$€£\s]", "", regex=True)
    grouped = text.str.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+")
    if (grouped | ~text.str.contains(r"[.,]|\d{4}")).all():
        text = text.str.replace(r"[.,]", "", regex=True)
    return to_numbers(text)


def to_coordinates(values: pd.Series) -> pd.Series:
    """Floats, also from angles such as 86.7 W or 36°09'59"N."""
    numbers = to_numbers(values.str.replace("['’]$", "′", regex=True))
    text = values[numbers.isna() & values.str.contains("[°ºNSEWnsew]")]
    if len(text):
        parts = text.str.upper().str.extract(_ANGLE).fillna("")
        minutes, seconds = (plain_numbers(parts[name]).fillna(0) for name in ("minutes", "seconds"))
        angle = plain_numbers(parts["degrees"]) + minutes / 60 + seconds / 3600
        negative = (parts["before"] + parts["sign"] + parts["after"]).str.contains("[-SW]")
        numbers[text.index] = angle.mask(negative, -angle)
    return numbers
