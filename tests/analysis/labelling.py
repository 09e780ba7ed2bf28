"""Scans of beats at known positions, and made-up evidence for one rule at a time."""

from types import SimpleNamespace

import numpy as np

from overread.analysis import pipeline
from overread.analysis.decode.labels import Classes
from overread.analysis.decode.parameters import DEFAULT_PARAMETERS
from overread.analysis.evidence.recording import Detection
from overread.analysis.models.beat_network import BEAT_CLASSES
from overread.core.scan import Reason


def classify(recording, samples, spans=(), models=None):
    sure = np.ones(len(samples), np.float32)
    found = Detection(beat_samples=samples, beat_probability=sure, spans=tuple(spans))
    return pipeline.label(recording, found, models=models)


def probabilities_of(symbols):
    classes = [BEAT_CLASSES.index(symbol) for symbol in symbols]
    return np.eye(len(BEAT_CLASSES), dtype=np.float32)[classes]


def classes_of(probabilities):
    return Classes(probabilities, np.zeros(len(probabilities), np.uint8), DEFAULT_PARAMETERS)


def symbols_after(classes, change):
    probabilities = classes.after(Reason.NETWORK, change).probabilities
    np.testing.assert_allclose(probabilities.sum(axis=1), 1, atol=1e-6)
    return "".join(BEAT_CLASSES[best] for best in probabilities.argmax(axis=1))


def after_rule(rule, probabilities, **beat_evidence):
    """Return the likeliest classes after a rule that reads only this of the beats."""
    classes, evidence = (
        classes_of(probabilities),
        SimpleNamespace(beats=SimpleNamespace(**beat_evidence)),
    )
    return symbols_after(classes, rule(classes, evidence, DEFAULT_PARAMETERS.classes))
