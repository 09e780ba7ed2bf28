"""The median beat of one stretch of a Holter, with its markers and what they measure."""

import numpy as np

from overread.core.stretches import MARKERS, Marker
from overread.review.findings.measured_spans import Measured
from overread.review.state import StudyState
from overread.review.summary.interval_trends import DIGITS, trends
from overread.review.values import Value


class StretchMeasures(Value):
    sample: int
    """Of its most typical beat."""
    start_sample: int
    stop_sample: int
    markers: dict[Marker, int | None]
    st_point_ms: int
    is_moved: bool
    has_pr: bool
    """False where the rhythm or the beat's class rules out a PR, whatever the markers say."""
    rate_bpm: int | None
    values: dict[str, float]
    """By the name of each trend that has a value here."""


def stretch_measures(
    row: int, rows: slice, measured: Measured, state: StudyState
) -> StretchMeasures:
    """Return the measures of one row, and the range of the `rows` that are shown with it."""
    stretches, scanned = measured.intervals.stretches, state.scan.stretches
    assert scanned is not None
    markers_ms, rr_s = stretches.markers_ms[:, row], measured.intervals.rr_s[row]
    return StretchMeasures(
        sample=int(stretches.samples[row]),
        start_sample=int(stretches.starts[rows][0]),
        stop_sample=int(stretches.stops[rows][-1]),
        markers={
            marker: None if np.isnan(ms) else round(ms)
            for marker, ms in zip(MARKERS, markers_ms.tolist(), strict=True)
        },
        st_point_ms=round(float(stretches.st_point_ms[row])),
        is_moved=not np.array_equal(markers_ms, scanned.markers_ms[:, row], equal_nan=True),
        has_pr=bool(measured.intervals.has_pr[row]),
        rate_bpm=round(60 / float(rr_s)) if rr_s > 0 else None,
        values={
            trend.name: round(float(trend.values[row]), DIGITS[trend.unit]) + 0
            for trend in trends(state)
            if np.isfinite(trend.values[row])
        },
    )
