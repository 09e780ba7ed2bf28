"""The pattern matcher (section 2), applied to ARISTOTLE's labels."""

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label

PATTERN_SHARE = 0.90  # the middle interval is under this share of both its neighbours


def label_pattern(rr_s: NDArray[np.float64], labels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Call S the third of four normal beats whose middle interval is the short one."""
    is_short_interval = rr_s[2:-1] < PATTERN_SHARE * np.minimum(rr_s[1:-2], rr_s[3:])
    labelled = labels.copy()
    # The paper reassigns labels on the fly, so each match sees those before it.
    for beat in np.flatnonzero(is_short_interval) + 2:
        if (labelled[beat - 2 : beat + 2] == Label.NORMAL).all():
            labelled[beat] = Label.SUPRAVENTRICULAR
    return labelled
