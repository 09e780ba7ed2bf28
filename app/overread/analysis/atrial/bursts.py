"""Runs of SVT in a strip, where the beat classifier has too little context to be sure of them.

Every five fast beats in a row are judged together, by a logistic model.
"""

from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.analysis.atrial import logistic
from overread.analysis.atrial.conditioning import Floats, Mask, Times
from overread.analysis.atrial.conduction import Passage
from overread.analysis.atrial.likeness import p_likeness, qrs_likeness
from overread.analysis.atrial.verdict import CONDUCTED
from overread.analysis.atrial.waves import runs
from overread.core.beats import Label, has_label

WEIGHTS_PATH = Path(__file__).with_name("bursts.npz")
BEATS = 5
WITHIN_S = 2.45
LEAST_STEP = 0.12  # in log RR, below the strip's slow intervals
ABRUPT_STEP = 0.15  # from one interval to the next; the sinus node changes its rate by degrees
UNSEEN_STEP = 0.2  # assumed where a run reaches an end of the strip
LEAST_CHANCE = 0.25  # a missed run costs more than a false one, which a person sees
SAME_QRS = 0.8  # a V beat less like the usual one than this stays V
SURE_V = 0.9  # and so does one that the beat classifier is this sure of


def beats_in_runs(
    passage: Passage, beat_chances: Floats, class_chances: NDArray[np.float16]
) -> Mask:
    found = np.zeros(len(passage.beats_s), np.bool_)
    firsts = fast_fives(passage.beats_s)
    if not len(firsts):
        return found
    evidence = five_evidence(passage, beat_chances, class_chances, firsts)
    is_run = logistic.class_chances(WEIGHTS_PATH, evidence)[:, 1] > LEAST_CHANCE
    found[firsts[is_run, None] + np.arange(BEATS)] = True
    likeness = qrs_likeness(passage.waves.trace, passage.beats_s, _surest_normal(class_chances))
    is_doubted = has_label(passage.labels, Label.VENTRICULAR, Label.FUSION, Label.UNKNOWN)
    is_doubted &= (likeness > SAME_QRS) & (class_chances[:, 2] < SURE_V)
    return found & (has_label(passage.labels, *CONDUCTED) | is_doubted)


def fast_fives(beats_s: Times) -> NDArray[np.int64]:
    """The first beat of each five that could be short SVT."""
    if len(beats_s) < BEATS + 3:
        return np.zeros(0, np.int64)
    log_rr_s = np.log(np.diff(beats_s))
    own = np.median(sliding_window_view(log_rr_s, BEATS - 1), axis=1)
    is_brief = beats_s[BEATS - 1 :] - beats_s[: 1 - BEATS] < WITHIN_S
    slow = _slow_level(log_rr_s)
    is_abrupt = np.zeros(len(log_rr_s), np.bool_)
    for first, stop in runs(log_rr_s < slow - LEAST_STEP / 2).tolist():
        steps = np.diff(log_rr_s[max(first - 1, 0) : stop + 1])
        is_abrupt[first:stop] = np.abs(steps).max(initial=0) > ABRUPT_STEP
    is_sudden = sliding_window_view(is_abrupt, BEATS - 1).any(axis=1)
    return np.flatnonzero(is_brief & is_sudden & (own < slow - LEAST_STEP))


def five_evidence(
    passage: Passage,
    beat_chances: Floats,
    class_chances: NDArray[np.float16],
    firsts: NDArray[np.int64],
) -> NDArray[np.float64]:
    """A row for each five beats: their timing, then the classifier's view, their QRS and P."""
    trace, beats_s, is_usual = passage.waves.trace, passage.beats_s, _surest_normal(class_chances)
    fives = firsts[:, None] + np.arange(BEATS)
    normal, supraventricular, ventricular = class_chances.T.astype(np.float64) + 1e-3
    s_odds = np.log(supraventricular / normal).clip(-5, 3)[fives]
    log_rr_s = np.log(np.diff(beats_s))
    return np.column_stack(
        (
            [_timing(log_rr_s, first) for first in firsts.tolist()],
            s_odds[:, 0],
            s_odds[:, 1:].min(axis=1),
            ventricular[fives].mean(axis=1),
            ventricular[fives].max(axis=1),
            np.log(1.01 - beat_chances[fives].min(axis=1)),
            np.log(1.02 - qrs_likeness(trace, beats_s, is_usual)[fives].min(axis=1)),
            p_likeness(trace, beats_s, is_usual)[fives].mean(axis=1),
        )
    )


def _surest_normal(class_chances: NDArray[np.float16]) -> Mask:
    normal = class_chances[:, 0].astype(np.float64)
    return normal >= np.quantile(normal, 0.6)


def _slow_level(log_rr_s: Times) -> float:
    """Of the sinus rhythm, even where a run fills most of the strip. Pairs cancel a lone pause."""
    return float(np.quantile((log_rr_s[1:] + log_rr_s[:-1]) / 2, 0.9))


def _timing(log_rr_s: Times, first: int) -> tuple[float, ...]:
    stop, slow = first + BEATS - 1, _slow_level(log_rr_s)
    inner, opening = log_rr_s[first:stop], log_rr_s[max(first - 1, 0)]
    own = float(np.median(inner))
    slower = np.flatnonzero(log_rr_s[stop:] > own + 0.45 * min(slow - own, 0.6)) + stop
    ending = log_rr_s[slower[0]] - log_rr_s[slower[0] - 2 : slower[0]] if len(slower) else None
    others = np.delete(log_rr_s, np.s_[max(first - 1, 0) : stop])
    return (
        own,
        min(slow - inner.max(), 0.5),
        min(slow - opening, 0.4),
        inner.max() - own,
        own - inner.min(),
        UNSEEN_STEP if ending is None else np.clip(ending.mean(), 0, 0.6),
        min(float(np.median(np.abs(np.diff(others)))), 0.2),
    )
