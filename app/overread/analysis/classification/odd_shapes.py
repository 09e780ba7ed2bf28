"""Ventricular beats that come on time, which the networks are apt to take for conducted ones.

They matter beyond their number: one missed beat breaks a run in two, or cuts it to a couplet.
"""

import numpy as np

from overread.analysis.classification.arrays import (
    Floats,
    Mask,
    correlation,
    dot,
    neighbours_mean,
    norm,
    shifted,
)
from overread.analysis.classification.families import STRAY, Families
from overread.analysis.classification.network import F, N, S, V

NEIGHBOURS = 20
SURE_N = 0.9
SUSPICION = 0.003  # the networks' chance of V or fusion, under which they are left alone
CHANCE = 0.75
# Distances from the usual beat, against the scatter of the usual beats themselves.
ODD, STRANGE = 5, 10
LEAST_STRANGE_DISTANCE = 0.6  # against the usual QRS
BROADER_RATIO = 1.1
# Correlations.
STEADY_P, LOST_P, SAME_WAY = 0.7, 0.5, 0.7
# How far a beat lies along the way from the usual beat to its ventricular neighbour.
FUSED_SHARE, WHOLE_SHARE = 0.4, 0.7
FURTHEST_BEATS = 5


def mark_strange_beats(
    chances: Floats, qrs_t: Floats, p_waves: Floats, breadths: Floats, families: Families
) -> None:
    """A broad shape that recurs without the patient's steady P wave is V. Works in place."""
    usual = ((chances[:, N] > SURE_N) & (families.of_beat == families.overall_usual)).astype("f4")

    def of_usual(values: Floats) -> Floats:
        return neighbours_mean(values, usual, 2 * NEIGHBOURS)

    changes, oddness = _departures(qrs_t, usual, 2 * NEIGHBOURS)
    p_likeness = correlation(p_waves, of_usual(p_waves))
    is_strange = (oddness > STRANGE) & (norm(changes) > LEAST_STRANGE_DISTANCE)
    is_strange &= (breadths > BROADER_RATIO * of_usual(breadths)) & (families.of_beat != STRAY)
    lacks_p = (p_likeness < LOST_P) & (of_usual(p_likeness) > STEADY_P)
    _move(chances, is_strange & lacks_p & _is_suspect(chances) & (chances[:, N] > 0.5), V)


def complete_runs(chances: Floats, qrs_t: Floats) -> None:
    """A beat that departs from the usual one as the V beat beside it does is V, or fusion."""
    changes, oddness = _departures(qrs_t, (chances[:, N] > SURE_N).astype("f4"), NEIGHBOURS)
    shares = {}
    for side in (-1, 1):
        beside = shifted(changes, side)
        is_alike = (oddness > ODD) & (correlation(changes, beside) > SAME_WAY)
        shares[side] = is_alike * dot(changes, beside) / norm(beside) ** 2
    is_open = _is_suspect(chances)
    for _ in range(FURTHEST_BEATS):
        is_v = chances[:, V] > chances[:, [N, S]].max(axis=1)
        share = np.maximum(*(shifted(is_v, side) * shares[side] for side in shares))
        found = is_open & ~is_v & (share > FUSED_SHARE)
        _move(chances, found & (share > WHOLE_SHARE), V)
        _move(chances, found & (share <= WHOLE_SHARE), F)
        is_open &= ~found


def _departures(qrs_t: Floats, usual: Floats, reach: int) -> tuple[Floats, Floats]:
    """How each beat differs from the usual ones near it, and how many times more than they do."""
    changes = qrs_t - neighbours_mean(qrs_t, usual, reach)
    log_distances = np.log(norm(changes) + 1e-3)
    return changes, np.exp(log_distances - neighbours_mean(log_distances, usual, reach))


def _is_suspect(chances: Floats) -> Mask:
    return chances[:, V] + chances[:, F] > SUSPICION


def _move(chances: Floats, beats: Mask, winner: int) -> None:
    chances[beats] *= 1 - CHANCE
    chances[beats, winner] += CHANCE
