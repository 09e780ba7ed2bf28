"""From P waves to one of the paper's primary rhythms (its section 2.3), by rules that are ours.

After flutter, in order: AV block is a regular train of like P waves that outnumber the beats. Sinus
is like P waves at one distance before the QRS, or ectopic atrial if they are negative in II. No P
is over 60% of the intervals within 2.5% of one. The rest is fibrillation.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.signal import detrend

from overread.analysis.published.farrell.complexes import (
    Marks,
    MedianComplex,
    Signal,
    samples,
    windows,
)
from overread.core.scan import Rhythm

P_REACH_S = 0.072  # either side of a P wave's middle
# A P wave that leads the QRS: its middle's distance from QRS onset, its share of the beats, and
# how alike the residuals are there.
SHORTEST_LEAD_S, LONGEST_LEAD_S = 0.04, 0.36
LEAD_TOLERANCE_S = 0.02
LEAST_SHARE_AND_LIKENESS = ((0.5, 0.73), (0.75, 0.5))  # either pair will do
LEAST_P_MV = 0.025
INVERTED_P_MV = -0.02  # the highest and lowest points of lead II's P wave, summed
# A regular train of P waves that outnumber the beats.
SHORTEST_PP_S, LONGEST_PP_S = 0.45, 1.5
PP_TOLERANCE = 0.1
LEAST_TRAIN_SHARE = 0.85
LEAST_TRAIN_LIKENESS = 0.82
LEAST_P_TO_QRS_RATIO = 1.12
# A regular rhythm has most of its intervals close to one of them.
SAME_RR_TOLERANCE = 0.025
REGULAR_SHARE = 0.6


def rhythm_from_p_waves(
    residual_mv: Signal, p_marks: Marks, median: MedianComplex, lead_ii_mv: Signal
) -> Rhythm:
    """Return any rhythm but flutter. `lead_ii_mv`, that lead's residual, gives the P axis."""
    if _has_blocked_train(residual_mv, p_marks, median):
        return Rhythm.AV_BLOCK
    conducted = _conducted_p_places(residual_mv, p_marks, median)
    if conducted is None:
        return Rhythm.NO_P if _is_regular(median) else Rhythm.FIBRILLATION
    p_mv = np.median(_p_windows(lead_ii_mv, conducted)[0], axis=0)
    p_mv -= np.linspace(p_mv[0], p_mv[-1], len(p_mv))
    return Rhythm.ECTOPIC_ATRIAL if p_mv.max() + p_mv.min() < INVERTED_P_MV else Rhythm.SINUS


def _conducted_p_places(residual_mv: Signal, p_marks: Marks, median: MedianComplex) -> Marks | None:
    """Return each dominant beat's P position, or None unless the PR interval is steady."""
    onsets = median.marks[median.is_dominant] + median.qrs_onset
    leads = np.arange(samples(SHORTEST_LEAD_S - LEAD_TOLERANCE_S), samples(LONGEST_LEAD_S))
    misses = np.abs(onsets[:, None] - p_marks - leads[:, None, None])
    shares = (misses <= samples(LEAD_TOLERANCE_S)).any(axis=2).mean(axis=1)
    commonest = leads[shares == shares.max()]
    lead = int(np.median(commonest[commonest <= commonest[0] + 2 * samples(LEAD_TOLERANCE_S)]))
    if lead < samples(SHORTEST_LEAD_S):
        return None

    p_waves_mv = detrend(_p_windows(residual_mv, onsets - lead))
    likeness = _likeness(p_waves_mv)
    is_steady = any(shares.max() >= s and likeness >= c for s, c in LEAST_SHARE_AND_LIKENESS)
    is_visible = np.ptp(np.median(p_waves_mv, axis=1), axis=1).max() >= LEAST_P_MV
    return onsets - lead if is_steady and is_visible else None


def _has_blocked_train(residual_mv: Signal, p_marks: Marks, median: MedianComplex) -> bool:
    longest = min(samples(LONGEST_PP_S), np.diff(median.marks).mean() / LEAST_P_TO_QRS_RATIO)
    # A train runs through the whole ECG, so it has two waves in a row near the start.
    opening = p_marks[p_marks < median.marks[0] + 3 * samples(LONGEST_PP_S)]
    for first in opening.tolist():
        for period in (opening - first).tolist():
            if not samples(SHORTEST_PP_S) <= period <= longest:
                continue
            train = _follow_train(p_marks, first, period, longest, median)
            if train is not None and (
                _likeness(detrend(_p_windows(residual_mv, train))) >= LEAST_TRAIN_LIKENESS
            ):
                return True
    return False


def _follow_train(
    p_marks: Marks, first: int, period: float, longest: float, median: MedianComplex
) -> Marks | None:
    """Return the P waves that keep this period to the ECG's end; None if too many are missed."""
    found, missed, cycles, place = [first], 0, 0, float(first)
    while place + period < median.marks[-1]:
        cycles += 1
        place += period
        nearest = int(p_marks[np.abs(p_marks - place).argmin()])
        if abs(nearest - place) <= PP_TOLERANCE * period:
            found.append(nearest)
            place = nearest
            period = (period + (place - first) / cycles) / 2
        elif not _is_hidden(place, median):
            missed += 1
    covers_most = 2 * (place - first) > median.marks[-1] - median.marks[0]
    is_steady = len(found) >= LEAST_TRAIN_SHARE * (len(found) + missed) and 2 * len(found) > cycles
    is_train = len(found) > 3 and covers_most and is_steady
    beats = np.count_nonzero((median.marks > first) & (median.marks <= place))
    return np.array(found) if is_train and period <= longest and cycles > beats else None


def _is_hidden(place: float, median: MedianComplex) -> bool:
    since = place - median.marks
    ends = np.where(median.is_dominant, median.qrs_offset, median.t_offset)
    reach = samples(P_REACH_S)
    return bool(((since > median.qrs_onset - reach) & (since < ends + reach)).any())


def _is_regular(median: MedianComplex) -> bool:
    intervals = np.diff(median.marks)
    between_dominant = intervals[median.is_dominant[1:] & median.is_dominant[:-1]]
    if len(between_dominant) >= 3:
        intervals = between_dominant
    is_same = np.abs(intervals[:, None] - intervals) < SAME_RR_TOLERANCE * intervals
    return bool(is_same.mean(axis=1).max() > REGULAR_SHARE)


def _p_windows(residual_mv: Signal, places: Marks) -> NDArray[np.float64]:
    return windows(residual_mv, places, -samples(P_REACH_S), samples(P_REACH_S) + 1)


def _likeness(waves_mv: NDArray[np.float64]) -> float:
    """Return the median correlation of each wave with the sum of the others."""
    each = waves_mv.transpose(1, 0, 2).reshape(waves_mv.shape[1], -1)
    others = each.sum(axis=0) - each
    sizes = np.linalg.norm(each, axis=1) * np.linalg.norm(others, axis=1)
    return float(np.median((each * others).sum(axis=1) / np.maximum(sizes, np.finfo(float).tiny)))
