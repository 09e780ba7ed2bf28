"""What the intervals alone say about each beat."""

import numpy as np

from overread.analysis.evidence.beats.qrs_clusters import Clusters
from overread.analysis.signal.arrays import Floats, moving_quantiles, shifted

SHORTEST_RR_S = 0.15
LONGEST_RR_S = 3.0


def graded(log_ratio: Floats) -> list[Floats]:
    """Return a log ratio of intervals on two scales, so that 5% and 50% both register."""
    return [2 * np.tanh(1.5 * log_ratio), np.tanh(8 * log_ratio)]


def earliness(rr_s: Floats) -> Floats:
    """Return each beat's prematurity against the intervals beside it, from 0 (on time) to 1."""
    neighbours_s = np.sqrt(shifted(rr_s, -1) * shifted(rr_s, 1))
    return ((0.92 - rr_s / neighbours_s) / 0.15).clip(0, 1)


def _alternation(rr: Floats) -> float:
    """Return the correlation of each change of interval with the next."""
    changes = np.diff(rr).clip(-0.3, 0.3)
    return float(changes[1:] @ changes[:-1] / (changes @ changes + 1e-3))


def timing_features(rr_s: Floats, broken: Floats, clusters: Clusters) -> Floats:
    """Return the features of each beat's RR intervals and cluster, one row a beat."""
    rr = np.log(rr_s)
    previous, following = shifted(rr, -1), shifted(rr, 1)
    middle, slow = moving_quantiles(rr, 6, 0.5, 0.8)
    wide_fast, wide_middle, wide_slow = moving_quantiles(rr, 50, 0.15, 0.5, 0.85, step=8)
    step = np.abs(rr - previous)
    least_step, usual_step = moving_quantiles(step, 12, 0.25, 0.5, step=2)
    (alternate_step,) = moving_quantiles(np.abs(rr - shifted(rr, -2)), 12, 0.4, step=2)
    (wide_step,) = moving_quantiles(step, 50, 0.35, step=8)
    pair = np.logaddexp(rr, following) - np.log(np.float32(2))
    steps = (least_step, usual_step, alternate_step, wide_step)
    columns = [
        2 * (rr + 0.3),
        2 * (wide_middle + 0.3),
        *graded(rr - previous),
        *graded(following - rr),
        *graded(rr - middle),
        *graded(rr - wide_middle),
        *graded(rr - shifted(rr, -2)),
        *graded(pair - previous),
        np.tanh(8 * (pair - middle)),
        2 * np.tanh(1.5 * (middle - np.quantile(pair, 0.95))),
        2 * np.tanh(1.5 * (rr - slow)),
        2 * np.tanh(1.5 * (rr - wide_slow)),
        2 * np.tanh(1.5 * (rr - wide_fast)),
        2 * np.tanh(1.5 * (rr - np.median(rr))),
        np.arcsinh((rr - previous) / (wide_step + 0.01)) / 2,
        np.arcsinh((following - rr) / (wide_step + 0.01)) / 2,
        *(np.log(size + 0.01) + 3 for size in steps),
        broken,
        np.log(clusters.sizes[clusters.of_beat] / len(rr)) / 3,
        clusters.of_beat == clusters.usual,
        clusters.of_beat == clusters.overall_usual,
        clusters.of_beat == shifted(clusters.of_beat, -1),
        3 * clusters.pooled(rr - slow),
        3 * clusters.pooled(following - rr),
        # A full compensatory pause speaks for V, and a reset of the sinus node for S.
        2 * clusters.pooled(np.tanh(8 * (pair - previous))),
        np.log(clusters.pooled(np.abs(rr - clusters.pooled(rr))) + 0.01) + 2.5,
        *graded(rr - (previous + following) / 2),
        # Whether the patient's short intervals stand alone, as ectopy does and breathing does not.
        np.full_like(rr, 2 * _alternation(rr)),
    ]
    return np.stack(columns, axis=1, dtype=np.float32)
