"""Ventricular pacing, known by its spike or by the recorder's own flags."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.classification.arrays import Floats, Mask, shifted
from overread.analysis.classification.families import STRAY, Families
from overread.analysis.classification.spikes import EARLIEST_S, LATEST_S

PLAIN_SPIKE = 5.0
BLUNT_SPIKE = 2.7  # as tape leaves it; this counts only before a wide complex that is not early
WIDE_BREADTH = 2.1
FEWEST_ALIKE = 4


def paced_by_spikes(evidence: Floats, breadths: Floats, rr_s: Floats, families: Families) -> Mask:
    """A family is paced or not as a whole, so noise neither makes nor hides a spike."""
    paced = np.zeros(len(rr_s), bool)
    for family in np.flatnonzero(families.sizes[:STRAY] >= FEWEST_ALIKE):
        members = families.of_beat == family
        spike = np.median(evidence[members], axis=0).max()
        if spike > BLUNT_SPIKE:
            is_wide = np.median(breadths[members], axis=0).max() > WIDE_BREADTH
            is_on_time = np.median((rr_s / shifted(rr_s, 1))[members]) > 0.9
            paced[members] = spike > PLAIN_SPIKE or (is_wide and is_on_time)
    if paced.any():
        paced |= evidence.max(axis=1) > PLAIN_SPIKE
    return paced


def paced_by_flags(samples: NDArray[np.int64], flags: tuple[int, ...], rate_hz: float) -> Mask:
    ordered = np.sort(np.array(flags, dtype=np.int64))
    first = np.searchsorted(ordered, samples - EARLIEST_S * rate_hz)
    return np.searchsorted(ordered, samples + LATEST_S * rate_hz) > first
