"""Overread's own QRS and V detection, for the papers that only cite or name these stages."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from overread.analysis import pipeline
from overread.analysis.signal.gaps import bridge_absence
from overread.core.beats import Beats, Label, has_label
from overread.core.ranges import covered_before
from overread.core.recording import Recording
from overread.core.scan import Progress, Rhythm, Scan, Subject
from overread.core.spans import BEATLESS_KINDS, Span, merged_ranges

VENTRICULAR_LABELS = (Label.VENTRICULAR, Label.VENTRICULAR_ESCAPE, Label.FUSION)


def own_beats(
    recording: Recording, beat_samples: NDArray[np.int64] | None, progress: Progress
) -> Scan:
    """Return Overread's scan with only V and N beats, and only its beatless spans.

    Templates and shapes are kept for the editor. No published method reads them.
    """
    scan = pipeline.scan(recording, beat_samples, progress, scope="ventricles")
    ventricular = has_label(scan.beats.labels, *VENTRICULAR_LABELS)
    return replace(
        relabelled(scan, scan.method, np.where(ventricular, scan.beats.labels, Label.NORMAL)),
        spans=tuple(span for span in scan.spans if span.kind in BEATLESS_KINDS),
        assessed=frozenset({Subject.RATES, Subject.PAUSES, Subject.VF}),
        underlying_rhythm=Rhythm.UNDETERMINED,
        events={},
    )


def relabelled(scan: Scan, method: str, labels: ArrayLike, *also_assessed: Subject) -> Scan:
    """Return the scan with these labels, as the result of this method."""
    beats = Beats.create(scan.beats.samples, labels, templates=scan.beats.templates)
    return replace(scan, method=method, beats=beats, assessed=scan.assessed.union(also_assessed))


def bridged_mv(signal_mv: NDArray[np.float32], sampling_rate_hz: float) -> NDArray[np.float64]:
    """Return a copy with missing or constant stretches filled in, so a filter can cross them."""
    filled_mv = np.array(signal_mv, dtype=np.float32, order="C")
    for lead_mv in filled_mv:
        bridge_absence(lead_mv, sampling_rate_hz)
    return filled_mv.astype(np.float64)


def intervals_s(scan: Scan) -> NDArray[np.float64]:
    """Return the scan's `readable_intervals_s`."""
    return readable_intervals_s(scan.beats.samples, scan.spans, scan.sampling_rate_hz)


def readable_intervals_s(
    samples: NDArray[np.int64], spans: Iterable[Span], sampling_rate_hz: float
) -> NDArray[np.float64]:
    """Return the interval ending at each beat; NaN for the first and across a beatless span."""
    hidden = covered_before(samples, merged_ranges(spans, BEATLESS_KINDS))
    rr_s = np.diff(samples, prepend=0) / sampling_rate_hz
    rr_s[np.diff(hidden, prepend=-1) > 0] = np.nan
    return rr_s
