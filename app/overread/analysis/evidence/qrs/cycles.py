"""How closely fast waves repeat themselves, which tells a tachycardia from fibrillation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from overread.analysis.signal.arrays import TINY, Floats, Indices, centred

WINDOW_S = 2.5
CYCLE_S = (0.14, 0.6)
_NEAR_BEST = 0.1  # every multiple of the cycle correlates about as well as the cycle does
_ONE_PEAK = 1.4  # of the lag at which a peak begins


class Cycles(NamedTuple):
    """The length and regularity of the cycles in each window."""

    cycle_s: Floats
    likeness: Floats  # the correlation of each cycle with the next


def measure_cycles(
    leads: NDArray[np.float32], weights: Floats, centres: Indices, rate_hz: float
) -> Cycles:
    """Measure a window about each centre. `weights` is (leads, centres), and sums to 1."""
    half, lags = round(WINDOW_S * rate_hz / 2), np.arange(*np.rint(np.array(CYCLE_S) * rate_hz))
    places, lags = centres[:, None] + np.arange(-half, half), lags.astype(np.intp)
    correlations = np.zeros((len(centres), len(lags)), np.float32)
    for lead, weight in zip(leads, weights, strict=True):
        windows = centred(lead.take(places, mode="clip"))
        correlations += weight[:, None] * _autocorrelations(windows, lags)
    is_near_best = correlations >= correlations.max(axis=1, keepdims=True) - _NEAR_BEST
    in_first_peak = lags < _ONE_PEAK * lags[is_near_best.argmax(axis=1), None]
    cycles = lags[np.where(in_first_peak, correlations, -1).argmax(axis=1)]
    return Cycles(cycles / rate_hz, correlations.max(axis=1))


def _autocorrelations(windows: Floats, lags: Indices) -> Floats:
    """Return each window's correlation with itself at these lags, over the part that overlaps."""
    products = np.fft.irfft(np.abs(np.fft.rfft(windows, 2 * windows.shape[1])) ** 2)[:, lags]
    energy = np.cumsum(windows**2, axis=1)
    early, late = energy[:, -1 - lags], energy[:, -1:] - energy[:, lags - 1]
    correlations: Floats = products / (np.sqrt(early * late) + TINY)
    return correlations
