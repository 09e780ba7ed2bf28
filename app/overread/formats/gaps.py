"""Samples stored end to end, put back at their true times."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.formats.contents import missing


@dataclass(frozen=True, slots=True, eq=False)
class Pieces:
    """Unbroken stretches in time order: where each begins, on the elapsed axis and as stored."""

    elapsed_starts: NDArray[np.int64]
    stored_starts: NDArray[np.int64]
    stored_count: int

    @property
    def elapsed_count(self) -> int:
        return int(self.elapsed_starts[-1] + self.stored_count - self.stored_starts[-1])

    def elapsed(self, stored: int) -> int:
        piece = np.searchsorted(self.stored_starts, stored, side="right") - 1
        return int(stored + self.elapsed_starts[piece] - self.stored_starts[piece])

    def read(
        self,
        read_stored: Callable[[int, int], NDArray[np.float32]],
        channel_count: int,
        start: int,
        stop: int,
    ) -> NDArray[np.float32]:
        window = missing(channel_count, stop - start)
        first = max(int(np.searchsorted(self.elapsed_starts, start, side="right")) - 1, 0)
        for piece in range(first, int(np.searchsorted(self.elapsed_starts, stop))):
            is_last = piece + 1 == len(self.stored_starts)
            stored_stop = self.stored_count if is_last else int(self.stored_starts[piece + 1])
            shift = int(self.elapsed_starts[piece] - self.stored_starts[piece])
            begin = max(start, int(self.elapsed_starts[piece]))
            end = min(stop, stored_stop + shift)
            if begin < end:
                window[:, begin - start : end - start] = read_stored(begin - shift, end - shift)
        return window
