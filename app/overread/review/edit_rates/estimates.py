"""Figures with 95% confidence intervals, where the study is the unit that varies.

Shares of studies use Wilson's interval. One study's beats and statements err together, so their
shares use it on the effective sample size that the spread between studies implies; one study gives
none. At 0% or 100% the spread says nothing, so each study counts as one. Means use Student's t, and
the median uses order statistics, from six studies on.
"""

import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, stdtrit

from overread.core.confusion import compare_proportions
from overread.review.values import Value

TAIL = 0.025
Z = 1.959964
LEAST_EXPECTED_COUNT = 5  # below it, chi-square's approximation is poor

Column = NDArray[np.float64]  # one value a study


class Estimate(Value):
    """Null where there are too few studies."""

    value: float | None = None
    low: float | None = None
    high: float | None = None


class Rate(Estimate):
    count: int
    total: int


class Difference(Value):
    """Whether a share of studies differs between two groups."""

    before: Rate
    after: Rate
    test: Literal["chi_square", "fisher"] | None
    chi_square: float | None
    p_value: float | None


def rate(counts: Column, totals: Column, per: float = 100) -> Rate:
    """Return the pooled proportion, times `per`, with Wilson's interval.

    The beats of one study are not independent. So where a study holds many, their number is
    replaced by the effective sample size that the variance between studies implies.
    """
    counts, totals = counts[totals > 0], totals[totals > 0]
    count, total, studies = int(counts.sum()), int(totals.sum()), len(totals)
    if not total:
        return Rate(count=0, total=0)
    share, size = count / total, float(studies)
    if total > studies:
        if studies == 1:
            return Rate(value=per * share, count=count, total=total)
        variance = ((counts - share * totals) ** 2).sum() * studies / (studies - 1) / total**2
        if 0 < count < total:  # else the spread says nothing, and each study counts as one
            effective = min(share * (1 - share) / variance, total) if variance else total
            size = effective * (Z / stdtrit(studies - 1, 1 - TAIL)) ** 2
    middle = (share + Z**2 / (2 * size)) / (1 + Z**2 / size)
    half_width = (
        Z * math.sqrt(share * (1 - share) / size + Z**2 / (4 * size**2)) / (1 + Z**2 / size)
    )
    low, high = (
        (0 if count == 0 else middle - half_width),
        (1 if count == total else middle + half_width),
    )
    return Rate(value=per * share, low=per * low, high=per * high, count=count, total=total)


def mean(values: Column) -> Estimate:
    """Return the mean of non-negative values, with Student's interval cut at zero."""
    if len(values) < 2:
        return Estimate(value=values[0] if len(values) else None)
    half_width = stdtrit(len(values) - 1, 1 - TAIL) * values.std(ddof=1) / math.sqrt(len(values))
    middle = values.mean()
    return Estimate(value=middle, low=max(middle - half_width, 0), high=middle + half_width)


def median(values: Column) -> Estimate:
    """Return the median, with the distribution-free interval between two order statistics."""
    if not len(values):
        return Estimate()
    ordered, size = np.sort(values), len(values)
    near = np.arange(max(int(size / 2 - 2 * math.sqrt(size)), 0), size // 2 + 1)
    ranks = near[bdtr(near, size, 0.5) <= TAIL]
    if not len(ranks):
        return Estimate(value=np.median(ordered))
    return Estimate(value=np.median(ordered), low=ordered[ranks[-1]], high=ordered[-1 - ranks[-1]])


def difference(before: Rate, after: Rate) -> Difference:
    """Return a test of two proportions: Pearson's chi-square, without continuity correction.

    Fisher's exact test is used where a cell's expected count is under 5.
    """
    if not before.total or not after.total:
        return Difference(before=before, after=after, test=None, chi_square=None, p_value=None)
    count, total = before.count + after.count, before.total + after.total
    least_expected = min(before.total, after.total) * min(count, total - count) / total
    pearson = compare_proportions(before.count, before.total, after.count, after.total)
    if pearson and least_expected >= LEAST_EXPECTED_COUNT:
        statistic, p_value = pearson.statistic, pearson.p_value
        return Difference(
            before=before, after=after, test="chi_square", chi_square=statistic, p_value=p_value
        )
    from scipy.stats import fisher_exact  # slow to import, and only small counts need it

    table = [[side.count, side.total - side.count] for side in (before, after)]
    p_value = fisher_exact(table).pvalue
    return Difference(before=before, after=after, test="fisher", chi_square=None, p_value=p_value)
