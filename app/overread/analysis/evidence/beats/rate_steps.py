"""Fast stretches that start or stop abruptly, however long: the mark of SVT against sinus rhythm.

This is the look-ahead of Artis, Moody and Mark, run both ways and with no limit on length.
"""

import numpy as np

from overread.analysis.signal.arrays import Floats, first_above, moving_quantiles, shifted

LEAST_JUMP = 0.2  # in log RR
SETTLED_BEATS = 3


def rate_step_depths(rr_s: Floats) -> Floats:
    """Return how far each log RR is below the level before an abrupt start, and after an end."""
    rr = np.log(rr_s)
    return np.stack([_since_abrupt_start(rr), _since_abrupt_start(rr[::-1])[::-1]], axis=1)


def _since_abrupt_start(rr: Floats) -> Floats:
    (level,) = moving_quantiles(rr, SETTLED_BEATS, 0.5)
    # The mean of neighbours is the sinus interval in bigeminy too, so its end is no jump.
    (paired,) = moving_quantiles(np.log((np.exp(rr) + np.exp(shifted(rr, -1))) / 2), 4, 0.5)
    before, after = shifted(paired, -5), shifted(level, SETTLED_BEATS)
    sudden = np.maximum(shifted(rr, -1), shifted(rr, -2)) - rr > 0.6 * (before - after)
    slows_abruptly = shifted(paired, 3) - shifted(paired, -3) > 1.5 * LEAST_JUMP
    ends = np.where(slows_abruptly & (rr - shifted(level, -3) > LEAST_JUMP), np.inf, level)
    depths = np.zeros_like(rr)
    covered = 0
    for start in np.flatnonzero((before - after > LEAST_JUMP) & sudden).tolist():
        if start >= covered:
            covered = first_above(ends, (before[start] + after[start]) / 2, start + SETTLED_BEATS)
            depths[start:covered] = before[start] - rr[start:covered]
    return depths.clip(0)
