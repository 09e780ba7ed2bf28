"""The last few seconds of one lead, addressed by their place in the whole stream."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

DETECTOR_WINDOW_S = 0.05
FLAT_WINDOW_S = 0.02
_LARGEST_MV = 1000.0


class Tape:
    """A buffer of whole microvolts, so that no sum depends on where the chunks were cut."""

    def __init__(self, rate_hz: float, start_sample: int) -> None:
        self.rate_hz = rate_hz
        self.start = self.stop = self._origin = start_sample
        self.detector_window = max(self.samples(DETECTOR_WINDOW_S), 2)
        self.flat_window = max(self.samples(FLAT_WINDOW_S), 2)
        self._signal_uv = self._variation_uv = self._roughness_uv = np.empty(0, dtype=np.int64)

    def samples(self, seconds: float) -> int:
        return round(seconds * self.rate_hz)

    def append(self, chunk_mv: NDArray[np.floating], keep_from: int) -> None:
        """Forget what lies before `keep_from`, and add a chunk. NaN repeats the last sample."""
        known = np.isfinite(chunk_mv)
        chunk_uv = np.rint(
            1000 * chunk_mv[known].astype(np.float64).clip(-_LARGEST_MV, _LARGEST_MV)
        )
        previous_uv = self._signal_uv[-1] if len(self._signal_uv) else 0
        held_uv = np.append(previous_uv, chunk_uv).astype(np.int64)[np.cumsum(known)]
        forgotten = min(max(keep_from - self._origin, 0), max(len(self._signal_uv) - 1, 0))
        self._signal_uv = np.concatenate((self._signal_uv[forgotten:], held_uv))
        self._origin += forgotten
        self.stop += len(chunk_mv)
        self._variation_uv = _range_over(self._signal_uv, self.detector_window)
        self._roughness_uv = _range_over(self._signal_uv, self.flat_window)

    def signal_uv(self, start: int, stop: int) -> NDArray[np.int64]:
        return self._signal_uv[start - self._origin : stop - self._origin]

    def variation_uv(self, start: int, stop: int) -> NDArray[np.int64]:
        """Return the range of the detector's window that ends at each sample."""
        return self._variation_uv[start - self._origin : stop - self._origin]

    def roughness_uv(self, start: int, stop: int) -> NDArray[np.int64]:
        """Return the range of the delimiter's shorter window that ends at each sample."""
        return self._roughness_uv[start - self._origin : stop - self._origin]


def _range_over(signal_uv: NDArray[np.int64], steps: int) -> NDArray[np.int64]:
    trailing = {"size": steps + 1, "origin": steps // 2, "mode": "nearest"}
    return maximum_filter1d(signal_uv, **trailing) - minimum_filter1d(signal_uv, **trailing)
