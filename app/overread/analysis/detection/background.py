"""What goes on in a pause as it went on between the beats is neither VF nor noise.

Without this, a pause in coarse atrial fibrillation or in a humming lead can pass for fine VF.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from overread.analysis.detection.evidence import Evidence, Moments
from overread.analysis.detection.ranges import Ranges, counts_inside

_BEFORE = 40  # state frames, so ten seconds
_SETTLING = 2  # the last T wave, and the next P wave
_BEATS_BEFORE = range(4, 17)  # a faster heart leaves no baseline to see
_SUSPECT = 0.2  # a probability of noise or VF
_BACKGROUND_QUANTILE, _QRS_QUANTILE = 0.15, 0.85
_SAME_LEVEL = 2.0  # times the background; but no rise at all is excused in what is surely VF
_SURE_VF = 0.8
_CLEAR = 0.25  # of its QRS: in a lead that stays under this, a beat would be seen


def discount_background(
    evidence: Evidence, silences: Ranges, sure_beats: NDArray[np.int64]
) -> Moments:
    moments = evidence.moments
    noise, vf = moments.noise.copy(), moments.vf.copy()
    frames = (silences / evidence.moment_samples).astype(np.int64)
    lead_ins = silences[:, :1] - np.array([round(_BEFORE * evidence.moment_samples), 0])
    worth_a_look = np.isin(counts_inside(sure_beats, lead_ins), _BEATS_BEFORE)
    worth_a_look &= counts_inside(np.flatnonzero(np.maximum(noise, vf) >= _SUSPECT), frames) > 0
    for start, stop in frames[worth_a_look].tolist():
        before = moments.lead_swings[max(start - _BEFORE, 0) : start + 1].astype(np.float32)
        during = moments.lead_swings[start + _SETTLING : stop - _SETTLING + 1].astype(np.float32)
        background, qrs = np.quantile(before, (_BACKGROUND_QUANTILE, _QRS_QUANTILE), axis=0)
        level, peak = np.quantile(during, (0.5, 0.95), axis=0)
        allowed = background * (1 if vf[start:stop].mean() >= _SURE_VF else _SAME_LEVEL)
        if (level <= allowed).all() and (peak < _CLEAR * qrs).any():
            noise[start:stop] = vf[start:stop] = 0
    return replace(moments, noise=noise, vf=vf)
