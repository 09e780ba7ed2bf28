"""A signal with what is known of its beats. What is unknown is a wider set of allowed classes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.analysis.models.beat_network import BEAT_CLASSES, RHYTHM_CLASSES

RATE_HZ = 128  # the detector's and the beat features' own


def allow(symbols: str) -> int:
    """Return the set of these beat classes as a bit mask."""
    return sum(1 << BEAT_CLASSES.index(symbol) for symbol in symbols)


ANY_BEAT = allow(BEAT_CLASSES)
PLAIN, AF, FLUTTER, BLOCKED_PAC, AV_BLOCK = (1 << bit for bit in range(len(RHYTHM_CLASSES)))
NOT_AF = PLAIN | BLOCKED_PAC | AV_BLOCK
ANY_RHYTHM = NOT_AF | AF | FLUTTER


@dataclass(frozen=True, kw_only=True, eq=False)
class Labelled:
    signal_mv: NDArray[np.float32]  # (leads, samples)
    rate_hz: float
    samples: NDArray[np.int64]
    beats: NDArray[np.uint8]  # allowed classes
    rhythms: NDArray[np.uint8]  # allowed classes
