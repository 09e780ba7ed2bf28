"""Where the SVDB reference is not taken at its word in training. Scoring always takes it as is.

SVDB labels no rhythms, and leaves many plainly premature beats of a few records as normal. These
lists are model-labelled, from plots of the signal and the intervals.
"""

import numpy as np

from training.labelled import AF, ANY_RHYTHM, Labelled, allow

EARLY_BEATS_LEFT_NORMAL = ("826", "853", "859", "867", "868", "893")
S_AND_V_CONFUSED = ("841", "868")
PLAINLY_AF_S = {"804": [(0, 1800)], "849": [(430, 520), (1067, 1094)]}
LOOKS_LIKE_AF_OR_FLUTTER_S = {
    "804": [(0, 1800)],
    "824": [(1570, 1610)],
    "841": [(500, 680), (1020, 1160)],
    "848": [(955, 1105)],
    "849": [(425, 525), (1063, 1098)],
    "867": [(0, 375), (475, 1325), (1425, 1800)],
}


def widen_doubtful_labels(name: str, record: Labelled) -> None:
    """Allow more classes, in place, where the lists doubt the reference, and mark plain AF."""
    beats, times_s = record.beats, record.samples / record.rate_hz
    either = allow("NS")
    if name in EARLY_BEATS_LEFT_NORMAL:
        rr_s = np.diff(times_s)
        is_early = np.pad(rr_s[:-1] < 0.9 * rr_s[1:], 1)
        beats[is_early & (beats == allow("N"))] = either
    if name in S_AND_V_CONFUSED:
        beats[(beats == allow("S")) | (beats == allow("V"))] = allow("SV")
    for start_s, stop_s in LOOKS_LIKE_AF_OR_FLUTTER_S.get(name, ()):
        under = (start_s <= times_s) & (times_s < stop_s)
        record.rhythms[under] = ANY_RHYTHM
        beats[under & (beats & either > 0)] |= either
    for start_s, stop_s in PLAINLY_AF_S.get(name, ()):
        record.rhythms[(start_s <= times_s) & (times_s < stop_s)] = AF
