"""Where each QRS begins, and how: an aberrant beat starts as the usual one does."""

import numpy as np

from overread.analysis.evidence.beats.qrs_clusters import Clusters
from overread.analysis.evidence.beats.windows import CENTRE
from overread.analysis.signal.arrays import TINY, Floats, Indices, log_ratio, norm

EDGE_SHARE = 0.015  # of the slope energy lies outside a complex, at each end
START_SAMPLES = 5
EARLIEST_ONSET = 7  # samples before the usual beat's

_COMPLEX = slice(CENTRE - 14, CENTRE + 18)


def onset_features(
    windows: Floats, clusters: Clusters, lead_weights: Floats
) -> tuple[Floats, Indices]:
    """Return features by beat and lead, and how many samples early each QRS begins.

    Both are measured against the patient's usual QRS.
    """
    complexes = windows[..., _COMPLEX]
    weights = lead_weights.mean(axis=0)
    onset, start, finish = _ends(clusters.pooled(complexes), weights)
    usual_onset, usual_start, usual_finish = (
        values[clusters.usual] for values in _ends(clusters.means(complexes), weights)
    )
    size, usual_size = norm(start) + 0.03, norm(usual_start) + 0.03
    sooner = (usual_onset - onset).clip(-EARLIEST_ONSET, EARLIEST_ONSET)
    columns = [
        np.broadcast_to(sooner[:, None] / 2, size.shape),
        log_ratio(norm(start - usual_start) + 0.03, usual_size) + 1,
        log_ratio(size, usual_size),
        log_ratio(size, norm(finish) + 0.03),
        log_ratio(norm(finish - usual_finish) + 0.03, norm(start - usual_start) + 0.03),
    ]
    return np.stack(columns, axis=2, dtype=np.float32), np.round(sooner).astype(np.intp).clip(0)


def _ends(complexes: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the sample at which each complex begins, then its first and its last few slopes."""
    slopes = np.diff(complexes)
    energy = np.einsum("blt,l->bt", slopes * slopes, weights).cumsum(axis=1)
    energy /= energy[:, -1:] + TINY
    onset = (2 - energy / EDGE_SHARE).clip(0, 1).sum(axis=1)
    offset = ((1 - energy) / EDGE_SHARE - 1).clip(0, 1).sum(axis=1)

    def slopes_from(first: Floats) -> Floats:
        at = (first[:, None, None] + np.arange(START_SAMPLES)).clip(0, slopes.shape[2] - 1.001)
        whole = at.astype(np.intp)
        left, right = (np.take_along_axis(slopes, whole + side, axis=2) for side in (0, 1))
        return left + (right - left) * (at - whole)

    return onset, slopes_from(onset), slopes_from(offset - START_SAMPLES + 1)
