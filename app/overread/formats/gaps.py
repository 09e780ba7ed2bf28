"""Gaps in a recording: putting stored samples back at their true times, and finding the gaps."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from overread.core.recording import Recording
from overread.formats.contents import missing

_WINDOW_SAMPLES = 1 << 18


@dataclass(frozen=True, slots=True, eq=False)
class Pieces:
    """Unbroken stretches in time order: where each begins, on the elapsed axis and as stored."""

    elapsed_starts: NDArray[np.int64]
    stored_starts: NDArray[np.int64]
    lengths: NDArray[np.int64]

    @classmethod
    def placed(
        cls, elapsed_starts: NDArray[np.int64], stored_starts: NDArray[np.int64], stored_count: int
    ) -> Self:
        """Sort stretches given in stored order. Where two overlap, the earlier in time is kept."""
        order = np.argsort(elapsed_starts, kind="stable")
        lengths = np.diff(stored_starts, append=stored_count)[order]
        starts = elapsed_starts[order]
        covered = np.maximum.accumulate(starts + lengths)
        overlaps = np.maximum(np.append(starts[0], covered[:-1]) - starts, 0)
        return cls(
            starts + overlaps, stored_starts[order] + overlaps, np.maximum(lengths - overlaps, 0)
        )

    @property
    def elapsed_count(self) -> int:
        return int(self.elapsed_starts[-1] + self.lengths[-1])

    def elapsed(self, stored: NDArray[np.int64]) -> NDArray[np.int64]:
        """Convert stored positions to positions on the elapsed axis."""
        order = np.argsort(self.stored_starts, kind="stable")
        places = np.searchsorted(self.stored_starts[order], stored, side="right") - 1
        pieces = order[np.maximum(places, 0)]
        return stored + self.elapsed_starts[pieces] - self.stored_starts[pieces]

    def read(
        self,
        read_stored: Callable[[int, int], NDArray[np.float32]],
        channel_count: int,
        start: int,
        stop: int,
    ) -> NDArray[np.float32]:
        """Return a window of the elapsed axis, with NaN in the gaps."""
        window = missing(channel_count, stop - start)
        first = max(int(np.searchsorted(self.elapsed_starts, start, side="right")) - 1, 0)
        for piece in range(first, int(np.searchsorted(self.elapsed_starts, stop))):
            origin = int(self.elapsed_starts[piece])
            shift = origin - int(self.stored_starts[piece])
            begin, end = max(start, origin), min(stop, origin + int(self.lengths[piece]))
            if begin < end:
                window[:, begin - start : end - start] = read_stored(begin - shift, end - shift)
        return window


def missing_ranges(recording: Recording) -> list[NDArray[np.int64]]:
    """Return for each lead the (start, stop) rows of its missing samples, read in windows."""
    edges: list[list[NDArray[np.intp]]] = [[] for _ in recording.leads]
    was_missing = np.zeros((len(recording.leads), 1), dtype=bool)
    for start in range(0, recording.sample_count, _WINDOW_SAMPLES):
        stop = min(start + _WINDOW_SAMPLES, recording.sample_count)
        is_missing = np.isnan(recording.read_mv(start, stop))
        for lead_edges, changes in zip(
            edges, np.diff(is_missing, prepend=was_missing), strict=True
        ):
            lead_edges.append(start + np.flatnonzero(changes))
        was_missing = is_missing[:, -1:]
    return [
        np.concatenate([*lead_edges, np.full(int(is_open), recording.sample_count)]).reshape(-1, 2)
        for lead_edges, is_open in zip(edges, was_missing[:, 0], strict=True)
    ]
