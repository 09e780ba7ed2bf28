"""The median of a short ECG's dominant beats, with the bounds of its waves."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.evidence.atria.waves import Waves
from overread.analysis.signal.wave_input import Floats, Mask, Times, smoothed
from overread.core.median_beat import STEP_MS, TIMES_MS, Markers, MedianBeat
from overread.core.ranges import true_ranges

FEWEST_BEATS = 2
MOST_BEATS = 40
QRS_REACH_MS = 70
MOST_LAG_MS = 60
INTERRUPTED_RR = 0.8  # of the usual interval: a beat this early spoils the T wave before it
ISOELECTRIC_MS = (-14, -4)  # from the QRS's onset
# A wave lasts from its earliest onset in any lead to its latest offset. Of many leads, one may err.
LEAD_QUANTILE = 0.1
LEAST_PROBABILITY = 0.5
LATEST_T_START_MS = 150  # after the QRS's offset


def median_beat(
    signal_mv: Floats, rate_hz: float, beats_s: Times, waves: Waves
) -> MedianBeat | None:
    """Return the median of these beats; None if they are too few, or their QRS has no bounds."""
    if len(beats_s) < FEWEST_BEATS:
        return None
    beats_s = _aligned(signal_mv, rate_hz, beats_s)
    markers = _markers(waves, beats_s)
    if markers is None:
        return None

    isoelectric_ms = markers.qrs_onset_ms + np.arange(*ISOELECTRIC_MS, STEP_MS)
    levels_mv = windows(signal_mv, rate_hz, beats_s, isoelectric_ms).mean(axis=2)
    times_s, knots_s = beats_s[:, None] + TIMES_MS / 1000, beats_s + isoelectric_ms.mean() / 1000
    wander_mv = np.array([np.interp(times_s, knots_s, lead_mv) for lead_mv in levels_mv])
    median_mv = np.median(windows(signal_mv, rate_hz, beats_s, TIMES_MS) - wander_mv, axis=1)
    return MedianBeat(
        signal_mv=median_mv.astype(np.float32), beat_count=len(beats_s), markers=markers
    )


def windows(
    signal: Floats, rate_hz: float, beats_s: Times, offsets_ms: NDArray[np.int64]
) -> Floats:
    """Return the signal at each beat, interpolated, and shaped (leads, beats, offsets)."""
    places, known = (beats_s[:, None] + offsets_ms / 1000) * rate_hz, np.arange(signal.shape[1])
    return np.array([np.interp(places, known, lead) for lead in signal], np.float32)


def dominant_beats_s(
    beats_s: Times, clusters: NDArray[np.integer], is_normal: Mask, duration_s: float
) -> Times:
    """Return beats of the commonest shape; normal and undisturbed ones, where there are such."""
    rr_s = np.diff(beats_s, append=duration_s)
    is_whole = (beats_s > 0.3) & (beats_s < duration_s - 0.5)
    if is_normal.mean() < 0.25:
        is_normal = np.ones(len(beats_s), np.bool_)
    chosen = is_normal & (clusters == np.bincount(clusters[is_normal]).argmax())
    for preferred in (is_whole, rr_s > INTERRUPTED_RR * np.median(rr_s)):
        if (chosen & preferred).sum() >= FEWEST_BEATS:
            chosen &= preferred
    return beats_s[chosen][:MOST_BEATS]


def _aligned(signal_mv: Floats, rate_hz: float, beats_s: Times) -> Times:
    reach_ms = QRS_REACH_MS + MOST_LAG_MS
    wide_mv = windows(signal_mv, rate_hz, beats_s, np.arange(-reach_ms, reach_ms + 1, STEP_MS))
    slopes, most = np.diff(smoothed(wide_mv, 3), axis=2), MOST_LAG_MS // STEP_MS
    model = np.median(slopes[..., most:-most], axis=1)
    shifted = np.lib.stride_tricks.sliding_window_view(slopes, model.shape[1], axis=2)
    lags = np.einsum("lbsw,lw->bs", shifted, model).argmax(axis=1) - most
    return beats_s + lags * STEP_MS / 1000


def _markers(waves: Waves, beats_s: Times) -> Markers | None:
    trace = waves.trace
    p, qrs, st_t = (
        np.median(windows(probabilities, trace.rate_hz, beats_s - trace.start_s, TIMES_MS), axis=1)
        for probabilities in waves.outputs.waves.transpose(2, 0, 1)
    )
    # The network draws the leads' QRS bounds towards each other, so the outermost are trusted.
    qrs_ms = _bounds_ms(qrs, -QRS_REACH_MS, QRS_REACH_MS, quantile=0)
    if qrs_ms is None:
        return None
    onset_ms, offset_ms = qrs_ms
    t_ms = _bounds_ms(st_t, offset_ms, offset_ms + LATEST_T_START_MS)
    rr_ms = 1000 * np.diff(beats_s).min()
    p_ms = _bounds_ms(p, max(offset_ms - rr_ms, TIMES_MS[0]), onset_ms)
    if p_ms and p_ms[0] >= onset_ms - 2 * STEP_MS:
        p_ms = None
    return Markers(
        p_onset_ms=p_ms[0] if p_ms else None,
        p_offset_ms=min(p_ms[1], onset_ms - STEP_MS) if p_ms else None,
        qrs_onset_ms=onset_ms,
        qrs_offset_ms=offset_ms,
        t_offset_ms=t_ms[1] if t_ms and offset_ms < t_ms[1] < TIMES_MS[-1] else None,
    )


def _bounds_ms(
    probabilities: Floats, earliest_ms: float, latest_ms: float, quantile: float = LEAD_QUANTILE
) -> tuple[int, int] | None:
    """Return the onset and offset of the likeliest wave within these times; None if unseen."""
    within = np.flatnonzero((earliest_ms <= TIMES_MS) & (latest_ms >= TIMES_MS))
    if not len(within):
        return None
    peak = within[probabilities[:, within].mean(axis=0).argmax()]
    rows = [
        (first, stop - 1)
        for lead in probabilities
        for first, stop in true_ranges(lead > LEAST_PROBABILITY).tolist()
        if first <= peak < stop - 1
    ]
    if not rows:
        return None
    onsets_ms, offsets_ms = TIMES_MS[np.array(rows)].T
    onset_ms = np.quantile(onsets_ms, quantile)
    return round(onset_ms), round(np.quantile(offsets_ms, 1 - quantile))
