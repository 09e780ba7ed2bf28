"""ARISTOTLE's test for premature beats (section 1)."""

import math

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label

PREDICTOR_ALPHA = 0.625  # equation 2
PREMATURE_SHARE = 0.85  # of the predicted interval
# The paper says only that variable intervals make the test stricter. These two are ours, and
# come from `python -m training.aristotle`.
VARIABILITY_ALPHA = 0.125
STRICTNESS = 0.75  # the share falls by this times the predictor's mean relative error


def label_premature(
    rr_s: NDArray[np.float64],
    labels: NDArray[np.uint8],
    *,
    variability_alpha: float = VARIABILITY_ALPHA,
    strictness: float = STRICTNESS,
) -> NDArray[np.uint8]:
    """Call the normal beats that come early S. `rr_s` ends at each beat, and is NaN if unknown."""
    is_early = np.zeros(len(labels), dtype=np.bool_)
    predicted_s, variability = math.nan, 0.0
    for beat, interval_s in enumerate(rr_s.tolist()):
        if math.isnan(interval_s) or math.isnan(predicted_s):
            predicted_s = interval_s
            continue
        is_early[beat] = interval_s < (PREMATURE_SHARE - strictness * variability) * predicted_s
        error_s = interval_s - predicted_s
        variability += variability_alpha * (abs(error_s) / predicted_s - variability)
        predicted_s += PREDICTOR_ALPHA * error_s
    labelled = labels.copy()
    labelled[is_early & (labels == Label.NORMAL)] = Label.SUPRAVENTRICULAR
    return labelled
