"""The detector's input filter and slope measure, for arrays."""

import numpy as np

from overread.analysis.signal.detector_input import CELL, SLOPE_SPAN, WorkingSignal
from overread.core.recording import Recording


def slopes(signal):
    """Return the absolute slope at each sample, on the scale where a normalised QRS is 1."""
    result = np.zeros(signal.shape, dtype=np.float32)
    half = SLOPE_SPAN // 2
    result[..., half:-half] = np.abs(signal[..., SLOPE_SPAN:] - signal[..., :-SLOPE_SPAN])
    return result


def filtered_mv(signal_mv, rate_hz):
    """Return the signal resampled and filtered as the detector's input is."""
    working = WorkingSignal(Recording.from_array(signal_mv, rate_hz))
    return working.filtered(0, (working.cell_count - 1) * CELL).signal_mv
