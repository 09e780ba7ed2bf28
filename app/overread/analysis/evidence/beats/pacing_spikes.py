"""A pacing spike before a QRS, sought at the recording's own rate."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.analysis.signal.arrays import TINY, Floats, Mask

LOWEST_RATE_HZ = 240.0  # below this a spike is no sharper than an R wave
EARLIEST_S, LATEST_S = 0.14, 0.03  # where a spike may lie, before and after the beat's mark
QUIET_S, RISE_S, DECAY_S, COMPLEX_S = 0.05, 0.012, 0.028, 0.12  # before, then after, the spike


def spike_evidence(raw_mv: Floats, samples: NDArray[np.int64], rate_hz: float) -> Floats:
    """By beat and lead: how far the sharpest bend stands out, between quiet and a complex."""
    if rate_hz < LOWEST_RATE_HZ:
        return np.zeros((len(samples), len(raw_mv)), np.float32)
    earliest, latest, quiet, rise, decay, complex_end = (
        round(seconds * rate_hz)
        for seconds in (EARLIEST_S, LATEST_S, QUIET_S, RISE_S, DECAY_S, COMPLEX_S)
    )
    search = sliding_window_view(raw_mv, earliest + latest, axis=1)[:, samples - earliest]
    bends = np.abs(np.diff(search, 2))
    spikes = samples - earliest + 1 + bends.argmax(axis=2)
    leads = np.arange(len(raw_mv))[:, None]
    before = sliding_window_view(raw_mv, quiet - rise, axis=1)[leads, spikes - quiet]
    after = sliding_window_view(raw_mv, complex_end - decay, axis=1)[leads, spikes + decay]
    swing = np.ptp(after, axis=2) + TINY
    other_bends = np.maximum(*(np.abs(np.diff(part, 2)).max(axis=2) for part in (before, after)))
    sharpness = bends.max(axis=2) / (other_bends + 0.02 * swing)
    stillness = swing / (np.ptp(before, axis=2) + 0.02 * swing)
    return np.minimum(sharpness, 0.6 * stillness).T


def flagged_beats(samples: NDArray[np.int64], flags: tuple[int, ...], rate_hz: float) -> Mask:
    """Return the beats that have one of the recorder's pacing flags where a spike would lie."""
    ordered = np.sort(np.array(flags, dtype=np.int64))
    first = np.searchsorted(ordered, samples - EARLIEST_S * rate_hz)
    return np.searchsorted(ordered, samples + LATEST_S * rate_hz) > first
