"""A stretch of signal as the wave network sees it: 125 Hz, 0.5 to 40 Hz, sized by its QRS."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from overread.analysis.detection.absence import bridge_absence
from overread.analysis.filters import resampler
from overread.core.recording import Recording

RATE_HZ = 125
CUTOFF_HZ = 40
BASELINE_REACH = 62  # samples either side of a moving mean, taken twice
QRS_QUANTILE = 0.99
SMALLEST_QRS_MV = 1e-3

Floats = NDArray[np.float32]
Times = NDArray[np.float64]  # seconds from the recording's start
Mask = NDArray[np.bool_]

_resampler = cache(resampler)


@dataclass(frozen=True, slots=True, eq=False)
class Trace:
    signal_mv: Floats  # (leads, samples)
    start_s: float
    rate_hz: float  # within 1% of RATE_HZ

    def indices(self, times_s: Times) -> NDArray[np.int64]:
        return np.rint((times_s - self.start_s) * self.rate_hz).astype(np.int64)

    def times_s(self, indices: NDArray[np.number]) -> Times:
        return self.start_s + indices.astype(np.float64) / self.rate_hz


def read_trace(recording: Recording, start_sample: int, stop_sample: int) -> Trace:
    signal_mv = read_bridged_mv(recording, start_sample, stop_sample)
    from_hz = recording.sampling_rate_hz
    smoother = _resampler(from_hz, RATE_HZ, CUTOFF_HZ)
    return Trace(
        without_baseline(smoother.smooth(signal_mv)),
        start_sample / from_hz,
        from_hz * smoother.outputs / smoother.inputs,
    )


def read_bridged_mv(recording: Recording, start_sample: int, stop_sample: int) -> Floats:
    signal_mv = recording.read_mv(start_sample, stop_sample).copy()
    for lead_mv in signal_mv:
        bridge_absence(lead_mv, recording.sampling_rate_hz)
    return signal_mv


def without_baseline(signal_mv: Floats) -> Floats:
    return signal_mv - moving_mean(moving_mean(signal_mv, BASELINE_REACH), BASELINE_REACH)


def moving_mean(signal: Floats, reach: int) -> Floats:
    """Along the last axis."""
    padded = np.pad(signal, [(0, 0)] * (signal.ndim - 1) + [(reach + 1, reach)], mode="reflect")
    totals, length = np.cumsum(padded, axis=-1, dtype=np.float64), 2 * reach + 1
    return ((totals[..., length:] - totals[..., :-length]) / length).astype(np.float32)


def qrs_sizes_mv(signal_mv: Floats) -> Floats:
    rank = int(QRS_QUANTILE * signal_mv.shape[-1])
    sizes_mv = np.partition(np.abs(signal_mv), rank, axis=-1)[..., rank, None]
    return np.maximum(sizes_mv, SMALLEST_QRS_MV)


def network_inputs(sized: Floats) -> Floats:
    """Height and slope on a new last axis, compressed so that a P wave counts beside a QRS."""
    slope = np.diff(sized, axis=-1, prepend=sized[..., :1])
    return np.stack([np.arcsinh(6 * sized), np.arcsinh(30 * slope)], axis=-1)
