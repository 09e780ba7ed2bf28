"""How each beat's QRS-T differs from those of the normal beats around it."""

from dataclasses import dataclass

import numpy as np

from overread.analysis.evidence.beats.features import Features
from overread.analysis.signal.arrays import (
    TINY,
    Floats,
    Mask,
    correlation,
    dot,
    neighbours_mean,
    norm,
    shifted,
)

KEPT_QRS_T_TERMS = [*range(12), 17, 19, 21]
KEPT_P_TERMS = 7
P_GAIN = 2.0  # a P wave is small, but its changes matter
LARGEST_P = 0.4

NEIGHBOURS = 20
SURE_N = 0.9
LEAST_DEVIATION = 5  # a smaller change has no direction to speak of
SAME_WAY = 0.7  # the correlation of two beats' changes


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class ShapeChanges:
    """How each beat's shape differs from that of the normal beats near it."""

    deviation: Floats  # its distance from the usual QRS-T, over the usual beats' own scatter
    width_ratio: Floats
    # How far it lies along the way from the normal shape to that of the beat before, and after.
    towards_previous: Floats
    towards_next: Floats


def shape_terms(features: Features) -> tuple[Floats, Floats]:
    """Return each beat's QRS-T and P wave in all leads, in a few numbers."""
    weights = np.sqrt(features.lead_weights.mean(axis=0))[:, None]
    qrs_t = (features.qrs_t[..., KEPT_QRS_T_TERMS] * weights).reshape(len(features.rr_s), -1)
    # Large beats would otherwise scatter over many templates.
    qrs_t /= np.maximum(norm(qrs_t), 1)[:, None] ** 0.7
    p_waves = P_GAIN * (features.p_waves[..., :KEPT_P_TERMS] * weights).reshape(len(qrs_t), -1)
    p_waves /= np.maximum(norm(p_waves) / LARGEST_P, 1)[:, None]
    return qrs_t, p_waves


def shape_changes(
    qrs_t: Floats, p_waves: Floats, widths: Floats, n_probability: Floats, is_usual_shape: Mask
) -> ShapeChanges:
    """Return how each beat's QRS-T and width differ from the normal beats' near it."""
    normal = (n_probability > SURE_N).astype(np.float32)
    usual = normal * is_usual_shape

    def of_usual(values: Floats) -> Floats:
        return neighbours_mean(values, usual, 2 * NEIGHBOURS)

    _, deviation = _changes(qrs_t, usual, 2 * NEIGHBOURS)
    p_correlation = correlation(p_waves, of_usual(p_waves))
    # An odd shape without the usual P wave is no yardstick, whatever the network says of it.
    is_foreign = (deviation > 2 * LEAST_DEVIATION) & (p_correlation < 0.5) & ~is_usual_shape
    changes, near_deviation = _changes(qrs_t, normal * ~is_foreign, NEIGHBOURS)

    def towards(beside: Floats) -> Floats:
        is_alike = (near_deviation > LEAST_DEVIATION) & (correlation(changes, beside) > SAME_WAY)
        return is_alike * dot(changes, beside) / norm(beside) ** 2

    columns = {
        "deviation": deviation,
        "width_ratio": widths / (of_usual(widths) + TINY),
        "towards_previous": towards(shifted(changes, -1)),
        "towards_next": towards(shifted(changes, 1)),
    }
    return ShapeChanges(**{n: v.clip(-1e3, 1e3).astype(np.float16) for n, v in columns.items()})


def _changes(qrs_t: Floats, usual: Floats, reach: int) -> tuple[Floats, Floats]:
    """Return how each beat differs from the usual ones, and how many times more than they do."""
    changes = qrs_t - neighbours_mean(qrs_t, usual, reach)
    log_distances = np.log(norm(changes) + 1e-3)
    return changes, np.exp(log_distances - neighbours_mean(log_distances, usual, reach))
