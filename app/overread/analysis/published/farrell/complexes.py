"""The median complex of the dominant QRS shape. The paper names this stage; its detail is ours."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, uniform_filter1d

RATE_HZ = 250  # every stage works at this rate
MARGIN_S = 1.0  # of padding at each end of the signal, so that any beat has a whole window
BEFORE_S, AFTER_S = 0.45, 0.75  # the median complex's reach from a beat's mark

SHAPE_REACH_S = 0.07
MOST_LAG_S = 0.06
SAME_SHAPE_CORRELATION = 0.85
QRS_SLOW_SHARE = 0.08  # of the QRS's steepest slope
QRS_SLOW_FOR_S = 0.016
MOST_QRS_BEFORE_S, MOST_QRS_AFTER_S = 0.10, 0.13
SHORTEST_ST_S = 0.05
T_SMOOTHING_S = 0.04
LONGEST_RR_FOR_QT_S = 1.5
LATEST_T_PEAK_S, LATEST_T_OFFSET_S = 0.40, 0.52  # from QRS onset, times the root of RR in seconds
T_STEEPEST_WITHIN_S = 0.12  # of its peak
T_SLOW_SHARE = 0.3  # of the steepest slope after the T wave's peak

Signal = NDArray[np.float64]  # millivolts, shaped (leads, samples)
Marks = NDArray[np.int64]


def samples(seconds: float) -> int:
    """Return a duration in samples at RATE_HZ."""
    return round(seconds * RATE_HZ)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class MedianComplex:
    marks: Marks  # every beat, the dominant ones aligned with each other
    is_dominant: NDArray[np.bool_]
    signal_mv: Signal  # from BEFORE_S before the mark
    # In samples from the mark.
    qrs_onset: int
    qrs_offset: int
    t_peak: int
    t_offset: int


def windows(signal_mv: Signal, marks: Marks, start: int, stop: int) -> NDArray[np.float64]:
    """Return the signal around each mark, shaped (leads, beats, samples)."""
    return signal_mv[:, marks[:, None] + np.arange(start, stop)]


def median_complex(signal_mv: Signal, marks: Marks) -> MedianComplex:
    """Return the median of the dominant beats, with its QRS and T boundaries."""
    marks, is_dominant = _dominant_shape(signal_mv, marks)
    before = samples(BEFORE_S)
    beats_mv = windows(signal_mv, marks[is_dominant], -before, samples(AFTER_S))
    median_mv = np.median(beats_mv - beats_mv.mean(axis=2, keepdims=True), axis=1)
    speed = np.linalg.norm(np.gradient(uniform_filter1d(median_mv, 3), axis=1), axis=0)
    onset, offset = _qrs_bounds(speed, before)
    t_peak, t_offset = _t_wave(median_mv, onset, offset, float(np.median(np.diff(marks))))
    return MedianComplex(
        marks=marks,
        is_dominant=is_dominant,
        signal_mv=median_mv,
        qrs_onset=onset - before,
        qrs_offset=offset - before,
        t_peak=t_peak - before,
        t_offset=t_offset - before,
    )


def _dominant_shape(signal_mv: Signal, marks: Marks) -> tuple[Marks, NDArray[np.bool_]]:
    """Return the marks aligned to the commonest shape, and a mask of the beats that have it."""
    reach, lags = samples(SHAPE_REACH_S), np.arange(-samples(MOST_LAG_S), samples(MOST_LAG_S) + 1)
    shapes = np.stack([windows(signal_mv, marks + lag, -reach, reach + 1) for lag in lags])
    shapes -= shapes.mean(axis=3, keepdims=True)
    shapes = shapes.transpose(0, 2, 1, 3).reshape(len(lags), len(marks), -1)
    shapes /= np.maximum(np.linalg.norm(shapes, axis=2, keepdims=True), np.finfo(float).tiny)
    correlations = shapes @ shapes[len(lags) // 2].T  # by lag, beat and model
    best = correlations.max(axis=0)
    model = np.where(best >= SAME_SHAPE_CORRELATION, best, 0).sum(axis=0).argmax()
    is_dominant = best[:, model] >= min(SAME_SHAPE_CORRELATION, best[model, model])
    return marks + is_dominant * lags[correlations[:, :, model].argmax(axis=0)], is_dominant


def _qrs_bounds(speed: NDArray[np.float64], mark: int) -> tuple[int, int]:
    first, last = mark - samples(MOST_QRS_BEFORE_S), mark + samples(MOST_QRS_AFTER_S)
    steepest = first + int(speed[first:last].argmax())
    lull = maximum_filter1d(speed, samples(QRS_SLOW_FOR_S) + 1)

    def first_slow(way: NDArray[np.int64]) -> int:
        return int(
            way[np.argmax(lull[way] <= max(QRS_SLOW_SHARE * speed[steepest], lull[way].min()))]
        )

    return first_slow(np.arange(steepest, first - 1, -1)), first_slow(np.arange(steepest, last + 1))


def _t_wave(median_mv: Signal, onset: int, offset: int, rr: float) -> tuple[int, int]:
    root_rr = np.sqrt(min(rr / RATE_HZ, LONGEST_RR_FOR_QT_S))
    smooth_mv = uniform_filter1d(median_mv, samples(T_SMOOTHING_S))
    earliest = offset + samples(SHORTEST_ST_S)
    height_mv = np.linalg.norm(smooth_mv - median_mv[:, onset, None], axis=0)
    latest_peak = max(onset + samples(LATEST_T_PEAK_S * root_rr), earliest + 1)
    peak = earliest + int(height_mv[earliest:latest_peak].argmax())

    latest = max(onset + samples(LATEST_T_OFFSET_S * root_rr), peak + 2)
    speed = np.linalg.norm(np.gradient(smooth_mv, axis=1), axis=0)[peak:latest]
    steepest = int(speed[: samples(T_STEEPEST_WITHIN_S)].argmax())
    tail = speed[steepest:] / max(speed[steepest], np.finfo(float).tiny)
    meets_p_wave = (tail <= 2 * T_SLOW_SHARE) & (np.diff(tail, append=0) > 0)
    is_over = np.append((tail <= T_SLOW_SHARE) | meets_p_wave, True)
    return peak, max(peak + steepest + int(is_over.argmax()), peak + 1)
