"""Signal thinned to the width at which it is drawn."""

from base64 import b64encode

import numpy as np
from numpy.typing import NDArray

from overread.core.recording import Recording

BASELINE_S = 1.2  # the wander taken out is the mean over this long
MISSING_UV = -32768


def thinned_mv(
    recording: Recording, lead: int, start: int, stop: int, columns: int
) -> NDArray[np.float64]:
    """Two values a column, its extremes in the order they came, so that no QRS loses height."""
    reach = round(BASELINE_S * recording.sampling_rate_hz / 2)
    padded = recording.read_mv(start - reach, stop + reach)[lead]
    known = np.isfinite(padded)
    sums, counts = (
        np.concatenate(([0], np.cumsum(part, dtype=np.float64)))
        for part in (np.where(known, padded, 0), known)
    )
    width = 2 * reach + 1
    baseline = (sums[width:] - sums[:-width]) / np.maximum(counts[width:] - counts[:-width], 1)
    mv = padded[reach : reach + stop - start] - baseline
    if len(mv) <= 2 * columns:
        return mv
    edges = np.linspace(0, len(mv), columns + 1).astype(np.intp)
    lows, highs = np.fmin.reduceat(mv, edges[:-1]), np.fmax.reduceat(mv, edges[:-1])
    rising = mv[edges[:-1]] <= mv[edges[1:] - 1]
    return np.column_stack((np.where(rising, lows, highs), np.where(rising, highs, lows))).ravel()


def packed_uv(mv: NDArray[np.floating]) -> str:
    """Base64 of little-endian 16-bit microvolts."""
    uv = np.nan_to_num((1000 * mv).round().clip(-32767, 32767), nan=MISSING_UV)
    return b64encode(uv.astype("<i2").tobytes()).decode()
