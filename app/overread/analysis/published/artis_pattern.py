"""The `artis-pattern` method: `aristotle`, then Artis, Moody and Mark's pattern matcher."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode.prematurity.pattern import label_pattern
from overread.analysis.published import aristotle
from overread.analysis.published.own_stages import intervals_s, relabelled
from overread.core.recording import Recording
from overread.core.scan import Progress, Scan


def scan(recording: Recording, beat_samples: NDArray[np.int64] | None, progress: Progress) -> Scan:
    earlier = aristotle.scan(recording, beat_samples, progress)
    labels = label_pattern(intervals_s(earlier), earlier.beats.labels)
    return relabelled(earlier, "artis-pattern", labels)
