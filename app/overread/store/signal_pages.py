"""Where a signal's rows lie in its files, which leave out each page that has no signal at all."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

PAGE_SAMPLES = 4096

Extents = list[list[int]]
"""Runs of pages as [first, count], in the order in which the files hold them."""


def pieces(extents: Extents | None, first: int, last: int) -> Iterator[tuple[int, int, int]]:
    """Yield the stored parts of a range of rows, as first, last and the file's row of the first.

    With None, every row is stored in its own place.
    """
    if extents is None:
        if first < last:
            yield first, last, first
        return
    file_row = 0
    for page, count in extents:
        begin = page * PAGE_SAMPLES
        low, high = max(first, begin), min(last, begin + count * PAGE_SAMPLES)
        if low < high:
            yield low, high, file_row + low - begin
        file_row += count * PAGE_SAMPLES


def file_rows(extents: Extents | None, samples: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return each sample's row in the file of counts, or -1 where its page is left out."""
    if extents is None:
        return samples
    if not extents:
        return np.full_like(samples, -1)
    starts, lengths = np.array(extents, np.int64).T * PAGE_SAMPLES
    order = starts.argsort()
    extent = order[(starts[order].searchsorted(samples, side="right") - 1).clip(0)]
    offsets = samples - starts[extent]
    is_stored = (offsets >= 0) & (offsets < lengths[extent])
    return np.where(is_stored, (lengths.cumsum() - lengths)[extent] + offsets, -1)


def with_pages(extents: Extents, pages: Iterable[int]) -> Extents:
    """Return the extents with these pages added at the files' end."""
    extents = [[*extent] for extent in extents]
    for page in pages:
        if extents and sum(extents[-1]) == page:
            extents[-1][1] += 1
        else:
            extents.append([page, 1])
    return extents
