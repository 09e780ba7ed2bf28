"""Artis, Moody and Mark's tests of timing, which catch S beats that the networks half suspect."""

import numpy as np

from overread.analysis.classification.arrays import Floats, Mask
from overread.analysis.classification.network import N, S, V
from overread.analysis.prematurity.look_ahead import label_runs
from overread.analysis.prematurity.pattern import label_pattern
from overread.analysis.prematurity.predictor import label_premature
from overread.core.beats import Label

ODDS_IF_EARLY = 5.0  # about how much oftener a doubtful beat is S when the tests say so


def weigh_timing_tests(chances: Floats, rr_s: Floats, broken: Mask) -> Mask:
    """Move chance from N to S, in place, and return the beats that the tests call early."""
    known_s = np.where(broken, np.nan, rr_s).astype(np.float64)
    labels = np.where(chances[:, V] > 0.5, Label.VENTRICULAR, Label.NORMAL).astype(np.uint8)
    for test in (label_premature, label_pattern, label_runs):
        labels = test(known_s, labels)
    early = np.flatnonzero(labels == Label.SUPRAVENTRICULAR)
    normal, ectopic = chances[early, N], chances[early, S]
    both, favoured = normal + ectopic, ODDS_IF_EARLY * ectopic
    chances[early, S] = both * favoured / (favoured + normal + 1e-9)
    chances[early, N] = both - chances[early, S]
    return labels == Label.SUPRAVENTRICULAR.value
