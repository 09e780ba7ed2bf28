"""The beats whose timing and P zone leave no question for the wave network, which is slow."""

import numpy as np

from overread.analysis.evidence.beats.measures import BeatEvidence
from overread.analysis.models.beat_network import PLAIN, F, N, V
from overread.analysis.signal.arrays import TINY, Mask, dot, moving_sum, shifted

SURE = 0.8
SURE_RHYTHM = 0.98
LARGEST_STEP = 0.2  # in log RR; a blocked P wave makes a larger one
LEAST_P = 0.5  # of the usual P wave, in the mean of five beats


def plain_beats(beats: BeatEvidence, rows: slice) -> Mask:
    """Return which of these are sinus beats that keep time, or V beats among them."""
    classes, log_rr_s = beats.network.classes[rows], np.log(beats.rr_s[rows])
    is_normal, is_v = classes[:, N] > SURE, classes[:, V] + classes[:, F] > 0.5
    if not is_normal.any():
        return is_normal
    # The intervals on either side of a V beat need no explaining.
    is_sinus_cycle = ~is_v & ~shifted(is_v, -1)
    is_step = np.abs(np.diff(log_rr_s, prepend=log_rr_s[0])) > LARGEST_STEP
    is_step &= is_sinus_cycle & shifted(is_sinus_cycle, -1)

    p_waves, weights = beats.morphology.p_waves[rows].astype(np.float32), is_normal * np.float32(1)
    usual = np.median(p_waves[is_normal], axis=0)
    shares = dot(p_waves, usual) / (dot(usual, usual) + TINY)
    has_p = moving_sum(shares * weights, 2) > LEAST_P * moving_sum(weights, 2)
    is_sure = (beats.network.rhythms[rows, PLAIN] > SURE_RHYTHM) & ~beats.is_after_gap[rows]
    return (is_normal | is_v) & has_p & is_sure & ~is_step
