"""Farrell, Xue and Young 2003, "Enhanced rhythm analysis for resting ECG using spectral and
time-domain techniques".

The result is one primary rhythm; dominant beats are N and the others Q. The paper gives the signal
processing and none of the decisions. Ours were set on half of the patients in a sample of 462
public resting ECGs, and on the Lobachevsky University database (Kalyakulina et al. 2020).

Without its three enhancements, it is the paper's earlier version: flutter by the time-domain
criteria alone, P waves from II and V1 (I or V2 where one is noisy), and the T wave aligned by its
QRS.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from enum import StrEnum
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, resample_poly, sosfiltfilt

from overread.analysis.published.farrell import flutter
from overread.analysis.published.farrell.complexes import (
    MARGIN_S,
    RATE_HZ,
    Marks,
    Signal,
    median_complex,
    samples,
)
from overread.analysis.published.farrell.p_waves import (
    CHEST_LEADS,
    LIMB_LEADS,
    choose_leads,
    find_p_waves,
)
from overread.analysis.published.farrell.residuals import subtract_st_t, without_qrs
from overread.analysis.published.farrell.rhythm import rhythm_from_p_waves
from overread.analysis.published.own_stages import bridged_mv, intervals_s, own_beats, relabelled
from overread.core.beats import Label
from overread.core.errors import CannotScan
from overread.core.recording import Recording
from overread.core.scan import Progress, Rhythm, Scan, Subject
from overread.core.spans import Span, SpanKind

LONGEST_S = 120  # a resting ECG is small enough to hold whole, and has one rhythm
SHORTEST_S = 5
FEWEST_DOMINANT_BEATS = 3
BASELINE_HZ = 0.5
_SPAN_KINDS = {
    Rhythm.FIBRILLATION: SpanKind.AF,
    Rhythm.FLUTTER: SpanKind.FLUTTER,
    Rhythm.AV_BLOCK: SpanKind.AV_BLOCK,
}


class Enhancement(StrEnum):
    """What the paper's version 20 adds to version 18."""

    SPECTRUM = "spectrum"
    LEAD_SELECTION = "lead-selection"
    T_ALIGNMENT = "t-alignment"


def scan(
    recording: Recording,
    beat_samples: NDArray[np.int64] | None,
    progress: Progress,
    without: Collection[str] = (),
) -> Scan:
    """Scan a resting ECG, with the enhancements named in `without` switched off."""
    recording = _resting_leads(recording)
    own = own_beats(recording, beat_samples, progress)
    ratio = Fraction(RATE_HZ / recording.sampling_rate_hz).limit_denominator(100)
    marks = np.rint(own.beats.samples * float(ratio)).astype(np.int64) + samples(MARGIN_S)
    rhythm, is_dominant = Rhythm.UNDETERMINED, np.ones(len(marks), dtype=np.bool_)
    # An interval across a gap would pass for a dropped beat or for fibrillation.
    is_unbroken = not np.isnan(intervals_s(own)[1:]).any()
    if len(marks) >= FEWEST_DOMINANT_BEATS and is_unbroken and recording.duration_s >= SHORTEST_S:
        leads = [lead.upper() for lead in recording.leads]
        rhythm, is_dominant = interpret(_working_signal(recording, ratio), leads, marks, without)

    spans = own.spans
    if rhythm in _SPAN_KINDS:
        spans = (Span(_SPAN_KINDS[rhythm], 0, recording.sample_count), *spans)
    labels = np.where(is_dominant, Label.NORMAL, Label.UNKNOWN)
    assessed = (
        () if rhythm == Rhythm.UNDETERMINED else (Subject.AF, Subject.FLUTTER, Subject.AV_BLOCK)
    )
    return replace(
        relabelled(own, "farrell", labels, *assessed), spans=spans, underlying_rhythm=rhythm
    )


def interpret(
    signal_mv: Signal, leads: Sequence[str], marks: Marks, without: Collection[str]
) -> tuple[Rhythm, NDArray[np.bool_]]:
    """Return the primary rhythm, and which beats are of the dominant shape."""

    def rows(names: Sequence[str]) -> list[int]:
        return [leads.index(name) for name in names if name in leads]

    median = median_complex(signal_mv, marks)
    if median.is_dominant.sum() < FEWEST_DOMINANT_BEATS:
        return Rhythm.UNDETERMINED, median.is_dominant
    smooth_mv = without_qrs(signal_mv, median)
    if flutter.has_repeating_waves(smooth_mv[rows(flutter.TIME_DOMAIN_LEADS)], median) or (
        Enhancement.SPECTRUM not in without
        and flutter.has_flutter_peak(smooth_mv[rows(flutter.SPECTRUM_LEADS)])
    ):
        return Rhythm.FLUTTER, median.is_dominant

    residual_mv = subtract_st_t(
        smooth_mv, median, align_t_waves=Enhancement.T_ALIGNMENT not in without
    )
    chosen = choose_leads(
        residual_mv, leads, median, by_score=Enhancement.LEAD_SELECTION not in without
    )
    p_waves = find_p_waves(residual_mv[chosen], median)
    rhythm = rhythm_from_p_waves(
        residual_mv[chosen], p_waves.middles, median, residual_mv[rows(["II"])]
    )
    return rhythm, median.is_dominant


def _resting_leads(recording: Recording) -> Recording:
    names = [lead for lead in recording.leads if lead.upper() in (*LIMB_LEADS, *CHEST_LEADS)]
    if not {"II", "V1"} <= {name.upper() for name in names}:
        raise CannotScan(
            "The farrell method reads resting ECGs, and needs at least leads II and V1; "
            f"this recording has {', '.join(recording.leads)}."
        )
    if recording.duration_s > LONGEST_S:
        raise CannotScan(
            f"The farrell method reads resting ECGs of up to {LONGEST_S} s; "
            f"this recording lasts {recording.duration_s:.0f} s."
        )
    return recording.with_leads(names)


def _working_signal(recording: Recording, ratio: Fraction) -> Signal:
    signal_mv = bridged_mv(recording.read_mv(0, recording.sample_count), recording.sampling_rate_hz)
    signal_mv = resample_poly(signal_mv, ratio.numerator, ratio.denominator, axis=1, padtype="line")
    signal_mv = sosfiltfilt(butter(1, BASELINE_HZ, "highpass", fs=RATE_HZ, output="sos"), signal_mv)
    return np.pad(signal_mv, ((0, 0), (samples(MARGIN_S),) * 2), mode="edge")
