"""Escape beats: late, of the usual QRS, and without the P wave that every beat around them has.

Real examples are too few for the network to be sure of them, so this test stands beside it.
"""

import numpy as np

from overread.analysis.classification.arrays import (
    TINY,
    Floats,
    dot,
    moving_quantiles,
    neighbours_mean,
    norm,
)
from overread.analysis.classification.network import ATRIAL_ESCAPE, JUNCTIONAL_ESCAPE, N

NEIGHBOURS = 12
LATE_RR_S = 1.05
LATE_RATIO = 1.28
STEADY_P = 0.4  # the neighbours' scatter, as a share of their P wave
LARGEST_TRACE_OF_P = 0.2
ABSENT_P = 0.6
CHANCE = 0.7


def mark_escapes(chances: Floats, rr_s: Floats, p_waves: Floats) -> None:
    """Move chance from sinus to escape, in place. `p_waves` is shaped (beats, terms)."""
    is_sinus = chances[:, N] > 0.5
    usual = neighbours_mean(p_waves, is_sinus.astype(np.float32), NEIGHBOURS)
    size = norm(usual) + TINY
    (scatter,) = moving_quantiles(norm(p_waves - usual) / size, NEIGHBOURS // 2, 0.6)
    (usual_rr_s,) = moving_quantiles(rr_s, NEIGHBOURS // 2, 0.6)
    is_late = rr_s > np.maximum(LATE_RR_S, LATE_RATIO * usual_rr_s)
    lacks_p = dot(p_waves, usual) / size**2 < LARGEST_TRACE_OF_P
    beats = np.flatnonzero(is_sinus & is_late & lacks_p & (scatter < STEADY_P))
    has_other_p = norm(p_waves[beats]) > ABSENT_P * size[beats]
    moved = CHANCE * chances[beats, N]
    chances[beats, N] -= moved
    chances[beats, np.where(has_other_p, ATRIAL_ESCAPE, JUNCTIONAL_ESCAPE)] += moved
