"""The features from which a logistic model says whether five fast beats are a run of SVT."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.analysis.evidence.short_ecg.likeness import p_likeness, qrs_likeness
from overread.analysis.models.logistic import RUN_FEATURES
from overread.analysis.signal.arrays import Floats, Mask
from overread.analysis.signal.wave_input import Times, Trace
from overread.core.ranges import true_ranges

BEATS = 5
WITHIN_S = 2.45
LEAST_STEP = 0.12  # in log RR, below the strip's slow intervals
ABRUPT_STEP = 0.15  # from one interval to the next; the sinus node changes its rate by degrees
UNSEEN_STEP = 0.2  # assumed where a run reaches an end of the strip


def fast_fives(beats_s: Times) -> NDArray[np.int64]:
    """Return the first beat of each five that could be short SVT."""
    if len(beats_s) < BEATS + 3:
        return np.zeros(0, np.int64)
    log_rr_s = np.log(np.diff(beats_s))
    own = np.median(sliding_window_view(log_rr_s, BEATS - 1), axis=1)
    is_brief = beats_s[BEATS - 1 :] - beats_s[: 1 - BEATS] < WITHIN_S
    slow = _slow_level(log_rr_s)
    is_abrupt = np.zeros(len(log_rr_s), np.bool_)
    for first, stop in true_ranges(log_rr_s < slow - LEAST_STEP / 2).tolist():
        steps = np.diff(log_rr_s[max(first - 1, 0) : stop + 1])
        is_abrupt[first:stop] = np.abs(steps).max(initial=0) > ABRUPT_STEP
    is_sudden = sliding_window_view(is_abrupt, BEATS - 1).any(axis=1)
    return np.flatnonzero(is_brief & is_sudden & (own < slow - LEAST_STEP))


def run_features(
    trace: Trace,
    beats_s: Times,
    firsts: NDArray[np.int64],
    beat_probability: Floats,
    nsv_probabilities: Floats,
) -> dict[str, NDArray[np.float64]]:
    """Return `RUN_FEATURES` for the five beats from each of `firsts`."""
    is_usual = surest_normal(nsv_probabilities)
    fives = firsts[:, None] + np.arange(BEATS)
    normal, supraventricular, ventricular = nsv_probabilities.T.astype(np.float64) + 1e-3
    s_odds = np.log(supraventricular / normal).clip(-5, 3)[fives]
    log_rr_s = np.log(np.diff(beats_s))
    table = np.column_stack(
        (
            [_timing(log_rr_s, first) for first in firsts.tolist()],
            s_odds[:, 0],
            s_odds[:, 1:].min(axis=1),
            ventricular[fives].mean(axis=1),
            ventricular[fives].max(axis=1),
            np.log(1.01 - beat_probability[fives].min(axis=1)),
            np.log(1.02 - qrs_likeness(trace, beats_s, is_usual)[fives].min(axis=1)),
            p_likeness(trace, beats_s, is_usual)[fives].mean(axis=1),
        )
    )
    return dict(zip(RUN_FEATURES, table.T, strict=True))


def surest_normal(nsv_probabilities: Floats) -> Mask:
    """Return the 40% of beats with the highest probability of N."""
    normal = nsv_probabilities[:, 0].astype(np.float64)
    return normal >= np.quantile(normal, 0.6)


def _slow_level(log_rr_s: Times) -> float:
    """Return the sinus log RR, even where a run fills most of the strip."""
    return float(np.quantile((log_rr_s[1:] + log_rr_s[:-1]) / 2, 0.9))


def _timing(log_rr_s: Times, first: int) -> tuple[float, ...]:
    stop, slow = first + BEATS - 1, _slow_level(log_rr_s)
    inner, opening = log_rr_s[first:stop], log_rr_s[max(first - 1, 0)]
    own = float(np.median(inner))
    slower = np.flatnonzero(log_rr_s[stop:] > own + 0.45 * min(slow - own, 0.6)) + stop
    ending = log_rr_s[slower[0]] - log_rr_s[slower[0] - 2 : slower[0]] if len(slower) else None
    others = np.delete(log_rr_s, np.s_[max(first - 1, 0) : stop])
    return (
        own,
        min(slow - inner.max(), 0.5),
        min(slow - opening, 0.4),
        inner.max() - own,
        own - inner.min(),
        UNSEEN_STEP if ending is None else np.clip(ending.mean(), 0, 0.6),
        min(float(np.median(np.abs(np.diff(others)))), 0.2),
    )
