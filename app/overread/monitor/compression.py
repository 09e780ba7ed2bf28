"""Mark and Moody's strips: 300 Hz cut 6:1 by turning points, at eight bits, so 400 bits a second.

The paper says only that it extends Mueller's compressor, which keeps one sample of each two: the
first if the slope turns there, and else the second. Of each six we keep the one farthest from the
last sample kept, which is a turning point or else an end of the six.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

INPUT_RATE_HZ = 300
RATIO = 6
RATE_HZ = INPUT_RATE_HZ / RATIO
MISSING = 255


@dataclass(frozen=True, slots=True, kw_only=True)
class Compressed:
    codes: bytes  # millivolts are `lowest_mv + code * step_mv`
    lowest_mv: float
    step_mv: float

    def expand_mv(self) -> NDArray[np.float64]:
        """Return the signal at `RATE_HZ`, each in the middle of its six; NaN where missing."""
        codes = np.frombuffer(self.codes, np.uint8)
        return np.where(codes == MISSING, np.nan, self.lowest_mv + codes * self.step_mv)


def compress(lead_mv: NDArray[np.floating], sampling_rate_hz: float) -> Compressed:
    """Return one lead at 400 bits a second."""
    groups = int(len(lead_mv) / sampling_rate_hz * RATE_HZ)
    if not groups or np.isnan(lead_mv).all():
        return Compressed(codes=bytes([MISSING] * groups), lowest_mv=0, step_mv=1)
    positions = np.arange(groups * RATIO) * sampling_rate_hz / INPUT_RATE_HZ
    input_mv = np.interp(positions, np.arange(len(lead_mv)), lead_mv).reshape(groups, RATIO)
    # The farthest of six from any level is their highest or their lowest.
    kept, last_mv = [], np.nan
    for low_mv, high_mv in zip(input_mv.min(axis=1), input_mv.max(axis=1), strict=True):
        last_mv = high_mv if high_mv - last_mv >= last_mv - low_mv else low_mv
        kept.append(last_mv)
    lowest_mv = float(np.nanmin(lead_mv))
    step_mv = float(np.nanmax(lead_mv) - lowest_mv) / (MISSING - 1) or 1.0
    codes = np.nan_to_num(np.rint((np.array(kept) - lowest_mv) / step_mv), nan=MISSING)
    return Compressed(codes=codes.astype(np.uint8).tobytes(), lowest_mv=lowest_mv, step_mv=step_mv)
