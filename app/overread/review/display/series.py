"""A trend reduced to the points that a chart has room for, and QT against RR."""

import numpy as np
from numpy.typing import NDArray

from overread.review.findings.measured_spans import Measured
from overread.review.summary.interval_trends import DIGITS, Trend
from overread.review.values import Value

MOST_QT_POINTS = 600
LEAST_FITTED_POINTS = 10
LEAST_FITTED_RANGE_MS = 100  # of the middle 80% of the RR intervals


class TrendPoints(Value):
    """One entry for each bin that has a value. A line breaks before an entry that follows a gap."""

    samples: list[int]
    means: list[float]
    lows: list[float]
    highs: list[float]
    low_samples: list[int]
    high_samples: list[int]
    references: list[float] | None
    follows_gap: list[bool]


class QtAgainstRr(Value):
    """A point for each minute's median beat, or for some of them spread over the recording."""

    samples: list[int]
    rr_ms: list[int]
    qt_ms: list[int]
    slope: float | None
    """Of the least-squares line through all of them; null if the rate hardly varies."""
    intercept_ms: float | None


def trend_points(trend: Trend, measured: Measured, start: int, stop: int, bins: int) -> TrendPoints:
    """Return a trend's mean and extremes in about `bins` bins between two positions."""
    stretches = measured.intervals.stretches
    rows = np.flatnonzero(np.isfinite(trend.values) & (stretches.stops > start))
    rows = rows[stretches.starts[rows] < stop]
    samples, values = stretches.samples[rows], trend.values[rows]
    width = max(-(-(stop - start) // (bins * stretches.length)), 1) * stretches.length
    numbers = samples // width
    firsts = np.flatnonzero(np.diff(numbers, prepend=-1))
    counts = np.diff(firsts, append=len(rows))
    by_value = np.lexsort((values, numbers))
    lowest, highest = by_value[firsts], by_value[firsts + counts - 1]
    middles = firsts + counts // 2

    def rounded(figures: NDArray[np.floating]) -> list[float]:
        return figures.astype(float).round(DIGITS[trend.unit] + 1).tolist()

    return TrendPoints(
        samples=samples[middles].tolist(),
        means=rounded(np.add.reduceat(values, firsts) / counts),
        lows=rounded(values[lowest]),
        highs=rounded(values[highest]),
        low_samples=samples[lowest].tolist(),
        high_samples=samples[highest].tolist(),
        references=None if trend.reference is None else rounded(trend.reference[rows[middles]]),
        follows_gap=(np.diff(numbers[firsts], prepend=numbers[:1]) > 1).tolist(),
    )


def qt_against_rr(measured: Measured) -> QtAgainstRr:
    """Return the QT and RR of each median beat, thinned for drawing, with their fitted line."""
    intervals = measured.intervals
    rows = np.flatnonzero(np.isfinite(intervals.qtc_ms()))
    rows = rows[np.diff(intervals.stretches.pools[rows], prepend=-1) > 0]
    rr_ms, qt_ms = 1000 * intervals.rr_s[rows], intervals.qt_ms[rows]
    slope = intercept_ms = None
    if len(rows) >= LEAST_FITTED_POINTS and _middle_range(rr_ms) >= LEAST_FITTED_RANGE_MS:
        slope, intercept_ms = np.polyfit(rr_ms.astype(float), qt_ms.astype(float), 1).round(3)
    shown = slice(None, None, max(-(-len(rows) // MOST_QT_POINTS), 1))
    return QtAgainstRr(
        samples=intervals.stretches.samples[rows[shown]].tolist(),
        rr_ms=np.rint(rr_ms[shown]).astype(int).tolist(),
        qt_ms=np.rint(qt_ms[shown]).astype(int).tolist(),
        slope=slope,
        intercept_ms=intercept_ms,
    )


def _middle_range(values: NDArray[np.floating]) -> float:
    return float(np.ptp(np.quantile(values, (0.1, 0.9))))
