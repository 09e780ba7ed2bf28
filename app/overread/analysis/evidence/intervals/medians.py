"""Median beats at the recording's own rate and gain. No filter is used: one would bend the ST."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.analysis.signal.arrays import Indices
from overread.analysis.signal.blocks import read_padded_mv
from overread.analysis.signal.wave_input import Floats
from overread.core.beats import Beats
from overread.core.recording import Recording

WINDOW_S = (-0.6, 0.8)  # about a beat
QRS_REACH_S = 0.07
MOST_LAG_S = 0.04
FINEST_LAG_HZ = 500
SLOPE_S = 0.008
KNOT_S = (-0.1, -0.08)  # about a beat; a whole cycle of 50 Hz mains
LONGEST_KNOT_GAP_S = 2.5
MARGIN_S = LONGEST_KNOT_GAP_S + 1  # of signal that is needed on both sides of the beats
NOISE_PROBES_S = np.array([0.08, 0.12, 0.16, 0.2])
FLAT_MV = 0.02
_STRETCHES_AT_ONCE = 16  # keeps the beats in the processor's cache


def window_offsets(rate_hz: float) -> Indices:
    """Return the samples of a median beat, counted from the beat's position."""
    return np.arange(round(WINDOW_S[0] * rate_hz), round(WINDOW_S[1] * rate_hz) + 1)


def read_medians(
    recording: Recording, beats: Beats, members: Indices
) -> Callable[[], tuple[Floats, Floats]]:
    """Read the signal around these rows of beats, and return a function that gives their medians.

    Those are shaped (leads, stretches, offsets), and come with how far the beats' ST segments lie
    from them, which is NaN in a lead that is missing or flat. Only the reading needs this thread.
    """
    rate_hz, samples = recording.sampling_rate_hz, beats.samples
    beside = np.stack((members - 1, members + 1)).clip(0, len(beats) - 1)
    is_like = beats.labels[beside] == beats.labels[members]
    is_like &= np.abs(samples[beside] - samples[members]) < LONGEST_KNOT_GAP_S * rate_hz
    own, neighbours = samples[members], samples[np.where(is_like, beside, members)]
    margin = round(MARGIN_S * rate_hz)
    start, stop = int(own.min()) - margin, int(own.max()) + margin
    signal_mv = read_padded_mv(recording, start, stop)
    return partial(_medians_mv, signal_mv, rate_hz, own - start, neighbours - start)


@dataclass(frozen=True, slots=True, eq=False)
class Resampler:
    """Takes medians to fixed times, by a kernel of the offsets in ms and the recording's rate."""

    times_ms: Indices
    kernel: Callable[[NDArray[np.float64], float], NDArray[np.float64]]

    def __call__(self, medians_mv: Floats, rate_hz: float) -> Floats:
        weights = _weights(self, rate_hz)
        flat_mv = medians_mv.reshape(-1, len(weights)) @ weights
        return flat_mv.reshape(*medians_mv.shape[:-1], len(self.times_ms))

    @classmethod
    def by_mean(cls, times_ms: Indices, reach_ms: float) -> Self:
        """Return a resampler with triangular weights, widened if need be to span two samples."""
        return cls(times_ms, lambda ms, hz: (1 - np.abs(ms) / max(reach_ms, 1000 / hz)).clip(0))


@lru_cache(maxsize=8)
def _weights(resampler: Resampler, rate_hz: float) -> Floats:
    offsets_ms = 1000 * window_offsets(rate_hz)[:, None] / rate_hz - resampler.times_ms
    weights = resampler.kernel(offsets_ms, rate_hz)
    return (weights / weights.sum(axis=0)).astype(np.float32)


