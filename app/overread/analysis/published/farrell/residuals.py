"""What is left of each lead once the ventricles' part is taken away (the paper's section 2)."""

import numpy as np
from scipy.signal import butter, sosfiltfilt

from overread.analysis.published.farrell.complexes import (
    BEFORE_S,
    RATE_HZ,
    Marks,
    MedianComplex,
    Signal,
    samples,
)

LOW_PASS_HZ = 23
T_ALIGNMENT_REACH_S = 0.040  # about the T wave's peak (section 2.1)
# The paper gives no values for these.
LOW_PASS_ORDER = 2  # run forwards and backwards
MOST_T_SHIFT_S = 0.032
OTHER_SHAPE_MARGIN_S = 0.04  # a beat of another shape may be wider than the median complex


def without_qrs(signal_mv: Signal, median: MedianComplex) -> Signal:
    """Return the signal low-passed, with each QRS and non-dominant ST-T replaced by a line."""
    margins = ~median.is_dominant * samples(OTHER_SHAPE_MARGIN_S)
    ends = np.where(median.is_dominant, median.qrs_offset, median.t_offset)
    starts, stops = median.marks + median.qrs_onset - margins, median.marks + ends + margins
    return _low_passed(_bridged(signal_mv, starts, stops))


def subtract_st_t(smooth_mv: Signal, median: MedianComplex, *, align_t_waves: bool) -> Signal:
    """Subtract the median complex's ST-T from each dominant beat of `without_qrs`'s result."""
    onset, offset = (
        np.array([samples(BEFORE_S) + at]) for at in (median.qrs_onset, median.qrs_offset)
    )
    median_mv = _low_passed(_bridged(median.signal_mv, onset, offset))
    wave_mv = median_mv[:, onset[0] : samples(BEFORE_S) + median.t_offset + 1]
    # With both ends at zero, the wave fits whatever baseline a beat stands on.
    wave_mv = wave_mv - np.linspace(wave_mv[:, 0], wave_mv[:, -1], wave_mv.shape[1], axis=1)
    most = samples(MOST_T_SHIFT_S) if align_t_waves else 0
    waves_mv = [_with_t_shifted(wave_mv, median, shift) for shift in range(-most, most + 1)]

    residual_mv = smooth_mv.copy()
    for start in (median.marks[median.is_dominant] + median.qrs_onset).tolist():
        best_mv = min(waves_mv, key=lambda one: _misfit(smooth_mv[:, start:], one, median))
        residual_mv[:, start : start + best_mv.shape[1]] -= best_mv
    return residual_mv


def _with_t_shifted(wave_mv: Signal, median: MedianComplex, shift: int) -> Signal:
    """Return the wave with its T moved, by stretching the ST segment and not the QRS."""
    knots = np.array([median.qrs_onset, median.qrs_offset, median.t_peak, median.t_offset])
    knots -= median.qrs_onset
    moved = knots + np.array([0, 0, shift, shift])
    sources = np.interp(np.arange(moved[-1] + 1), moved, knots)
    return np.array([np.interp(sources, np.arange(len(lead_mv)), lead_mv) for lead_mv in wave_mv])


def _misfit(beat_mv: Signal, wave_mv: Signal, median: MedianComplex) -> float:
    """Return how far the residual's slope near the T peak is from the QRS-to-T baseline's."""
    peak, reach = median.t_peak - median.qrs_onset, samples(T_ALIGNMENT_REACH_S)
    length = median.t_offset - median.qrs_onset
    residual_mv = beat_mv[:, : peak + reach + 1].copy()
    residual_mv[:, : wave_mv.shape[1]] -= wave_mv[:, : peak + reach + 1]
    line_slope = (beat_mv[:, length] - beat_mv[:, 0]) / length
    return float(np.abs(np.diff(residual_mv[:, peak - reach :]) - line_slope[:, None]).sum())


def _bridged(signal_mv: Signal, starts: Marks, stops: Marks) -> Signal:
    is_kept = np.ones(signal_mv.shape[1], dtype=np.bool_)
    for start, stop in zip(starts, stops, strict=True):
        is_kept[start + 1 : stop] = False
    places, kept = np.arange(len(is_kept)), np.flatnonzero(is_kept)
    return np.array([np.interp(places, kept, lead_mv[kept]) for lead_mv in signal_mv])


def _low_passed(signal_mv: Signal) -> Signal:
    return sosfiltfilt(butter(LOW_PASS_ORDER, LOW_PASS_HZ, fs=RATE_HZ, output="sos"), signal_mv)
