"""The choice of two leads (the paper's section 2.1), and P waves from their residuals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.signal import detrend, find_peaks, peak_widths

from overread.analysis.published.farrell.complexes import (
    Marks,
    MedianComplex,
    Signal,
    samples,
    windows,
)

# Each group's preferred lead, its substitute in noise, then the rest.
LIMB_LEADS = ("II", "I")
CHEST_LEADS = ("V1", "V2", "V3", "V4", "V5", "V6")
# The paper gives no values for these.
P_SEARCH_S = 0.28  # before the QRS, in the preliminary search
T_TAIL_S = 0.06
NOISY_MV = 0.05
LEAST_NOISE_MV = 0.005
HUMP_S = 0.056  # averaging over this joins a P wave's two slopes into one hump
LEAST_P_SPACING_S = 0.13
THRESHOLD_SHARE = 0.5  # of the usual highest hump between two beats
LOWEST_THRESHOLD_MV = 0.002  # a sample
LONGEST_P_S = 0.2
BOUNDS_SHARE = 0.4  # of the hump's height


@dataclass(frozen=True, slots=True, eq=False)
class PWaves:
    onsets: Marks
    offsets: Marks

    @property
    def middles(self) -> Marks:
        return (self.onsets + self.offsets) // 2


def choose_leads(
    residual_mv: Signal, leads: Sequence[str], median: MedianComplex, *, by_score: bool
) -> list[int]:
    """Return the rows of one limb lead and one chest lead."""
    onsets = median.marks[median.is_dominant] + median.qrs_onset
    before_mv = detrend(windows(residual_mv, onsets, -samples(P_SEARCH_S), 0))
    usual_mv = np.median(before_mv, axis=1)
    noise_mv = np.median((before_mv - usual_mv[:, None]).std(axis=2), axis=1)
    p_height_mv = np.ptp(usual_mv, axis=1)
    # A lead with nothing in it is as useless as a noisy one.
    is_usable = (noise_mv <= NOISY_MV) & (p_height_mv > 0)
    # What subtraction leaves of a tall T wave hides P waves as noise does.
    t_end = median.t_offset - median.qrs_onset + samples(T_TAIL_S)
    st_t_mv = detrend(windows(residual_mv, onsets, median.qrs_offset - median.qrs_onset, t_end))
    scores = p_height_mv / (noise_mv + np.median(st_t_mv.std(axis=2), axis=1) + LEAST_NOISE_MV)

    chosen = []
    for group in (LIMB_LEADS, CHEST_LEADS):
        rows = [leads.index(name) for name in group if name in leads]
        if by_score:
            chosen.append(max(rows, key=lambda row: scores[row]))
        else:
            chosen.append(rows[0] if is_usable[rows[0]] else rows[:2][-1])
    return chosen


def detection_function(residual_mv: Signal) -> NDArray[np.float64]:
    """Return the paper's f[n]: both leads' absolute first and second derivatives, summed."""
    first = np.gradient(residual_mv, axis=1)
    return (np.abs(first) + np.abs(np.gradient(first, axis=1))).sum(axis=0)


def find_p_waves(residual_mv: Signal, median: MedianComplex) -> PWaves:
    """Return the bounds of the detection function's peaks outside the QRS complexes."""
    function = detection_function(residual_mv)
    for mark in median.marks:
        function[mark + median.qrs_onset : mark + median.qrs_offset] = 0
    humps = uniform_filter1d(function, samples(HUMP_S))
    usual = np.median(np.maximum.reduceat(humps, np.sort(median.marks))[:-1])
    threshold = max(THRESHOLD_SHARE * usual, LOWEST_THRESHOLD_MV)
    peaks, _ = find_peaks(
        humps, threshold, distance=samples(LEAST_P_SPACING_S), prominence=threshold / 2
    )
    _, _, onsets, offsets = peak_widths(humps, peaks, 1 - BOUNDS_SHARE, wlen=samples(LONGEST_P_S))
    return PWaves(np.rint(onsets).astype(np.int64), np.rint(offsets).astype(np.int64))
