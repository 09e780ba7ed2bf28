"""Atrial runs: one path through the beats, which turns freely only where the rate steps."""

import numpy as np

from overread.analysis.decode.labels import Change, Classes
from overread.analysis.decode.parameters import ClassParameters
from overread.analysis.decode.paths import likeliest_states
from overread.analysis.evidence.recording import Evidence
from overread.analysis.models.beat_network import N, S
from overread.analysis.signal.arrays import TINY, moving_sum, shifted
from overread.core.ranges import true_ranges


def same_rate(classes: Classes, evidence: Evidence, limits: ClassParameters) -> Change:
    """Give one class to conducted beats at one rate: a focus takes over at once, sinus glides."""
    beats, of, path = evidence.beats, classes.probabilities, classes.parameters.atrial_runs
    steps = np.diff(np.log(beats.rr_s), prepend=np.float32(0)) / path.abrupt_step
    is_conducted = of[:, N] + of[:, S] > 0.5
    costs = np.float32(path.turn_cost) * (is_conducted & shifted(is_conducted, -1))
    costs[beats.is_after_gap] = 0
    entering, leaving = costs * (1 + steps).clip(0, 1), costs * (1 - steps).clip(0, 1)

    log_odds = np.log((of[:, S] + TINY) / (of[:, N] + TINY))
    log_odds = log_odds.clip(-path.largest_log_odds, path.largest_log_odds)
    log_odds += np.where(steps < -0.5, np.log(limits.s_weight), path.steady_log_odds)
    log_odds += path.plateau_log_odds * (beats.rate_steps.min(axis=1) > path.plateau_step)
    is_near = moving_sum((log_odds > 0).astype(np.float32), limits.long_run_beats) > 0
    log_odds *= is_conducted
    is_s = np.zeros(len(of), np.bool_)
    for first, stop in true_ranges(is_near).tolist():
        part = slice(first, stop)
        is_s[part] = likeliest_states(log_odds[part], entering[part], leaving[part])

    is_turned = is_conducted & (is_s != (limits.s_weight * of[:, S] > of[:, N]))
    to_s = classes.overruling(is_turned & is_s, S, N)
    to_n = classes.overruling(is_turned & ~is_s, N, S)
    probabilities = np.vstack([to_s.probabilities, to_n.probabilities])
    return Change(np.append(to_s.beats, to_n.beats), probabilities)
