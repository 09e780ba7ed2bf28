"""The rules that overrule the network, on probabilities made up to be wrong in known ways."""

from types import SimpleNamespace

import numpy as np
import pytest

from overread.analysis.decode import class_rules
from overread.analysis.decode.parameters import DEFAULT_PARAMETERS
from tests.analysis.labelling import after_rule, classes_of, probabilities_of, symbols_after


def intervals_s(*stretches):
    return np.concatenate(stretches).astype(np.float32)


@pytest.mark.parametrize(("first", "rest"), [("S", "S"), ("N", "N")])
def test_a_sudden_tachycardia_is_svt_only_if_an_s_beat_sets_it_off(first, rest):
    probabilities = probabilities_of("N" * 40 + first + "N" * 99)
    found = after_rule(
        class_rules.paroxysm, probabilities, rr_s=intervals_s([0.9] * 40, [0.45] * 100)
    )
    assert found == "N" * 40 + rest * 100


@pytest.mark.parametrize(
    ("beats", "rr_s", "has_p", "symbol"),
    [(400, 0.8, True, "N"), (400, 0.8, False, "V"), (400, 0.4, True, "V"), (60, 0.8, True, "V")],
)
def test_only_a_long_slow_wide_rhythm_led_by_p_waves_is_conducted(beats, rr_s, has_p, symbol):
    probabilities = probabilities_of("N" * 100 + "V" * beats + "N" * 100)
    rr = intervals_s([0.8] * 100, [rr_s] * beats, [0.8] * 100)
    morphology = SimpleNamespace(p_repeats=np.full(len(rr), float(has_p)))
    found = after_rule(
        class_rules.bundle_branch_block, probabilities, rr_s=rr, morphology=morphology
    )
    assert found == "N" * 100 + symbol * beats + "N" * 100


def test_the_timing_tests_tip_only_an_early_beat_that_the_network_suspects():
    rr_s = intervals_s([0.9] * 30, [0.7, 1], [0.9] * 30, [0.7, 1], [0.9] * 30)
    probabilities = probabilities_of("N" * len(rr_s))
    probabilities[[10, 30], :2] = 0.7, 0.3
    classes, beats = (
        classes_of(probabilities),
        SimpleNamespace(rr_s=rr_s, is_after_gap=np.arange(len(rr_s)) == 0),
    )
    is_early = class_rules.early_by_timing(classes, beats)
    found = symbols_after(
        classes, class_rules.timing_tests(classes, is_early, DEFAULT_PARAMETERS.classes)
    )
    assert found == "N" * 30 + "S" + "N" * 63
