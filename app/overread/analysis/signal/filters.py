"""Zero-delay FIR filters and resampling as one matrix product, which outruns a convolution."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

_LONGEST_PERIOD = 48  # input samples after which a resampler's phases repeat
_SHORTEST_GROUP = 32  # input samples a matrix row advances by; fewer would leave BLAS idle
_ROWS_AT_ONCE = 1024  # keeps the product's operands in the processor's cache
_LOW_PASS_REACH_S = 0.07

Kernel = Callable[[NDArray[np.float64]], NDArray[np.float64]]


class Smoother:
    """A low-pass filter with unit gain that turns each `inputs` samples into `outputs`.

    Output `n` lies at input `n * inputs / outputs`. The kernel is given offsets in input samples.
    """

    def __init__(self, kernel: Kernel, reach: int, ratio: Fraction = Fraction(1)) -> None:
        periods = ceil(_SHORTEST_GROUP / ratio.denominator)
        self.inputs = ratio.denominator * periods
        self.outputs = ratio.numerator * periods
        self.reach = reach
        centres = np.arange(self.outputs) * self.inputs / self.outputs
        offsets = np.arange(-reach, self.inputs + reach)[:, None] - centres
        weights = kernel(offsets) * np.cos(np.pi / 2 * offsets / reach) ** 2
        weights[np.abs(offsets) >= reach] = 0
        self._matrix = (weights / weights.sum(axis=0)).astype(np.float32)

    def input_range(self, start: int, stop: int) -> tuple[int, int]:
        """Return the range of input samples that `apply` needs to give these output samples."""
        return (
            start // self.outputs * self.inputs - self.reach,
            -(-stop // self.outputs) * self.inputs + self.reach,
        )

    def apply(self, signal: NDArray[np.float32], start: int, stop: int) -> NDArray[np.float32]:
        """Return outputs `start` to `stop` of finite (leads, samples) that cover `input_range`."""
        rows = sliding_window_view(signal, len(self._matrix), axis=1)[:, :: self.inputs]
        result = np.empty((*rows.shape[:2], self.outputs), dtype=np.float32)
        for lead_rows, lead_result in zip(rows, result, strict=True):
            for first in range(0, len(lead_rows), _ROWS_AT_ONCE):
                part = slice(first, first + _ROWS_AT_ONCE)
                np.matmul(lead_rows[part].copy(), self._matrix, out=lead_result[part])
        skipped = start % self.outputs
        return result.reshape(len(signal), -1)[:, skipped : skipped + stop - start]

    def smooth(self, signal: NDArray[np.float32]) -> NDArray[np.float32]:
        """Filter a whole array, holding its first and last values beyond its ends."""
        length = signal.shape[1] * self.outputs // self.inputs
        first, last = self.input_range(0, length)
        padded = np.pad(signal, ((0, 0), (-first, max(last - signal.shape[1], 0))), mode="edge")
        return self.apply(padded[:, : last - first], 0, length)


@lru_cache(maxsize=16)
def resampler(from_hz: float, to_hz: float, cutoff_hz: float) -> Smoother:
    """Return a windowed-sinc resampler, whose simple ratio of rates is within 1% of that asked."""
    period = max(_LONGEST_PERIOD, ceil(_LONGEST_PERIOD * from_hz / to_hz / 4))
    return Smoother(
        lambda offsets: np.sinc(2 * min(cutoff_hz / from_hz, 0.4) * offsets),
        ceil(_LOW_PASS_REACH_S * from_hz),
        Fraction(to_hz / from_hz).limit_denominator(period),
    )


def hann_smoother(reach: int) -> Smoother:
    """Return a smoother that takes a Hann-weighted mean over `reach` samples either side."""
    return Smoother(np.ones_like, reach)
