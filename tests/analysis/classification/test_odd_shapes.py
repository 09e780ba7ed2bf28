"""The rules for ventricular beats that come on time, on made-up shapes and chances."""

import numpy as np
import pytest

from overread.analysis.classification.families import Families
from overread.analysis.classification.network import BEAT_CLASSES, N, V
from overread.analysis.classification.odd_shapes import complete_runs, mark_strange_beats

USUAL, VENTRICULAR, OTHER = np.eye(3, 8, dtype=np.float32)
COUNT, FIRST = 100, 50


def beats(shapes, v_chances):
    """Usual beats, with these in their midst."""
    qrs_t = USUAL + np.random.default_rng(0).normal(0, 0.01, (COUNT, 8)).astype(np.float32)
    qrs_t[FIRST : FIRST + len(shapes)] = shapes
    chances = np.zeros((COUNT, len(BEAT_CLASSES)), np.float32)
    chances[FIRST : FIRST + len(shapes), V] = v_chances
    chances[:, N] = 1 - chances[:, V]
    return chances, qrs_t


def unusual_labels(chances):
    return "".join(BEAT_CLASSES[best] for best in chances.argmax(axis=1)).strip("N")


@pytest.mark.parametrize(
    ("shape", "v_chance", "labels"),
    [
        pytest.param(VENTRICULAR, 0.05, "VVVV", id="the same shape"),
        pytest.param((USUAL + VENTRICULAR) / 2, 0.05, "VFVV", id="halfway"),
        pytest.param(USUAL, 0.05, "VNVV", id="a capture"),
        pytest.param(OTHER, 0.05, "VNVV", id="odd in another way"),
        pytest.param(VENTRICULAR, 0, "VNVV", id="surely conducted"),
    ],
)
def test_a_beat_inside_a_run_joins_it_by_its_shape(shape, v_chance, labels):
    chances, qrs_t = beats([VENTRICULAR, shape, VENTRICULAR, VENTRICULAR], [1, v_chance, 1, 1])
    complete_runs(chances, qrs_t)
    assert unusual_labels(chances) == labels
    np.testing.assert_allclose(chances.sum(axis=1), 1, atol=1e-6)


def test_one_v_beat_cannot_turn_a_long_stretch_of_its_shape():
    chances, qrs_t = beats([VENTRICULAR] * 12, [1] + [0.15] * 11)
    complete_runs(chances, qrs_t)
    assert unusual_labels(chances) == "V" * 6


@pytest.mark.parametrize(
    ("has_p", "breadth", "labels"), [(False, 1.5, "VVVV"), (True, 1.5, ""), (False, 1, "")]
)
def test_a_recurring_shape_is_v_if_it_is_broad_and_has_lost_the_p_wave(has_p, breadth, labels):
    chances, qrs_t = beats([VENTRICULAR] * 4, 0.05)
    is_odd = chances[:, V] > 0
    of_beat = is_odd.astype(np.intp)
    families = Families(of_beat, np.bincount(of_beat), np.zeros(COUNT, np.intp), 0)
    p_waves = np.where((is_odd & (not has_p))[:, None], OTHER, USUAL)
    mark_strange_beats(chances, qrs_t, p_waves, np.where(is_odd, breadth, 1.0), families)
    assert unusual_labels(chances) == labels