def _medians_mv(
    signal_mv: Floats, rate_hz: float, members: Indices, neighbours: Indices
) -> tuple[Floats, Floats]:
    """Return the median beats, and the members' scatter about them, by lead and stretch.

    `neighbours` holds the like beats before and after each member; itself if there is none.
    """
    lags = _lags(signal_mv, rate_hz, members)
    levels_mv, drifts_mv = _baselines(signal_mv, rate_hz, members + lags, neighbours + lags)
    offsets = window_offsets(rate_hz)
    from_knot = (offsets - np.mean(KNOT_S) * rate_hz).astype(np.float32)
    line = np.stack((np.ones_like(from_knot), from_knot))
    baselines = np.stack((levels_mv, drifts_mv), axis=-1).transpose(0, 2, 1, 3)
    starts = (members + lags + offsets[0]).T
    medians_mv = np.empty((len(signal_mv), len(members), len(offsets)), np.float32)
    scatter_mv = np.empty(medians_mv.shape[:2], np.float32)
    probes = offsets.searchsorted(NOISE_PROBES_S * rate_hz)
    for lead, lead_mv in enumerate(signal_mv):
        windows = sliding_window_view(lead_mv, len(offsets))
        for first in range(0, len(members), _STRETCHES_AT_ONCE):
            part = slice(first, first + _STRETCHES_AT_ONCE)
            beats_mv = windows[starts[:, part]]
            beats_mv -= baselines[lead, :, part] @ line
            median_mv = medians_mv[lead, part] = _median_of_nine(beats_mv)
            distances_mv = np.abs(beats_mv[..., probes] - median_mv[:, probes]).mean(axis=2)
            scatter_mv[lead, part] = np.sort(distances_mv, axis=0)[len(distances_mv) // 2]
    is_dead = ~(np.ptp(medians_mv, axis=2) > FLAT_MV)
    medians_mv[is_dead], scatter_mv[is_dead] = 0, np.nan
    return medians_mv, scatter_mv


def _lags(signal_mv: Floats, rate_hz: float, members: Indices) -> Indices:
    """Return the shifts that best match each beat's slopes to the first's, less their median."""
    if (stride := int(rate_hz // FINEST_LAG_HZ)) > 1:
        return stride * _lags(signal_mv[:, ::stride], rate_hz / stride, members // stride)
    reach, most, step = (max(round(s * rate_hz), 1) for s in (QRS_REACH_S, MOST_LAG_S, SLOPE_S))
    width = 2 * (reach + most) + 1
    scores = np.zeros((*members.shape, 2 * most + 1), np.float32)
    for lead_mv in signal_mv:
        qrs_mv = sliding_window_view(lead_mv, width + step)[members - reach - most]
        slopes = qrs_mv[..., step:] - qrs_mv[..., :-step]
        slopes[np.isnan(slopes)] = 0
        model = np.zeros((len(members), width + 2 * most), np.float32)
        model[:, 2 * most : width] = slopes[:, 0, most:-most]
        shifted = sliding_window_view(model, width, axis=1)[:, ::-1].copy()
        scores += slopes @ shifted.transpose(0, 2, 1)
    lags = scores.argmax(axis=2)
    return lags - np.sort(lags, axis=1)[:, lags.shape[1] // 2, None]


def _baselines(
    signal_mv: Floats, rate_hz: float, members: Indices, neighbours: Indices
) -> tuple[Floats, Floats]:
    """Return each lead's level just before each beat, and its drift a sample to the next knot."""
    start, stop = (round(seconds * rate_hz) for seconds in KNOT_S)
    length = max(stop - start, 1)
    places = np.concatenate((members[None], neighbours)) + start
    mean = np.full(length, 1 / length, np.float32)
    by_lead = [sliding_window_view(lead_mv, length)[places] @ mean for lead_mv in signal_mv]
    own, before, after = np.stack(by_lead, axis=1)
    gaps = np.abs(neighbours - members).astype(np.float32)
    forwards, backwards = (after - own) / gaps[1].clip(1), (own - before) / gaps[0].clip(1)
    return own, np.nan_to_num(np.where(gaps[1] > 0, forwards, backwards))


def _median_of_nine(values: Floats) -> Floats:
    """Return the median along the first axis; several times quicker than `np.median`."""
    lows, middles, highs = _sorted_three(values[:3], values[3:6], values[6:])
    return _sorted_three(lows.max(axis=0), _sorted_three(*middles)[1], highs.min(axis=0))[1]


def _sorted_three(a: Floats, b: Floats, c: Floats) -> tuple[Floats, Floats, Floats]:
    low, high = np.minimum(a, b), np.maximum(a, b)
    return np.minimum(low, c), np.maximum(low, np.minimum(high, c)), np.maximum(high, c)
