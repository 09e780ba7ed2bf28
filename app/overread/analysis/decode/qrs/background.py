"""Discounts noise and VF in a pause whose baseline is no busier than it was between the beats.

Without this, a pause in coarse atrial fibrillation or in a humming lead can pass for fine VF.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode.parameters import QrsParameters
from overread.analysis.evidence.qrs.candidates import FrameStates, QrsEvidence
from overread.core.ranges import Ranges, counts_inside

_BEFORE = 40  # state frames, so ten seconds
_SETTLING = 2  # the last T wave, and the next P wave


def discount_background(
    evidence: QrsEvidence, silences: Ranges, sure_beats: NDArray[np.int64], limits: QrsParameters
) -> FrameStates:
    """Return the frame states, with no noise or VF in pauses that show only background."""
    states = evidence.states
    noise, vf = states.noise.copy(), states.vf.copy()
    frames = (silences / evidence.frame_samples).astype(np.int64)
    lead_ins = silences[:, :1] - np.array([round(_BEFORE * evidence.frame_samples), 0])
    is_candidate = np.isin(counts_inside(sure_beats, lead_ins), limits.background_beats)
    is_candidate &= (
        counts_inside(
            np.flatnonzero(np.maximum(noise, vf) >= limits.background_probability), frames
        )
        > 0
    )
    for start, stop in frames[is_candidate].tolist():
        before = states.lead_swings[max(start - _BEFORE, 0) : start + 1].astype(np.float32)
        during = states.lead_swings[start + _SETTLING : stop - _SETTLING + 1].astype(np.float32)
        background, qrs = np.quantile(before, (0.15, 0.85), axis=0)
        level, peak = np.quantile(during, (0.5, 0.95), axis=0)
        allowed = background * (
            1 if vf[start:stop].mean() >= limits.vf_sure else limits.background_ratio
        )
        if (level <= allowed).all() and (peak < limits.clear_swing * qrs).any():
            noise[start:stop] = vf[start:stop] = 0
    return replace(states, noise=noise, vf=vf)
