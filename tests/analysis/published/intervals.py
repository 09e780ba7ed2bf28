"""Constructed beats for the rules that read only intervals."""

import numpy as np

from overread.core.beats import encode_labels


def rr_s(*intervals_ms):
    """The interval that ends at each beat. The first beat, which has none, is added."""
    return np.array([np.nan, *intervals_ms]) / 1000


def labelled(rule, intervals_ms, labels=""):
    """Apply a rule to beats that are normal unless `labels` says otherwise."""
    given = encode_labels(labels.ljust(len(intervals_ms) + 1, "N"))
    return rule(rr_s(*intervals_ms), given).tobytes().decode()
