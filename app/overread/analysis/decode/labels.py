"""Each beat's class probabilities, which rule last changed its class, and its final label."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode.pacing import Pacing
from overread.analysis.decode.parameters import ClassParameters, Parameters
from overread.analysis.evidence.beats.measures import BeatEvidence
from overread.analysis.models.beat_network import (
    ATRIAL_ESCAPE,
    BEAT_CLASSES,
    JUNCTIONAL_ESCAPE,
    F,
    N,
    S,
    V,
)
from overread.analysis.signal.arrays import TINY, Floats, Indices, Mask, moving_quantiles
from overread.core.beats import Label, encode_labels
from overread.core.scan import Reason

SUPRAVENTRICULAR = np.array([S, JUNCTIONAL_ESCAPE, ATRIAL_ESCAPE])
LABEL_OF_CLASS = encode_labels(BEAT_CLASSES)


class Change(NamedTuple):
    """What a rule proposes: new class probabilities for some beats."""

    beats: Indices
    probabilities: Floats


@dataclass(frozen=True, slots=True, eq=False)
class Classes:
    """The network's probabilities, as the rules so far have changed them."""

    probabilities: Floats  # (beats, BEAT_CLASSES)
    reasons: NDArray[np.uint8]  # Reason
    parameters: Parameters
    pacing: Pacing | None = None  # a paced beat is that, whatever its class

    def after(self, reason: Reason, change: Change) -> Self:
        """Return these with a change made. It becomes the reason where the winner changes."""
        if reason in self.parameters.without or not len(change.beats):
            return self
        limits = self.parameters.classes
        probabilities, reasons = self.probabilities.copy(), self.reasons.copy()
        before, _ = winners(probabilities[change.beats], limits)
        probabilities[change.beats] = change.probabilities
        reasons[change.beats[winners(change.probabilities, limits)[0] != before]] = reason
        return replace(self, probabilities=probabilities, reasons=reasons)

    def imposing(self, beats: Mask, winner: int | Indices) -> Change:
        """Return the change that gives these beats one class, or each its own."""
        rows, share = np.flatnonzero(beats), self.parameters.classes.imposed
        probabilities = (1 - share) * self.probabilities[rows]
        probabilities[np.arange(len(rows)), np.broadcast_to(winner, len(beats))[rows]] += share
        return Change(rows, probabilities)

    def overruling(self, beats: Mask, winner: int, *losers: int) -> Change:
        """Return the change that moves most of the losers' probability to the winner."""
        rows = np.flatnonzero(beats)
        probabilities = self.probabilities[rows]
        for loser in losers:
            both = probabilities[:, winner] + probabilities[:, loser]
            left = np.minimum(probabilities[:, loser], self.parameters.classes.overruled * both)
            probabilities[:, loser], probabilities[:, winner] = left, both - left
        return Change(rows, probabilities)

    def favouring(self, beats: Mask, kind: int, other: int, log_odds: Floats | float) -> Change:
        """Return the change that adds to the log odds of one class against another."""
        rows = np.flatnonzero(beats)
        of = self.probabilities[rows]
        both = of[:, kind] + of[:, other]
        favoured = of[:, kind] * np.exp(np.broadcast_to(log_odds, len(beats))[rows], dtype="f4")
        of[:, kind] = both * favoured / (favoured + of[:, other] + TINY)
        of[:, other] = both - of[:, kind]
        return Change(rows, of)

    def reweighting(self, beats: Mask, kind: int, log_odds: Floats | float) -> Change:
        """Return the change that adds to the log odds of one class."""
        rows = np.flatnonzero(beats)
        probabilities = self.probabilities[rows]
        probabilities[:, kind] *= np.exp(np.broadcast_to(log_odds, len(beats))[rows], dtype="f4")
        return Change(rows, probabilities / probabilities.sum(axis=1, keepdims=True))

    @property
    def nsv_probabilities(self) -> Floats:
        """Return the probabilities of N, of S with the escape beats, and of V."""
        of = self.probabilities
        return np.column_stack([of[:, N], of[:, SUPRAVENTRICULAR].sum(axis=1), of[:, V]])


class Labelled(NamedTuple):
    labels: NDArray[np.uint8]
    confidence: Floats  # that the label is right, as `review` counts it
    reasons: NDArray[np.uint8]


def winners(
    probabilities: Floats, limits: ClassParameters, in_af: Mask | bool = False
) -> tuple[Indices, Floats]:
    """Return the class that wins at each beat, and its probability."""
    pooled, rows = probabilities.copy(), np.arange(len(probabilities))
    # Doubt about which kind of supraventricular beat it is must not leave it normal.
    kinds = pooled[:, SUPRAVENTRICULAR]
    pooled[:, SUPRAVENTRICULAR] = 0
    pooled[rows, np.where(in_af, N, SUPRAVENTRICULAR[kinds.argmax(axis=1)])] += kinds.sum(axis=1)
    weights = np.ones(len(BEAT_CLASSES), np.float32)
    weights[SUPRAVENTRICULAR] = limits.s_weight
    weights[[V, F]] = limits.v_weight, limits.fusion_weight
    best = (pooled * weights).argmax(axis=1)
    return best, pooled[rows, best]


def decide_labels(classes: Classes, beats: BeatEvidence, in_af: Mask | bool = False) -> Labelled:
    """Return each beat's label. An early one in AF keeps its S, in case the AF is rejected."""
    limits, rr_s = classes.parameters.classes, beats.rr_s
    best, probability = winners(classes.probabilities, limits, in_af)
    confidence, reasons = _calibrated(probability, limits), classes.reasons.copy()
    conducted = np.flatnonzero(in_af & (best == N))
    outside_af, _ = winners(classes.probabilities[conducted], limits)
    best[conducted[outside_af == S]] = S
    reasons[conducted] = Reason.IN_AF
    labels = LABEL_OF_CLASS[best]

    (usual_rr_s,) = moving_quantiles(rr_s, 8, 0.5, step=4)
    is_late = (rr_s > limits.escape_rr_s) & (rr_s > 0.95 * usual_rr_s)
    is_late |= (rr_s > limits.late_v_rr_s) & (rr_s > limits.abrupt_ratio * usual_rr_s)
    labels[(best == V) & is_late] = Label.VENTRICULAR_ESCAPE
    if pacing := classes.pacing:
        paced = pacing.is_paced
        labels[paced], reasons[paced] = Label.PACED, Reason.PACING_SPIKE
        confidence[paced] = pacing.confidence[paced]
    return Labelled(labels, confidence, reasons)


def _calibrated(probability: Floats, limits: ClassParameters) -> Floats:
    right, wrong = (part.clip(0, 1) ** limits.tempering for part in (probability, 1 - probability))
    return right / (right + wrong)
