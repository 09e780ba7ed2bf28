"""Parsed rows kept in a temporary file, so that a day of text is never in memory."""

import tempfile
import threading
import weakref

import numpy as np
from numpy.typing import NDArray


class Spool:
    def __init__(self, width: int, dtype: type[np.floating]) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the spool)
        weakref.finalize(self, self._file.close)
        self._width, self._dtype, self._lock = width, np.dtype(dtype), threading.Lock()
        self.row_count = 0

    def append(self, rows: NDArray[np.floating]) -> None:
        self._file.write(rows.astype(self._dtype).tobytes())
        self.row_count += len(rows)

    def read(self, start: int, stop: int) -> NDArray[np.floating]:
        """Return rows shaped (rows, width), fewer if the range reaches past the end."""
        row_bytes = self._width * self._dtype.itemsize
        with self._lock:
            self._file.seek(start * row_bytes)
            raw = self._file.read(max(min(stop, self.row_count) - start, 0) * row_bytes)
        return np.frombuffer(raw, self._dtype).reshape(-1, self._width)
