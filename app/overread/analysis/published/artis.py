"""The `artis` method: `artis-pattern`, then Artis, Moody and Mark's look-ahead run detector."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode.prematurity.look_ahead import label_runs
from overread.analysis.published import artis_pattern
from overread.analysis.published.own_stages import intervals_s, relabelled
from overread.core.recording import Recording
from overread.core.scan import Progress, Scan


def scan(recording: Recording, beat_samples: NDArray[np.int64] | None, progress: Progress) -> Scan:
    earlier = artis_pattern.scan(recording, beat_samples, progress)
    return relabelled(earlier, "artis", label_runs(intervals_s(earlier), earlier.beats.labels))
