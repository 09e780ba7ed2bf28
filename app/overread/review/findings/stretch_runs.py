"""Runs of consecutive stretches whose median beats are beyond a limit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from overread.core.spans import Span, SpanKind
from overread.review.findings.intervals import Intervals, Mask

Rows = NDArray[np.intp]  # as runs: (first, stop) rows of stretches


def lasting_runs(
    intervals: Intervals, is_beyond: Mask, *, is_measured: Mask, shortest_s: float, bridged_s: float
) -> Rows:
    """Return the runs that are beyond a limit for long enough. A short ECG is always long enough.

    A run goes on across `bridged_s` in which nothing was measured, but that time does not count.
    """
    stretches, rate_hz = intervals.stretches, intervals.rate_hz
    rows = np.flatnonzero(is_beyond)
    if not len(rows):
        return np.empty((0, 2), np.intp)
    starts, stops = stretches.starts[rows], stretches.stops[rows]
    within_before = np.cumsum(is_measured & ~is_beyond)[rows]
    breaks = (np.diff(within_before) > 0) | (starts[1:] - stops[:-1] > bridged_s * rate_hz)
    firsts = np.flatnonzero(np.append(True, breaks))
    runs = np.column_stack((rows[firsts], rows[np.append(firsts[1:], len(rows)) - 1] + 1))
    # Half a sample for each stretch, whose length was rounded.
    lengths = np.add.reduceat(stops - starts + 0.5, firsts)
    return runs if stretches.is_short_ecg else runs[lengths >= shortest_s * rate_hz]


def share_of_runs(runs: Rows, is_part: Mask, is_whole: Mask) -> NDArray[np.float64]:
    """Return, for each run, the share of its rows in `is_whole` that are in `is_part`."""
    part, whole = (np.diff(np.flatnonzero(m).searchsorted(runs))[:, 0] for m in (is_part, is_whole))
    return part / whole.clip(1)


def spans_of_runs(
    kind: SpanKind, runs: Rows, intervals: Intervals, details: Sequence[str] | None = None
) -> list[Span]:
    """Return a span for each run, from its first stretch's start to its last one's end."""
    starts, stops = (
        intervals.stretches.starts[runs[:, 0]],
        intervals.stretches.stops[runs[:, 1] - 1],
    )
    return [
        Span(kind, start, stop, detail)
        for start, stop, detail in zip(
            starts.tolist(), stops.tolist(), details or [""] * len(runs), strict=True
        )
    ]
