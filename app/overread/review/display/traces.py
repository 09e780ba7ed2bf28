"""Signal thinned to the width at which it is drawn."""

from base64 import b64encode

import numpy as np
from numpy.typing import NDArray

from overread.core.recording import Recording

BASELINE_S = 1.2  # the wander taken out is the mean over this long
MISSING_UV = -32768
STRIP_S, SAMPLED_STRIPS = 12, 24
FITTED_SHARE = 0.8  # the rest are mostly noise


def thinned_mv(
    recording: Recording, lead: int, start: int, stop: int, columns: int
) -> NDArray[np.float64]:
    """Return one lead less its baseline, as two values for each column of pixels.

    They are the column's extremes in the order that they came, so that no QRS loses height.
    """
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


def lead_heights_mv(recording: Recording) -> list[float]:
    """Return each lead's height from lowest to highest point, in all but its tallest strips."""
    length = round(STRIP_S * recording.sampling_rate_hz)
    starts = np.linspace(0, max(recording.sample_count - length, 0), SAMPLED_STRIPS).astype(int)
    piece = max(round(BASELINE_S * recording.sampling_rate_hz), 1)
    heights = []
    for start in np.unique(starts).tolist():
        mv = recording.read_mv(start, start + length - length % piece)
        pieces = mv.reshape(len(mv), -1, piece)
        levelled = (pieces - pieces.mean(axis=2, keepdims=True)).reshape(mv.shape)
        heights.append(np.fmax.reduce(levelled, axis=1) - np.fmin.reduce(levelled, axis=1))
    return np.quantile(np.nan_to_num(heights), FITTED_SHARE, axis=0).round(2).tolist()


def packed_uv(mv: NDArray[np.floating]) -> str:
    """Return the signal as Base64 of little-endian 16-bit microvolts."""
    uv = np.nan_to_num((1000 * mv).round().clip(-32767, 32767), nan=MISSING_UV)
    return b64encode(uv.astype("<i2").tobytes()).decode()
