"""Artis, Moody and Mark's pattern matcher (their section 2), applied to ARISTOTLE's labels."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.published import aristotle
from overread.analysis.published.own_stages import intervals_s, relabelled
from overread.core.beats import Label
from overread.core.recording import Recording
from overread.core.scan import Progress, Scan

PATTERN_SHARE = 0.90  # the middle interval is under this share of both its neighbours


def scan(recording: Recording, beat_samples: NDArray[np.int64] | None, progress: Progress) -> Scan:
    earlier = aristotle.scan(recording, beat_samples, progress)
    labels = label_pattern(intervals_s(earlier), earlier.beats.labels)
    return relabelled(earlier, "artis-pattern", labels)


def label_pattern(rr_s: NDArray[np.float64], labels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Call S the third of four normal beats whose middle interval is the short one."""
    is_short = rr_s[2:-1] < PATTERN_SHARE * np.minimum(rr_s[1:-2], rr_s[3:])
    labelled = labels.copy()
    # The paper reassigns labels on the fly, so each match sees those before it.
    for beat in np.flatnonzero(is_short) + 2:
        if (labelled[beat - 2 : beat + 2] == Label.NORMAL).all():
            labelled[beat] = Label.SUPRAVENTRICULAR
    return labelled
