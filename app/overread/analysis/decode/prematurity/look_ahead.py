"""The look-ahead run detector (section 3), applied last."""

import math

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label, has_label

BLOCK_BEATS = 400
CARRIED_BEATS = 2  # each block opens with the last beats of the one before
ESTIMATOR_FLOOR = 0.90  # of the block's average normal-to-normal interval
PREMATURE_SHARE = 0.85  # of both the estimator and that average
BEATS_THAT_END_A_RUN = 2


def label_runs(rr_s: NDArray[np.float64], labels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Call S the normal beats that are early against both the recent and the block's intervals."""
    labelled = labels.copy()
    average_s = estimator_s = math.nan
    for first in range(0, len(labels) - CARRIED_BEATS, BLOCK_BEATS - CARRIED_BEATS):
        block_rr_s, block = rr_s[first : first + BLOCK_BEATS], labelled[first : first + BLOCK_BEATS]
        is_normal = block == Label.NORMAL
        nn_s = block_rr_s[1:][is_normal[1:] & is_normal[:-1] & ~np.isnan(block_rr_s[1:])]
        if len(nn_s):
            average_s = float(nn_s.mean())
        if not math.isnan(average_s):
            estimator_s = _label_block(block_rr_s.tolist(), block, average_s, estimator_s)
    return labelled


def _label_block(
    rr_s: list[float], labels: NDArray[np.uint8], average_s: float, estimator_s: float
) -> float:
    """Relabel one block in place. Returns the estimator, which outlives the block."""
    is_normal = (labels == Label.NORMAL).tolist()
    is_conducted = has_label(labels, Label.NORMAL, Label.SUPRAVENTRICULAR)
    # The beat after an interpolated V beat is on time, however short its interval.
    can_be_premature = (is_conducted & np.roll(is_conducted, 1)).tolist()
    if math.isnan(estimator_s):
        estimator_s = average_s
    long_beats_awaited = 0  # more than none while inside a run, where the estimator stands still
    for beat in range(CARRIED_BEATS, len(rr_s)):
        interval_s = rr_s[beat]
        estimator_s = max(estimator_s, ESTIMATOR_FLOOR * average_s)
        if math.isnan(interval_s):
            long_beats_awaited, estimator_s = 0, average_s
        elif can_be_premature[beat] and interval_s < PREMATURE_SHARE * min(estimator_s, average_s):
            labels[beat], is_normal[beat] = Label.SUPRAVENTRICULAR, False
            long_beats_awaited = BEATS_THAT_END_A_RUN
        elif long_beats_awaited:
            is_long = interval_s > PREMATURE_SHARE * max(estimator_s, average_s)
            long_beats_awaited = long_beats_awaited - 1 if is_long else BEATS_THAT_END_A_RUN
        elif is_normal[beat] and is_normal[beat - 1]:
            estimator_s = interval_s
    return estimator_s
