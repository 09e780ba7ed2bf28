"""A short ECG's rate, intervals and axes, from its median beat and the markers on it."""

import math
from dataclasses import replace

import numpy as np

from overread.core.beats import Attribute
from overread.core.median_beat import LIMB_WEIGHTS, Markers, MedianBeat
from overread.core.scan import Rhythm
from overread.core.stretches import BAZETT_POWER, FRIDERICIA_POWER
from overread.review.kinds.table import LEFT_BLOCK, EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.primary_rhythm import confirmed_rhythm
from overread.review.summary.qtc import WIDE_QRS_MS, widening_ms
from overread.review.values import Value

SMALLEST_AREA_MV_MS = 0.5  # a flatter wave has no direction

_ATRIAL_ARRHYTHMIAS = (Rhythm.FIBRILLATION, Rhythm.FLUTTER)


class Measurements(Value):
    """Null for whatever could not be measured."""

    rate_bpm: int | None
    pr_ms: int | None
    qrs_ms: int
    qt_ms: int | None
    qtc_fridericia_ms: int | None
    qtc_bazett_ms: int | None
    qtc_adjusted_ms: int | None
    """With a wide QRS: less half of it in pacing or left block, else its excess over 120 ms."""
    qtc_ms: int | None
    """The one that is judged: Bazett's in a child, else Fridericia's; adjusted for a wide QRS."""
    qtc_caveat: str
    p_axis_degrees: int | None
    qrs_axis_degrees: int | None
    t_axis_degrees: int | None


def current_markers(state: StudyState) -> Markers | None:
    """Return the markers as they stand. The scan's P markers beneath AF or flutter are hidden."""
    median = state.scan.median_beat
    if median is None or state.notes.markers:
        return state.notes.markers if median else None
    if measured_rhythm(state) in _ATRIAL_ARRHYTHMIAS:
        return replace(median.markers, p_onset_ms=None, p_offset_ms=None)
    return median.markers


def measured_rhythm(state: StudyState) -> Rhythm:
    """Return the rhythm that the intervals are read in: the physician's, if they named one."""
    confirmed = confirmed_rhythm(state)
    return state.figures.rhythm if confirmed is Rhythm.UNDETERMINED else confirmed


def measure(state: StudyState) -> Measurements | None:
    """Return a short ECG's measurements, or None without a median beat or readable signal."""
    median, at = state.scan.median_beat, current_markers(state)
    if median is None or at is None or state.figures.analysable_s == 0:
        return None
    rhythm, mean_rr_s = measured_rhythm(state), _mean_rr_s(state)
    qrs_ms = at.qrs_offset_ms - at.qrs_onset_ms
    qt_ms = None if at.t_offset_ms is None else at.t_offset_ms - at.qrs_onset_ms

    def corrected(power: float, less_ms: float = 0) -> int | None:
        return round((qt_ms - less_ms) / mean_rr_s**power) if qt_ms and mean_rr_s else None

    judged = BAZETT_POWER if state.is_child else FRIDERICIA_POWER
    less_ms = _qrs_widening_ms(qrs_ms, rhythm, state)
    p_onset_ms = None if rhythm in _ATRIAL_ARRHYTHMIAS else at.p_onset_ms
    caveats = ["AF or flutter"] * (rhythm in _ATRIAL_ARRHYTHMIAS)
    caveats += [f"a QRS of {WIDE_QRS_MS} ms or more"] * (qrs_ms >= WIDE_QRS_MS)

    def axis(start_ms: int | None, stop_ms: int | None, baseline_ms: int | None) -> int | None:
        if start_ms is None or stop_ms is None or baseline_ms is None:
            return None
        return _frontal_axis(median, state.scan.leads, start_ms, stop_ms, baseline_ms)

    return Measurements(
        rate_bpm=state.figures.heart_rate.mean_bpm,
        pr_ms=None if p_onset_ms is None else at.qrs_onset_ms - p_onset_ms,
        qrs_ms=qrs_ms,
        qt_ms=qt_ms,
        qtc_fridericia_ms=corrected(FRIDERICIA_POWER),
        qtc_bazett_ms=corrected(BAZETT_POWER),
        qtc_adjusted_ms=corrected(judged, less_ms) if less_ms else None,
        qtc_ms=corrected(judged, less_ms),
        qtc_caveat=f"QTc is less reliable with {' and '.join(caveats)}." if caveats else "",
        p_axis_degrees=axis(p_onset_ms, at.p_offset_ms, p_onset_ms),
        qrs_axis_degrees=axis(at.qrs_onset_ms, at.qrs_offset_ms, at.qrs_onset_ms),
        t_axis_degrees=axis(at.qrs_offset_ms, at.t_offset_ms, at.qrs_onset_ms),
    )


def _qrs_widening_ms(qrs_ms: int, rhythm: Rhythm, state: StudyState) -> float:
    sites = Attribute(int(np.bitwise_or.reduce(state.findings.beats.attributes)))
    is_atrial_only = Attribute.ATRIAL_PACED in sites and Attribute.VENTRICULAR_PACED not in sites
    is_paced = Rhythm.PACED in (rhythm, state.figures.rhythm) and not is_atrial_only
    blocks = state.findings.tables[EpisodeKind.BUNDLE_BRANCH_BLOCK]
    is_halved = is_paced or LEFT_BLOCK.encode() in blocks["detail"]
    return float(widening_ms(np.array([qrs_ms], np.float32), np.array([is_halved]))[0])


def _mean_rr_s(state: StudyState) -> float | None:
    known_s = state.findings.rr_s[state.findings.rr_s > 0]
    return float(known_s.mean()) if len(known_s) else None


def _frontal_axis(
    median: MedianBeat, leads: tuple[str, ...], start_ms: int, stop_ms: int, baseline_ms: int
) -> int | None:
    names = [lead.upper() for lead in leads]
    if not {"I", "II"} <= set(names):
        return None
    in_i, in_ii = (
        median.area_mv_ms(names.index(name), start_ms, stop_ms, baseline_ms) for name in ("I", "II")
    )
    of_i, of_ii = LIMB_WEIGHTS["aVF"]
    downwards = (of_i * in_i + of_ii * in_ii) * 2 / math.sqrt(3)  # augmented leads read smaller
    if math.hypot(in_i, downwards) < SMALLEST_AREA_MV_MS:
        return None
    return round(math.degrees(math.atan2(downwards, in_i)))
