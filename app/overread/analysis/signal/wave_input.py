"""A stretch of signal as the wave network sees it: 125 Hz, 0.5 to 40 Hz, sized by its QRS."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.signal.arrays import moving_quantiles
from overread.analysis.signal.filters import resampler
from overread.analysis.signal.gaps import bridge_absence
from overread.core.recording import Recording

RATE_HZ = 125
CUTOFF_HZ = 40
BASELINE_REACH = 62  # samples either side of a moving mean, taken twice
QRS_QUANTILE = 0.99
SMALLEST_QRS_MV = 1e-3
SIZE_CELL = 8 * RATE_HZ  # the network was trained on stretches this long, each sized by itself

Floats = NDArray[np.float32]
Times = NDArray[np.float64]  # seconds from the recording's start
Mask = NDArray[np.bool_]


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
    """Return a stretch of a recording, with gaps bridged, filtered for the wave network."""
    signal_mv = read_bridged_mv(recording, start_sample, stop_sample)
    return conditioned(signal_mv, recording.sampling_rate_hz, start_sample)


def conditioned(signal_mv: Floats, from_hz: float, start_sample: int) -> Trace:
    """Return the trace of a stretch that `read_bridged_mv` gave."""
    smoother = resampler(from_hz, RATE_HZ, CUTOFF_HZ)
    return Trace(
        without_baseline(smoother.smooth(signal_mv)),
        start_sample / from_hz,
        from_hz * smoother.outputs / smoother.inputs,
    )


def read_bridged_mv(recording: Recording, start_sample: int, stop_sample: int) -> Floats:
    """Return a copy of a stretch of signal, with its missing and stuck samples filled in."""
    signal_mv = recording.read_mv(start_sample, stop_sample).copy()
    for lead_mv in signal_mv:
        bridge_absence(lead_mv, recording.sampling_rate_hz)
    return signal_mv


def without_baseline(signal_mv: Floats) -> Floats:
    return signal_mv - smoothed(smoothed(signal_mv, BASELINE_REACH), BASELINE_REACH)


def smoothed(signal: Floats, reach: int) -> Floats:
    """Return the mean of the samples within `reach`, along the last axis."""
    sums = np.pad(signal, [(0, 0)] * (signal.ndim - 1) + [(reach, reach)], mode="reflect")
    total, length, start = np.zeros(signal.shape, np.float32), 2 * reach + 1, 0
    # Sums of 1, 2, 4... samples make up the window, several times sooner than a cumulative sum.
    for span in (1 << bit for bit in range(length.bit_length())):
        if length & span:
            total += sums[..., start : start + signal.shape[-1]]
            start += span
        if start < length:
            sums = sums[..., :-span] + sums[..., span:]
    return np.divide(total, length, out=total)


def qrs_sizes_mv(signal_mv: Floats) -> Floats:
    """Return each lead's QRS size: a high quantile of its absolute value, with a floor."""
    rank = int(QRS_QUANTILE * signal_mv.shape[-1])
    sizes_mv = np.partition(np.abs(signal_mv), rank, axis=-1)[..., rank, None]
    return np.maximum(sizes_mv, SMALLEST_QRS_MV)


def local_qrs_sizes_mv(signal_mv: Floats) -> Floats:
    """Return each lead's QRS size at each sample; in a brief stretch, one size for all of it."""
    leads, length = signal_mv.shape
    if length < 3 * SIZE_CELL:
        return qrs_sizes_mv(signal_mv)
    cells_mv = signal_mv[:, : length // SIZE_CELL * SIZE_CELL].reshape(leads, -1, SIZE_CELL)
    sizes_mv = qrs_sizes_mv(cells_mv)[..., 0]
    (nearby_mv,) = moving_quantiles(sizes_mv.T, 2, 0.5)
    # Asystole must not magnify its P waves into complexes.
    nearby_mv = np.maximum(nearby_mv.T, np.median(sizes_mv, axis=1, keepdims=True) / 3)
    nearby_mv = np.pad(nearby_mv, ((0, 0), (0, 1)), mode="edge")
    return nearby_mv.repeat(SIZE_CELL, axis=1)[:, :length].astype(np.float32)


def network_inputs(sized: Floats) -> Floats:
    """Return height and slope on a new last axis, compressed so that P counts beside a QRS."""
    slope = np.diff(sized, axis=-1, prepend=sized[..., :1])
    return np.stack([_arcsinh(6 * sized), _arcsinh(30 * slope)], axis=-1)


def _arcsinh(values: Floats) -> Floats:
    """Return `np.arcsinh` in a third of its time, which has no vector form without AVX-512."""
    sizes = np.abs(values)
    return np.copysign(np.log(sizes + np.sqrt(sizes * sizes + 1)), values)
