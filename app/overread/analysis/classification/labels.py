"""From the network's chances to a label and a confidence for each beat."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.classification.arrays import Floats, Mask, moving_quantiles
from overread.analysis.classification.network import (
    ATRIAL_ESCAPE,
    BEAT_CLASSES,
    JUNCTIONAL_ESCAPE,
    N,
    S,
    V,
)
from overread.core.beats import Label, encode_labels

ESCAPE_RR_S = 1.2  # a ventricular beat this late is an escape beat whatever the rate
LATE_RR_S = 1.0
LATE_RATIO = 1.15
PACED_CONFIDENCE = 0.95
TEMPERING = 0.7  # of the networks' log odds, which are too bold for patients whom they never saw

# A missed ectopic beat costs more than a false one, which a person sees and corrects.
# Between aberrancy or fusion and V, the graver reading stands until a person has looked.
S_STAKE = 1.8
_STAKES = np.array([{"S": S_STAKE, "V": 2.2, "F": 0.5}.get(c, 1) for c in BEAT_CLASSES], "f4")


def decide_labels(
    chances: Floats, rr_s: Floats, in_af: Mask, is_early: Mask, paced: Mask
) -> tuple[NDArray[np.uint8], Floats]:
    """Return each beat's label, and the probability that it is right as `review` counts it.

    An early beat in AF keeps its S, which counts only if a person rejects the AF. The networks
    learnt that beats in AF are normal, so there the timing tests (`is_early`) suffice.
    """
    chances = chances.copy()
    # Doubt about which kind of supraventricular beat it is must not leave it normal.
    kinds = np.array([S, JUNCTIONAL_ESCAPE, ATRIAL_ESCAPE])
    likeliest = np.where(in_af, N, kinds[chances[:, kinds].argmax(axis=1)])
    together = chances[:, kinds].sum(axis=1)
    is_early = is_early | (S_STAKE * together > chances[:, N])
    chances[:, kinds] = 0
    chances[np.arange(len(chances)), likeliest] += together
    classes = (chances * _STAKES).argmax(axis=1)
    confidence = calibrated(chances[np.arange(len(classes)), classes])
    labels = encode_labels(BEAT_CLASSES)[np.where(in_af & is_early & (classes == N), S, classes)]

    (usual_rr_s,) = moving_quantiles(rr_s, 8, 0.5, step=4)
    is_late = (rr_s > ESCAPE_RR_S) & (rr_s > 0.95 * usual_rr_s)
    is_late |= (rr_s > LATE_RR_S) & (rr_s > LATE_RATIO * usual_rr_s)
    labels[(classes == V) & is_late] = Label.VENTRICULAR_ESCAPE
    labels[paced] = Label.PACED
    confidence[paced] = PACED_CONFIDENCE
    return labels, confidence


def calibrated(chances: Floats) -> Floats:
    right, wrong = (part.clip(0, 1) ** TEMPERING for part in (chances, 1 - chances))
    return right / (right + wrong)


def main_chances(chances: Floats) -> NDArray[np.float16]:
    """The chances of N, of S with the escape beats, and of V."""
    supraventricular = chances[:, [S, JUNCTIONAL_ESCAPE, ATRIAL_ESCAPE]].sum(axis=1)
    return np.stack([chances[:, N], supraventricular, chances[:, V]], axis=1).astype(np.float16)
