"""Clusters of alike QRS complexes in a stretch, and which of them is this patient's usual beat."""

from dataclasses import dataclass

import numpy as np

from overread.analysis.evidence.beats.windows import QRS
from overread.analysis.signal.arrays import (
    TINY,
    Floats,
    Indices,
    Mask,
    centred,
    cosine_basis,
    dot,
    group_sums,
    moving_mean,
    moving_quantiles,
    norm,
    shifted,
)
from overread.analysis.signal.clustering import find_centres, nearest

MOST_CLUSTERS = 23
STRAY = MOST_CLUSTERS  # the cluster of beats that are like no others
RADIUS = 0.33
LOCAL_BEATS = 60

_QRS_BASIS = cosine_basis(QRS.stop - QRS.start, 1, 14)


@dataclass(frozen=True, slots=True)
class Clusters:
    of_beat: Indices
    sizes: Floats
    usual: Indices  # at each beat, the cluster that is taken for the conducted beat around there
    overall_usual: int

    @property
    def is_usual(self) -> Mask:
        """Return which beats have the shape that is taken for the conducted one overall."""
        return self.of_beat == self.overall_usual

    def means(self, values: Floats) -> Floats:
        """Return each cluster's mean of a value given for each beat."""
        sizes = np.maximum(self.sizes, 1).reshape(-1, *[1] * (values.ndim - 1))
        return group_sums(values, self.of_beat, STRAY + 1) / sizes

    def pooled(self, values: Floats) -> Floats:
        """Return, for each beat, its cluster's mean. A beat in no cluster keeps its own value."""
        pooled = self.means(values)[self.of_beat]
        strays = self.of_beat == STRAY
        pooled[strays] = values[strays]
        return pooled


def qrs_width(qrs: Floats) -> Floats:
    """Return QRS size over steepness, in samples: a width that needs no onset or offset."""
    return norm(centred(qrs)) / (norm(np.diff(qrs)) + TINY)


def find_clusters(qrs: Floats, lead_weights: Floats, rr_s: Floats) -> Clusters:
    """Cluster QRS windows shaped (beats, leads, samples). `rr_s` is the interval before each."""
    weights = lead_weights.mean(axis=0)
    points = _shape_points(qrs, weights)
    steps = np.minimum(norm(points - shifted(points, -1)), norm(points - shifted(points, -2)))
    radius = float(np.clip(2 * np.median(steps), RADIUS, 2 * RADIUS))
    of_beat, distances = nearest(points, find_centres(points, radius, MOST_CLUSTERS))
    of_beat[distances > 1.5 * radius] = STRAY
    members = (of_beat[:, None] == np.arange(STRAY + 1)).astype(np.float32)
    sizes = members.sum(axis=0)
    counts = np.maximum(sizes, 1)

    # The conducted beat is common, narrow, and not early against the beats on either side.
    widths = qrs_width(group_sums(qrs, of_beat, STRAY + 1)) @ weights
    (slow_rr_s,) = moving_quantiles(rr_s, 30, 0.7, step=8)
    earliness = np.log(np.sqrt(shifted(rr_s, 1) * slow_rr_s) / rr_s).clip(-0.25, 0.6) @ members
    merit = np.exp(-5 * (earliness / (counts + 3)).clip(0)) / np.maximum(widths, 1.3) ** 4
    merit *= sizes / (sizes + 8)
    merit[STRAY] = 0
    shares = sizes / len(qrs)
    usual = (np.sqrt(moving_mean(members, LOCAL_BEATS) + 0.05 * shares) * merit).argmax(axis=1)
    return Clusters(of_beat, sizes, usual, int((np.sqrt(shares) * merit).argmax()))


def _shape_points(qrs: Floats, weights: Floats) -> Floats:
    """Return unit vectors of QRS shape, with one more coordinate for size."""
    shapes = qrs @ _QRS_BASIS
    scales = np.sqrt(weights) / (np.median(norm(shapes), axis=0) + TINY)
    points = (shapes * scales[:, None]).reshape(len(qrs), -1)
    sizes = np.sqrt(dot(points, points) + 0.01)[:, None]
    return np.hstack([points / sizes, 0.5 * np.log(sizes)])
