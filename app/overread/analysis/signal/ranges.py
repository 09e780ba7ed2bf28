"""Sorted (start, stop) rows that exclude their stop."""

import numpy as np
from numpy.typing import NDArray

from overread.core.spans import covered_before

Ranges = NDArray[np.int64]
NO_RANGES: Ranges = np.empty((0, 2), dtype=np.int64)


def true_ranges(mask: NDArray[np.bool_]) -> Ranges:
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def lengths(ranges: Ranges) -> NDArray[np.int64]:
    return ranges[:, 1] - ranges[:, 0]


def union(*parts: Ranges, widest_gap: float = 0) -> Ranges:
    """All the ranges, given in any order, joined across gaps no wider than this."""
    ranges = np.concatenate(parts)
    ranges = ranges[lengths(ranges) > 0]
    if not len(ranges):
        return NO_RANGES
    ranges = ranges[np.argsort(ranges[:, 0], kind="stable")]
    reached = np.maximum.accumulate(ranges[:, 1])
    apart = ranges[1:, 0] - reached[:-1] > widest_gap
    return np.column_stack((ranges[np.append(True, apart), 0], reached[np.append(apart, True)]))


def without(ranges: Ranges, removed: Ranges) -> Ranges:
    """What is left of the ranges. Neither set may overlap itself."""
    edges = np.sort(np.concatenate((ranges, removed), axis=None))
    kept = np.searchsorted(ranges.ravel(), edges[:-1], side="right") % 2 == 1
    kept &= np.searchsorted(removed.ravel(), edges[:-1], side="right") % 2 == 0
    return union(np.column_stack((edges[:-1][kept], edges[1:][kept])))


def members(ranges: Ranges) -> NDArray[np.int64]:
    """Every position in the ranges."""
    counts = lengths(ranges)
    return np.arange(counts.sum()) + np.repeat(ranges[:, 1] - np.cumsum(counts), counts)


def common(first: Ranges, second: Ranges) -> Ranges:
    return without(first, without(first, second))


def counts_inside(positions: NDArray[np.int64], ranges: Ranges) -> NDArray[np.int64]:
    """How many of the sorted positions lie in each range."""
    return lengths(np.searchsorted(positions, ranges))


def overlaps(ranges: Ranges, others: Ranges) -> NDArray[np.int64]:
    """How much of each range the others cover."""
    return lengths(covered_before(ranges, others))


def between(beats: NDArray[np.int64], sample_count: int) -> Ranges:
    """The stretches without a beat, those at the two ends included."""
    return np.column_stack((np.append(0, beats + 1), np.append(beats, sample_count)))
