"""Arithmetic on ranges: (start, stop) rows that exclude their stop.

Unless a function says otherwise, its ranges are sorted and do not overlap.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Ranges = NDArray[np.int64]
Positions = NDArray[np.int64]
NO_RANGES: Ranges = np.empty((0, 2), dtype=np.int64)


def true_ranges(mask: NDArray[np.bool_], longest_gap: int = 0) -> Ranges:
    """Return the runs of True, joined across gaps no longer than `longest_gap`."""
    padded = np.zeros(len(mask) + 2, np.bool_)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    if longest_gap <= 0:
        return edges.reshape(-1, 2)
    kept = np.ones(len(edges), np.bool_)
    kept[1:-1] = np.repeat(edges[2::2] - edges[1:-1:2] > longest_gap, 2)
    return edges[kept].reshape(-1, 2)


def between(beats: Positions, sample_count: int) -> Ranges:
    """Return the stretches without a beat, those at the two ends included."""
    return np.column_stack((np.append(0, beats + 1), np.append(beats, sample_count)))


def lengths(ranges: Ranges) -> NDArray[np.int64]:
    return ranges[:, 1] - ranges[:, 0]


def members(ranges: Ranges) -> Positions:
    """Return every position in the ranges."""
    counts = lengths(ranges)
    return np.arange(counts.sum()) + np.repeat(ranges[:, 1] - np.cumsum(counts), counts)


def union(*parts: Ranges, widest_gap: float = 0) -> Ranges:
    """Return the union of ranges in any order, joined across gaps no wider than `widest_gap`."""
    ranges = np.concatenate(parts)
    ranges = ranges[lengths(ranges) > 0]
    if not len(ranges):
        return NO_RANGES
    ranges = ranges[ranges[:, 0].argsort(kind="stable")]
    ranges[:, 1] = np.maximum.accumulate(ranges[:, 1])
    is_kept = np.ones(ranges.size, np.bool_)
    is_kept[1:-1] = (ranges[1:, 0] - ranges[:-1, 1] > widest_gap).repeat(2)
    return ranges.ravel()[is_kept].reshape(-1, 2)


def merge_ranges(pairs: Iterable[tuple[int, int]]) -> Ranges:
    """Return the union of (start, stop) pairs in any order."""
    return union(np.array(list(pairs), dtype=np.int64).reshape(-1, 2))


def without(ranges: Ranges, removed: Ranges) -> Ranges:
    """Return what `removed` leaves of the ranges."""
    if not (len(ranges) and len(removed)):
        return union(ranges)
    edges = np.sort(np.concatenate((ranges, removed), axis=None))
    pieces = edges.repeat(2)[1:-1].reshape(-1, 2)
    return union(pieces[inside(pieces[:, 0], ranges) & ~inside(pieces[:, 0], removed)])


def common(first: Ranges, second: Ranges) -> Ranges:
    """Return the intersection."""
    return without(first, without(first, second))


def complement(ranges: Ranges, sample_count: int) -> Ranges:
    """Return the rest of a recording of this length."""
    rest = np.concatenate(([0], np.clip(ranges.ravel(), 0, sample_count), [sample_count]))
    pairs = rest.reshape(-1, 2)
    return pairs[lengths(pairs) > 0]


def inside(positions: Positions, ranges: Ranges) -> NDArray[np.bool_]:
    """Return which positions lie in one of the ranges."""
    return ranges.ravel().searchsorted(positions, side="right") & 1 == 1


def reaching(ranges: Ranges, positions: Positions) -> Ranges:
    """Return the ranges that reach between the first and the last of the sorted positions."""
    if not len(positions):
        return ranges[:0]
    first, stop = np.searchsorted(ranges.ravel(), positions[[0, -1]], side="right")
    return ranges[first // 2 : (stop + 1) // 2]


def sorted_inside(positions: Positions, ranges: Ranges) -> NDArray[np.bool_]:
    """Return `inside` for sorted positions. It looks up the ranges, of which there are fewer."""
    edges = np.searchsorted(positions, reaching(ranges, positions).ravel())
    counts = np.diff(np.concatenate(([0], edges, [len(positions)])))
    return np.repeat(np.arange(len(counts)) % 2 == 1, counts)


def counts_inside(positions: Positions, ranges: Ranges) -> NDArray[np.int64]:
    """Return how many of the sorted positions lie in each range."""
    return lengths(np.searchsorted(positions, ranges))


def covered_before(positions: Positions, ranges: Ranges) -> NDArray[np.int64]:
    """Return how much of the ranges lies before each position."""
    if not len(ranges):
        return np.zeros(np.shape(positions), dtype=np.int64)
    totals = np.concatenate(([0], np.cumsum(lengths(ranges))))
    begun = np.searchsorted(ranges[:, 0], positions, side="right")
    still_to_come = np.where(begun > 0, np.maximum(ranges[begun - 1, 1] - positions, 0), 0)
    return totals[begun] - still_to_come


def covered_between(starts: Positions, stops: Positions, ranges: Ranges) -> NDArray[np.int64]:
    """Return how much of the ranges lies between each start and its stop."""
    return covered_before(stops, ranges) - covered_before(starts, ranges)


def overlaps(ranges: Ranges, others: Ranges) -> NDArray[np.int64]:
    """Return how much of each range, in any order, the others cover."""
    return lengths(covered_before(ranges, others))
