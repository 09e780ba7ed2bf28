"""Build both sides of a comparison from text: one beat a second, and "." for no beat."""

import numpy as np

from overread.core.beats import encode_labels
from overread.core.spans import Span
from overread.evaluation.labelling import Labelling, RhythmRange
from overread.evaluation.record import compare

RATE_HZ = 100


def labelling(symbols="", spans=(), rhythms=(), shift_s=0.0):
    """Spans and rhythms are (kind, start_s, stop_s)."""
    seconds = np.array([at for at, symbol in enumerate(symbols) if symbol != "."], dtype=np.int64)
    return Labelling(
        samples=seconds * RATE_HZ + round(shift_s * RATE_HZ),
        symbols=encode_labels(symbols.replace(".", "")),
        spans=tuple(Span(kind, round(a * RATE_HZ), round(b * RATE_HZ)) for kind, a, b in spans),
        rhythms=tuple(RhythmRange(name, a * RATE_HZ, b * RATE_HZ) for name, a, b in rhythms),
    )


def score(reference, test, seconds=1000, **options):
    sides = [labelling(side) if isinstance(side, str) else side for side in (reference, test)]
    return compare(
        *sides, sampling_rate_hz=RATE_HZ, sample_count=seconds * RATE_HZ, **options
    ).score


def counts(agreement):
    return agreement.found, agreement.reference, agreement.true, agreement.reported
