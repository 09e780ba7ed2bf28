"""Atrial flutter by its spectrum (the paper's section 2.1), and by time-domain criteria (ours)."""

import numpy as np
from numpy.typing import NDArray
from scipy.signal import welch

from overread.analysis.published.farrell.complexes import (
    MARGIN_S,
    RATE_HZ,
    MedianComplex,
    Signal,
    samples,
)

SPECTRUM_LEADS = ("II", "V1", "V2")
SPECTRUM_RATE_HZ = 125
SPECTRUM_POINTS = 1024
SLOWEST_HZ, FASTEST_HZ = 220 / 60, 400 / 60
# The paper says only that "further analysis" rules a peak in or out.
HARMONIC_HALF_WIDTHS_HZ = (0.2, 0.3, 0.4)  # of the peak, and of its second and third harmonics
# The least share that they must hold of the power above each frequency. T waves lie below 3 Hz.
LEAST_PEAK_SHARES = {1.2: 0.45, 3.0: 0.7}

TIME_DOMAIN_LEADS = ("II", "V1")
LEAST_REPETITION = 0.8
LEAST_COMPARED_S = 1.5
_QRS_GUARD_S = 0.01


def power_spectrum(smooth_mv: Signal) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the frequencies and each lead's density, of signals with the QRS removed."""
    decimated_mv = smooth_mv[
        :, samples(MARGIN_S) : -samples(MARGIN_S) : RATE_HZ // SPECTRUM_RATE_HZ
    ]
    length = min(SPECTRUM_POINTS, decimated_mv.shape[1])
    window, overlap = ("tukey", 0.25), length * 4 // 5
    return welch(decimated_mv, SPECTRUM_RATE_HZ, window, length, overlap, SPECTRUM_POINTS)


def has_flutter_peak(smooth_mv: Signal) -> bool:
    """Return whether a peak at a flutter rate, with its harmonics, dominates any lead."""
    frequencies_hz, densities = power_spectrum(smooth_mv)
    candidates = np.flatnonzero((frequencies_hz >= SLOWEST_HZ) & (frequencies_hz <= FASTEST_HZ))
    for density in densities:
        peak_hz = frequencies_hz[candidates[density[candidates].argmax()]]
        in_peak = np.zeros(len(density), dtype=np.bool_)
        for harmonic, half_width_hz in enumerate(HARMONIC_HALF_WIDTHS_HZ, start=1):
            in_peak |= np.abs(frequencies_hz - harmonic * peak_hz) < half_width_hz
        if all(
            density[in_peak].sum() > share * density[frequencies_hz > lowest_hz].sum()
            for lowest_hz, share in LEAST_PEAK_SHARES.items()
        ):
            return True
    return False


def has_repeating_waves(smooth_mv: Signal, median: MedianComplex) -> bool:
    """Return whether a lead's slope repeats after a flutter cycle, outside QRS or QRST."""
    slopes, guard = np.gradient(smooth_mv, axis=1), samples(_QRS_GUARD_S)
    for dominant_end in (median.qrs_offset, median.t_offset):
        is_visible = np.zeros(smooth_mv.shape[1], dtype=np.bool_)
        is_visible[samples(MARGIN_S) : -samples(MARGIN_S)] = True
        ends = np.where(median.is_dominant, dominant_end, median.t_offset)
        for mark, end in zip(median.marks, ends, strict=True):
            is_visible[mark + median.qrs_onset - guard : mark + end + guard + 1] = False
        lags = range(samples(1 / FASTEST_HZ), samples(1 / SLOWEST_HZ) + 1)
        if any(_repeats(slopes, is_visible, lag) for lag in lags):
            return True
    return False


def _repeats(slopes: Signal, is_visible: NDArray[np.bool_], lag: int) -> bool:
    both_visible = is_visible[lag:] & is_visible[:-lag]
    if both_visible.sum() < samples(LEAST_COMPARED_S):
        return False
    later, earlier = slopes[:, lag:][:, both_visible], slopes[:, :-lag][:, both_visible]
    # Unlike a correlation, this also asks that the two be of one size.
    energy = (later**2 + earlier**2).sum(axis=1)
    return bool((2 * (later * earlier).sum(axis=1) > LEAST_REPETITION * energy).any())
