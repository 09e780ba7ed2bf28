"""Ectopic atrial rhythm, in any lead, from the patient's own sinus P waves beside it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from overread.analysis.decode.parameters import ConductionParameters
from overread.analysis.evidence.beats.measures import Morphology
from overread.analysis.signal.arrays import Floats, Mask, correlation, first_above, moving_sum, norm
from overread.analysis.signal.wave_input import Times

FURTHEST_BEATS = 2000  # from the sinus beats; beyond, a change of posture could mislead


def ectopic_atrial_beats(
    shapes: Morphology, delays_s: Times, p_likeness: Floats, limits: ConductionParameters
) -> Mask:
    """Return the runs whose P wave turns over at once, with a shorter PR and the same QRS.

    `delays_s` is NaN where no P wave leads a conducted beat. A low atrial focus lies nearer the AV
    node, so the PR tells which of two shapes is the sinus one. Posture would change the QRS too.
    """
    forwards, backwards = (
        _after_sinus(shapes.p_waves[way], shapes.qrs_t[way], delays_s[way], p_likeness[way], limits)
        for way in np.s_[:, ::-1]
    )
    return forwards | backwards[::-1]


def _after_sinus(
    p_waves: Floats,
    qrs_t: Floats,
    delays_s: Times,
    p_likeness: Floats,
    limits: ConductionParameters,
) -> Mask:
    found, side = np.zeros(len(delays_s), np.bool_), limits.side_beats
    if len(found) <= 2 * side:
        return found
    # One beat between the two sides may fuse both P waves.
    windows_s = sliding_window_view(delays_s, side)
    is_shorter = windows_s.max(axis=1)[side + 1 :] < windows_s.min(axis=1)[: -side - 1]
    turns = np.flatnonzero(is_shorter) + side
    # A P wave that has only moved also turns the zone over, but it keeps its likeness.
    is_unlike = p_likeness[turns[:, None] + (-1, 0, 1)].min(axis=1) < limits.least_likeness
    for turn in turns[is_unlike].tolist():
        sides = np.add.outer((turn - side, turn + 1), np.arange(side))
        waves, (own_qrs, new_qrs) = p_waves[sides].astype("f4"), qrs_t[sides].mean(1, dtype="f4")
        sinus, ectopic = means = waves.mean(axis=1)
        if (
            not found[turn]
            and correlation(sinus, ectopic) < limits.inverted_p
            and correlation(waves, means[:, None]).min() > limits.same_p
            and norm(means).min() > limits.least_likeness * norm(means).max()
            and norm(own_qrs - new_qrs) < limits.same_qrs
        ):
            ahead = slice(turn, turn + FURTHEST_BEATS)
            is_like = correlation(p_waves[ahead].astype("f4"), ectopic) > limits.least_likeness
            is_like &= np.isfinite(delays_s[ahead])
            is_like = is_like[: first_above(moving_sum(~is_like * np.float32(1), 2), 2, side)]
            own = turn + np.flatnonzero(is_like)
            found[own[0] : own[-1] + 1] = True
    return found
