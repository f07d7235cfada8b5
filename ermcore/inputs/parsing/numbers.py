"""Read numbers from text cells."""

import re

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_NUMBER = r"^[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?$"
_ANGLE = (
    r"^(?P<before>[NSEW]?)\s*(?P<sign>-?)(?P<degrees>\d+(?:[.,]\d+)?)\s*[°º]?\s*"
    r"(?:(?P<minutes>\d+(?:[.,]\d+)?)\s*['′’]\s*)?(?:(?P<seconds>\d+(?:[.,]\d+)?)\s*(?:[\"″”]|'')\s*)?"
    r"(?P<after>[NSEW]?)$"
)


def plain_numbers(values: pd.Series) -> pd.Series:
    """Floats from cells such as -86.7 or -86,7; NaN from any other."""
    text = pc.replace_substring(pa.array(values, type=pa.large_string()), ",", ".")
    numbers = pc.if_else(pc.match_substring_regex(text, _NUMBER), text, None).cast(pa.float64())
    return pd.Series(numbers.to_numpy(zero_copy_only=False), index=values.index, copy=True)


def to_numbers(values: pd.Series) -> pd.Series:
    """Floats, also as spreadsheets dress them: thousands separators, currency, (1.5) for -1.5.

    A lone comma or point is a decimal mark.
    """
    numbers = plain_numbers(values)
    if not numbers.hasnans:
        return numbers
    text = values[numbers.isna() & (values != "")]
    if len(text):
        text = text.str.normalize("NFKC")
        text = text.str.replace("[−–]", "-", regex=True).str.replace(
            "[\\s\u00a0\u202f'’$€£=\"]", "", regex=True
        )
        text = text.str.replace(r"^\(([\d.,]+)\)$", r"-\1", regex=True)
        text = text.str.replace(r"^([\d.,]+)-$", r"-\1", regex=True)
        commas_group = text.str.contains(r",.*\.|^[^.]*,\d{3},\d{3}$")
        text = text.mask(commas_group, text.str.replace(",", "", regex=False))
        points_group = text.str.contains(r"\..*,|\.\d{3}\.\d{3}$")
        numbers[text.index] = plain_numbers(text.mask(points_group, text.str.replace(".", "", regex=False)))
    return numbers


def to_amounts(values: pd.Series) -> pd.Series:
    """Floats from counts of people, money or metres, where 52,494 and 52.494 are both in the thousands."""
    text = values.str.replace(r"[$€£\s]", "", regex=True)
    grouped = text.str.fullmatch(r"-?[1-9]\d{0,2}([.,]\d{3})+")
    if (grouped | ~text.str.contains(r"[.,]|\d{4}")).all():
        text = text.str.replace(r"[.,]", "", regex=True)
    return to_numbers(text)


def to_measures(values: pd.Series, warnings: list[str]) -> pd.Series:
    """Floats that may be large or small. The other cells show whether 1,400 is in the thousands."""
    numbers, doubtful = to_numbers(values), values.str.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}")
    clear = values[~doubtful & numbers.notna()]

    def seen(pattern: str) -> bool:
        return bool(clear.str.fullmatch(pattern).any())

    for mark, other in (",.", ".,"):
        cells = doubtful & values.str.contains(mark, regex=False)
        if not cells.any() or seen(rf"[^{mark}]*[{mark}]\d+|\d{{4,}}"):
            continue
        surely_groups = seen(rf"[^{other}]*[{other}]\d+|.*[{mark}]\d{{3}}[{mark}].*")
        if surely_groups or (mark == "," and seen(r"\d{3}")):
            numbers[cells] = (numbers[cells] * 1000).round()
        if not surely_groups:
            warnings.append(
                f"{values[cells].iloc[0]} was read as {numbers[cells].iloc[0]:g}, and others like it in the "
                "same way. If that is wrong, write the numbers with a decimal point and no other mark."
            )
    return numbers


def without_unit(values: pd.Series) -> pd.Series:
    """Cells such as "22 min", without the unit if the column's name ends in the same one."""
    unit = re.search(r"[\W_]([a-z]+)\W*$", str(values.name).lower())
    return values.str.replace(rf"(?i)(\d)\s*°?{unit[1]}$", r"\1", regex=True) if unit else values


def to_coordinates(values: pd.Series) -> pd.Series:
    """Floats, also from angles such as 86.7 W or 36°09'59"N."""
    numbers = to_numbers(values)
    if not numbers.hasnans:
        return numbers
    text = values[numbers.isna()]
    text = text[text.str.contains(r"\d") & text.str.contains("[°ºNSEWnsew]")]
    if len(text):
        parts = text.str.upper().str.extract(_ANGLE).fillna("")
        minutes, seconds = (plain_numbers(parts[name]).fillna(0) for name in ("minutes", "seconds"))
        angle = plain_numbers(parts["degrees"]) + minutes / 60 + seconds / 3600
        negative = (parts["before"] + parts["sign"] + parts["after"]).str.contains("[-SW]")
        numbers[text.index] = angle.mask(negative, -angle)
    return numbers
