"""Runs of SVT in a strip, where the beat classifier has too little context to be sure of them."""

import numpy as np

from overread.analysis.atrial.conditioning import Floats, Mask, Times
from overread.analysis.atrial.waves import runs

LONGEST_RR_S = 0.6
FEWEST_INTERVALS = 4
ABRUPT = 0.72  # of the intervals just outside; the sinus node changes its rate by degrees
EVEN = 1.5  # the most that one of a run's intervals exceeds another
OUTSIDE_INTERVALS = 3
SURE_BEAT = 0.9


def abrupt_runs(beats_s: Times, is_conducted: Mask, beat_chances: Floats) -> Mask:
    """The beats of each fast, even run of sure, conducted beats that starts or stops at once."""
    found, rr_s = np.zeros(len(beats_s), np.bool_), np.diff(beats_s)
    is_sure = is_conducted & (beat_chances > SURE_BEAT)
    for first, stop in runs(rr_s < LONGEST_RR_S).tolist():
        own_s = rr_s[first:stop]
        if len(own_s) < FEWEST_INTERVALS or is_sure[first : stop + 1].mean() < SURE_BEAT:
            continue
        shortest_s, usual_s, longest_s = np.quantile(own_s, (0.1, 0.5, 0.9))
        sides = rr_s[max(first - OUTSIDE_INTERVALS, 0) : first], rr_s[stop:][:OUTSIDE_INTERVALS]
        is_abrupt = any(len(s) == OUTSIDE_INTERVALS and usual_s < ABRUPT * s.min() for s in sides)
        if is_abrupt and longest_s < EVEN * shortest_s:
            found[first + (first > 0) : stop + 1] = True
    return found & is_conducted
