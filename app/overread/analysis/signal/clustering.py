"""Grouping of vectors into tight clusters, the densest first."""

import numpy as np

from overread.analysis.signal.arrays import Floats, Indices, dot

CANDIDATES = 32


def squared_distances(points: Floats, centres: Floats) -> Floats:
    return dot(points, points)[:, None] - 2 * points @ centres.T + dot(centres, centres)


def find_centres(points: Floats, radius: float, most: int, fewest_members: int = 2) -> Floats:
    """Return the centres of up to `most` balls of this radius over the points, densest first."""
    centres: list[Floats] = []
    left = points
    while len(left) and len(centres) < most:
        candidates = left[:: -(-len(left) // CANDIDATES)]
        near = squared_distances(left, candidates) < radius**2
        members = near[:, near.sum(axis=0).argmax()]
        if not members.any() or (centres and members.sum() < fewest_members):
            break
        centre = left[members].mean(axis=0)
        members |= squared_distances(left, centre[None])[:, 0] < radius**2
        centres.append(left[members].mean(axis=0))
        left = left[~members]
    return np.array(centres or points[:1], dtype=np.float32)


def nearest(points: Floats, centres: Floats) -> tuple[Indices, Floats]:
    """Return the index of each point's nearest centre, and the distance to it."""
    distances = squared_distances(points, centres)
    which = distances.argmin(axis=1)
    return which, np.sqrt(distances[np.arange(len(points)), which].clip(0))
