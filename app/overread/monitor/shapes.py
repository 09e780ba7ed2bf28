"""A live study's clusters of QRS shapes, which outlast any window and any restart."""

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel
from scipy.ndimage import uniform_filter1d

from overread.core.beats import NO_TEMPLATE, Beats, Label, has_label

OFFSETS_S = np.linspace(-0.10, 0.14, 25)
LAGS_S = np.linspace(-0.03, 0.03, 13)
SMOOTHING_S = 0.02
MOST_LEADS = 3
RADIUS = 0.5  # the difference between two shapes, against the larger
MOST_CLUSTERS = 40


class Cluster(BaseModel):
    """Stored. It gets its number with its second beat, since a shape seen once is often noise."""

    shape_uv: list[int]
    is_ventricular: bool
    template: int = NO_TEMPLATE


def assign_clusters(
    clusters: list[Cluster], beats: Beats, window_mv: NDArray[np.float32], rate_hz: float
) -> tuple[list[int], list[int]]:
    """Return each beat's template, and the beats that confirm a new ventricular cluster.

    The beats count from the window's start. `clusters` gains the shapes that it lacked.
    """
    templates, new_shapes = [], []
    ventricular = has_label(beats.labels, Label.VENTRICULAR, Label.VENTRICULAR_ESCAPE).tolist()
    known_uv = _matrix(clusters)
    for beat, lagged_uv in enumerate(lagged_shapes_uv(beats.samples, window_mv, rate_hz)):
        cluster = _nearest(clusters, known_uv, lagged_uv, is_ventricular=ventricular[beat])
        if cluster is None:
            shape_uv = lagged_uv[len(LAGS_S) // 2].round().astype(int).tolist()
            _admit(clusters, Cluster(shape_uv=shape_uv, is_ventricular=ventricular[beat]))
            known_uv = _matrix(clusters)
        elif cluster.template == NO_TEMPLATE:
            cluster.template = max(other.template for other in clusters) + 1
            new_shapes += [beat] * cluster.is_ventricular
        templates.append(cluster.template if cluster else NO_TEMPLATE)
    return templates, new_shapes


def _matrix(clusters: list[Cluster]) -> NDArray[np.float32]:
    return np.array([cluster.shape_uv for cluster in clusters], np.float32)


def lagged_shapes_uv(
    samples: NDArray[np.int64], window_mv: NDArray[np.float32], rate_hz: float
) -> NDArray[np.float32]:
    """Return the beats' shapes as (beats, lags, points of all leads), each lead less its mean."""
    leads_mv = np.nan_to_num(window_mv[:MOST_LEADS])
    smooth_mv = uniform_filter1d(leads_mv, max(round(SMOOTHING_S * rate_hz), 1), axis=1)
    offsets = np.rint((LAGS_S[:, None] + OFFSETS_S) * rate_hz).astype(np.intp)
    cut_mv = smooth_mv.take(samples[:, None, None] + offsets, axis=1, mode="clip")
    cut_mv -= cut_mv.mean(axis=3, keepdims=True)
    points = len(leads_mv) * len(OFFSETS_S)
    return 1000 * cut_mv.transpose(1, 2, 0, 3).reshape(len(samples), len(LAGS_S), points)


def shape_distances(
    known_uv: NDArray[np.float32], lagged_uv: NDArray[np.float32]
) -> NDArray[np.float32]:
    """Return each beat's difference from each known shape at its best lag, against the larger."""
    known, own = (known_uv**2).sum(axis=1), (lagged_uv**2).sum(axis=-1, keepdims=True)
    squares = (known + own - 2 * lagged_uv @ known_uv.T) / np.maximum(np.maximum(known, own), 1)
    return np.sqrt(squares.min(axis=-2).clip(min=0))


def _nearest(
    clusters: list[Cluster],
    known_uv: NDArray[np.float32],
    lagged_uv: NDArray[np.float32],
    *,
    is_ventricular: bool,
) -> Cluster | None:
    if not clusters:
        return None
    distances = shape_distances(known_uv, lagged_uv)
    near = [
        (cluster.template == NO_TEMPLATE, distance, place)
        for place, (cluster, distance) in enumerate(zip(clusters, distances, strict=True))
        if distance < RADIUS and cluster.is_ventricular == is_ventricular
    ]
    return clusters[min(near)[2]] if near else None


def _admit(clusters: list[Cluster], new: Cluster) -> None:
    """Add a cluster; when full, drop the oldest shape seen once, or else the newest but one."""
    if len(clusters) >= MOST_CLUSTERS:
        # The highest number stays, so that no number is given twice.
        by_number = sorted(clusters, key=lambda cluster: cluster.template)
        clusters.remove(by_number[0 if by_number[0].template == NO_TEMPLATE else -2])
    clusters.append(new)
