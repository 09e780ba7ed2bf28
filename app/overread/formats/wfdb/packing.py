"""How WFDB's signal formats pack samples into bytes (WFDB Applications Guide, signal(5))."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Counts = NDArray[np.signedinteger]


@dataclass(frozen=True, slots=True)
class Packing:
    bits: int
    group_samples: int  # this many samples fill a whole number of bytes,
    group_bytes: int  # which is this
    unpack: Callable[[Bytes], Counts]


def unpack_24(raw: Bytes) -> Counts:
    wide = np.zeros((len(raw) // 3, 4), dtype=np.uint8)
    wide[:, 1:] = raw.reshape(-1, 3)
    return wide.view("<i4").ravel() >> 8


def _signed(values: NDArray[np.integer], bits: int) -> Counts:
    return (values.astype(np.int16) << (16 - bits)) >> (16 - bits)


def _unpack_212(raw: Bytes) -> Counts:
    low, nibbles, high = raw.reshape(-1, 3).T.astype(np.int16)
    return _signed(np.stack([low | nibbles << 8, high | (nibbles & 0xF0) << 4], 1).ravel(), 12)


def _unpack_310(raw: Bytes) -> Counts:
    first, second = raw.view("<u2").reshape(-1, 2).T
    third = first >> 11 | (second >> 11) << 5
    return _signed(np.stack([first >> 1, second >> 1, third], 1).ravel(), 10)


def _unpack_311(raw: Bytes) -> Counts:
    words = raw.view("<u4")
    return _signed(np.stack([words, words >> 10, words >> 20], 1).ravel(), 10)


DIFFERENCES = 8
FLAC_BITS = {508: 8, 516: 16, 524: 24}
PACKINGS = {
    DIFFERENCES: Packing(8, 1, 1, lambda raw: raw.view(np.int8)),
    16: Packing(16, 1, 2, lambda raw: raw.view("<i2")),
    24: Packing(24, 1, 3, unpack_24),
    32: Packing(32, 1, 4, lambda raw: raw.view("<i4")),
    61: Packing(16, 1, 2, lambda raw: raw.view(">i2")),
    80: Packing(8, 1, 1, lambda raw: (raw ^ 0x80).view(np.int8)),
    160: Packing(16, 1, 2, lambda raw: (raw.view("<u2") ^ 0x8000).view(np.int16)),
    212: Packing(12, 2, 3, _unpack_212),
    310: Packing(10, 3, 4, _unpack_310),
    311: Packing(10, 3, 4, _unpack_311),
}
