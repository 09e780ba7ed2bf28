"""The markers of a short ECG's median beat, placed on that beat itself."""

from dataclasses import astuple, replace

import numpy as np

from overread.analysis.evidence.intervals import wave_bounds
from overread.analysis.evidence.intervals.medians import WINDOW_S
from overread.analysis.models.wave_network import WaveNetwork
from overread.analysis.signal.wave_input import Floats
from overread.core.median_beat import FIRST_MS, LAST_MS, STEP_MS, TIMES_MS, Markers, MedianBeat
from overread.core.stretches import MARKERS

# With many leads, their joint slope places the onsets better than the network, which is early.
MANY_LEADS = 6
MANY_LEADS_QUANTILE = 0.1
# A QRS lasts while its slope is over this share of its steepest. A narrow one is steeper, and a
# wide one runs on into a sloping ST segment, so the share rises between these widths.
QRS_SLOPE_SHARES, QRS_WIDTHS_MS = (0.016, 0.04), (85, 110)
QRS_SEARCH_MS = np.arange(-10, 31, STEP_MS)  # from the network's bound, inwards
STEEP_FOR_STEPS = 4
SLOPE_REACH = 2  # steps
BEND_FIT_MS = (-40, 24)  # about the network's P onset
BEND_SEARCH_MS = np.arange(-16, 17, STEP_MS)
P_ONSET_BIAS_MS = 4  # by which the PR then exceeds the cardiologists' in LUDB


def with_final_markers(median: MedianBeat, rr_ms: float, network: WaveNetwork) -> MedianBeat:
    """Return the beat with its markers placed afresh; a wave that the scan left out stays out."""
    signal_mv, rate_hz = median.signal_mv, 1000 / STEP_MS
    margins = [
        round(abs(1000 * s - ms) / STEP_MS)
        for s, ms in zip(WINDOW_S, (FIRST_MS, LAST_MS), strict=True)
    ]
    whole_mv = np.pad(signal_mv, ((0, 0), margins), mode="edge")[:, None]
    probabilities = wave_bounds.wave_probabilities(
        wave_bounds.as_network_input(whole_mv, rate_hz), network
    )
    has_many = len(signal_mv) >= MANY_LEADS
    quantile = MANY_LEADS_QUANTILE if has_many else wave_bounds.LEAD_QUANTILE
    found_ms = wave_bounds.wave_bounds_ms(probabilities, np.array([rr_ms]), quantile)[:, 0]
    earlier_ms = np.array(astuple(median.markers), np.float32)
    at_ms = np.where(np.isnan(found_ms) | np.isnan(earlier_ms), earlier_ms, found_ms)
    if has_many:
        at_ms[0] = (at_ms[0] + earlier_ms[0]) / 2
        at_ms[2:4] = _steep_bounds_ms(signal_mv, *at_ms[2:4])
        if np.isfinite(at_ms[0]):
            at_ms[0] = (at_ms[0] + _bend_ms(signal_mv, at_ms[0])) / 2 + P_ONSET_BIAS_MS
    at_ms[1] = np.minimum(at_ms[1], at_ms[2] - STEP_MS)
    whole_ms = [
        None if np.isnan(ms) else round(ms) for ms in at_ms.clip(FIRST_MS, LAST_MS).tolist()
    ]
    try:
        return replace(median, markers=Markers(**dict(zip(MARKERS[:5], whole_ms, strict=True))))
    except ValueError:  # the two placings disagree about the order of the waves
        return median


def _steep_bounds_ms(signal_mv: Floats, onset_ms: float, offset_ms: float) -> tuple[float, float]:
    """Return where the leads' joint slope first rises, and last falls, near these bounds."""
    rises_mv = np.roll(signal_mv, -SLOPE_REACH, axis=1) - np.roll(signal_mv, SLOPE_REACH, axis=1)
    slopes = np.sqrt((rises_mv**2).mean(axis=0))
    steepest = slopes[(onset_ms <= TIMES_MS) & (offset_ms >= TIMES_MS)].max(initial=0)

    def first_steep_ms(times_ms: Floats, share: float) -> float:
        is_steep = np.interp(times_ms, TIMES_MS, slopes) > share * steepest
        stays = np.convolve(is_steep, np.ones(STEEP_FOR_STEPS), "valid") == STEEP_FOR_STEPS
        return float(times_ms[stays.argmax() if stays.any() else len(stays)])

    def bounds_ms(share: float) -> tuple[float, float]:
        searched_ms = onset_ms + QRS_SEARCH_MS, offset_ms - QRS_SEARCH_MS
        return first_steep_ms(searched_ms[0], share), first_steep_ms(searched_ms[1], share)

    first_ms, last_ms = bounds_ms(QRS_SLOPE_SHARES[1])
    return bounds_ms(float(np.interp(last_ms - first_ms, QRS_WIDTHS_MS, QRS_SLOPE_SHARES)))


def _bend_ms(signal_mv: Floats, near_ms: float) -> float:
    """Return the time near this one at which two straight lines, joined, best fit every lead."""
    offsets_ms = TIMES_MS - near_ms
    is_fitted = (BEND_FIT_MS[0] <= offsets_ms) & (offsets_ms <= BEND_FIT_MS[1])
    line = np.vander(offsets_ms[is_fitted], 2)
    bends = np.maximum(offsets_ms[is_fitted, None] - BEND_SEARCH_MS, 0)
    bends -= line @ np.linalg.lstsq(line, bends)[0]
    explained = ((signal_mv[:, is_fitted] @ bends) ** 2).sum(axis=0) / (bends**2).sum(axis=0).clip(
        1e-6
    )
    return float(near_ms + BEND_SEARCH_MS[explained.argmax()])
