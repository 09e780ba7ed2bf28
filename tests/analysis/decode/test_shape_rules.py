"""The rule for ventricular beats that come on time, on made-up shapes and probabilities."""

import numpy as np
import pytest

from overread.analysis.decode.class_rules import shape_of_run
from overread.analysis.evidence.beats.shape_changes import shape_changes
from overread.analysis.models.beat_network import BEAT_CLASSES, N, V
from tests.analysis.labelling import after_rule

USUAL, VENTRICULAR, OTHER = np.eye(3, 8, dtype=np.float32)
COUNT, FIRST = 100, 50


def beats(shapes, v_probabilities):
    """Usual beats, with these in their midst."""
    qrs_t = USUAL + np.random.default_rng(0).normal(0, 0.01, (COUNT, 8)).astype(np.float32)
    qrs_t[FIRST : FIRST + len(shapes)] = shapes
    probabilities = np.zeros((COUNT, len(BEAT_CLASSES)), np.float32)
    probabilities[FIRST : FIRST + len(shapes), V] = v_probabilities
    probabilities[:, N] = 1 - probabilities[:, V]
    return probabilities, qrs_t


def unusual_labels(rule, probabilities, qrs_t):
    is_usual = np.linalg.norm(qrs_t - USUAL, axis=1) <= 0.2
    p_waves, widths = np.tile(USUAL, (COUNT, 1)), np.ones(COUNT)
    changes = shape_changes(qrs_t, p_waves, widths, probabilities[:, N], is_usual)
    return after_rule(rule, probabilities, changes=changes).strip("N")


@pytest.mark.parametrize(
    ("shape", "v_probability", "labels"),
    [
        pytest.param(VENTRICULAR, 0.05, "VVVV", id="the same shape"),
        pytest.param((USUAL + VENTRICULAR) / 2, 0.05, "VFVV", id="halfway"),
        pytest.param(USUAL, 0.05, "VNVV", id="a capture"),
        pytest.param(OTHER, 0.05, "VNVV", id="odd in another way"),
        pytest.param(VENTRICULAR, 0, "VNVV", id="surely conducted"),
    ],
)
def test_a_beat_inside_a_run_joins_it_by_its_shape(shape, v_probability, labels):
    probabilities, qrs_t = beats(
        [VENTRICULAR, shape, VENTRICULAR, VENTRICULAR], [1, v_probability, 1, 1]
    )
    assert unusual_labels(shape_of_run, probabilities, qrs_t) == labels


def test_one_v_beat_cannot_turn_a_long_stretch_of_its_shape():
    probabilities, qrs_t = beats([VENTRICULAR] * 12, [1] + [0.15] * 11)
    assert unusual_labels(shape_of_run, probabilities, qrs_t) == "V" * 6
