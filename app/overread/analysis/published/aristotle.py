"""The `aristotle` method: Overread's own beats, and ARISTOTLE's test for premature ones."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode.prematurity.predictor import label_premature
from overread.analysis.published.own_stages import intervals_s, own_beats, relabelled
from overread.core.recording import Recording
from overread.core.scan import Progress, Scan, Subject


def scan(recording: Recording, beat_samples: NDArray[np.int64] | None, progress: Progress) -> Scan:
    own = own_beats(recording, beat_samples, progress)
    labels = label_premature(intervals_s(own), own.beats.labels)
    return relabelled(own, "aristotle", labels, Subject.S_BEATS, Subject.V_BEATS)
