"""Paired 95% intervals over independent days or replications. Single calls are never the sample."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

CONFIDENCE = 0.95


class Interval(NamedTuple):
    """`low` and `high` are None with fewer than two samples, and `value` too with nothing to count."""

    value: float | None
    low: float | None
    high: float | None

    @property
    def clear(self) -> bool:
        """Whether it leaves out zero."""
        return self.low is not None and self.high is not None and (self.low > 0 or self.high < 0)


class Ratio(NamedTuple):
    """A mean as sums, such as each day's seconds of response and its calls: [sample] or [sample, group]."""

    amounts: np.ndarray
    counts: np.ndarray


def paired_differences(ours: Ratio, theirs: Ratio, at_once: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """The difference of two pooled means, and its 95% margin, for each group. NaN where there is none.

    Days differ in their numbers of calls, so each mean is a ratio of sums, R = Σy / Σn. To first order its
    error is the sum of (y − R·n) / Σn over the samples, and Student's t is applied to the paired differences
    of those terms. Only samples with a call in the group count toward its degrees of freedom.
    With `at_once`, the margins are wide enough for that many of them to hold together, 19 times in 20.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        means, errors = [], []
        for amounts, counts in (ours, theirs):
            means.append(amounts.sum(axis=0) / counts.sum(axis=0))
            errors.append((amounts - means[-1] * counts) / counts.sum(axis=0))
        samples = ((ours.counts > 0) | (theirs.counts > 0)).sum(axis=0)
        variance = ((errors[0] - errors[1]) ** 2).sum(axis=0) * samples / (samples - 1)
        margin = stdtrit(samples - 1, 1 - (1 - CONFIDENCE) / 2 / at_once) * np.sqrt(variance)
    return means[0] - means[1], np.where(samples > 1, margin, np.nan)


def paired_interval(ours: Ratio, theirs: Ratio) -> Interval:
    value, margin = map(float, paired_differences(ours, theirs))
    return Interval(*(None if np.isnan(end) else end for end in (value, value - margin, value + margin)))


def quantile_terms(values: np.ndarray, share: float) -> np.ndarray:
    """A term for each value, whose mean is their quantile and varies as it does, to first order.

    So a percentile gets its interval as a mean does (Woodruff, 1952). The density at the quantile is read
    from its neighbours, and NaN stays NaN.
    """
    known = values[~np.isnan(values)]
    if not len(known):
        return values
    reach = min(len(known) ** (-1 / 3) / 2, share / 2, (1 - share) / 2)
    low, quantile, high = np.quantile(known, [share - reach, share, share + reach])
    below = np.where(np.isnan(values), np.nan, values <= quantile)
    return quantile + (np.nanmean(below) - below) * (high - low) / (2 * reach)


def fields_of(interval: Interval, name: str) -> dict[str, float | None]:
    """The inverse of `interval_of`."""
    return {name.format(end): value for end, value in zip(("", "_low", "_high"), interval, strict=True)}


def interval_of(row: Mapping[str, Any], name: str = "diff{}_s") -> Interval:
    """From three fields of a row, such as diff_s, diff_low_s and diff_high_s."""
    ends = (row[name.format(end)] for end in ("", "_low", "_high"))
    return Interval(*(None if pd.isna(end) else end for end in ends))
