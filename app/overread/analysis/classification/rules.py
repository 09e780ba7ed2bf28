"""Beat classes from shape and prematurity, with a look-ahead for runs (Artis et al.)."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.classification.arrays import Floats, moving_quantiles, shifted
from overread.analysis.classification.features import Features
from overread.core.beats import Label


def label_beats(features: Features) -> tuple[NDArray[np.uint8], Floats]:
    rr_s = features.rr_s
    lead = np.einsum("bl,blf->bf", features.lead_weights, features.by_lead[..., :20])
    (expected_s,) = moving_quantiles(rr_s, 40, 0.6)
    earliness = np.log(expected_s / rr_s)
    score = 1.5 * lead[:, 0] + lead[:, 10] + 1.5 * lead[:, 17] + 5 * earliness.clip(-0.1, 0.3) - 2.8
    is_v = features.families.pooled(score) + score > 0
    is_s = (rr_s < 0.87 * expected_s) & (rr_s < 0.85 * shifted(rr_s, -1)) & ~shifted(is_v, -1)
    for beat in np.flatnonzero(is_s):
        while (
            beat + 1 < len(rr_s) and rr_s[beat + 1] < 0.8 * expected_s[beat] and not is_s[beat + 1]
        ):
            beat += 1
            is_s[beat] = True
    labels = np.where(is_v, Label.VENTRICULAR, np.where(is_s, Label.SUPRAVENTRICULAR, Label.NORMAL))
    doubt = np.maximum(np.exp(-np.abs(score)), np.exp(-np.abs(earliness - 0.15) * 25) * ~is_v)
    return labels.astype(np.uint8), (1 - doubt / 2).astype(np.float32)
