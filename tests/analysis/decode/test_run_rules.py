"""The rules that overrule the network, on probabilities made up to be wrong in known ways."""

import numpy as np
import pytest

from overread.analysis.decode import class_rules
from overread.analysis.decode.atrial_runs import same_rate
from overread.analysis.evidence.beats.rate_steps import rate_step_depths
from overread.analysis.models.beat_network import N, S
from tests.analysis.labelling import after_rule, probabilities_of


def intervals_s(*stretches):
    return np.concatenate(stretches).astype(np.float32)


@pytest.mark.parametrize(("first", "rest"), [("S", "S"), ("N", "N")])
def test_a_sudden_tachycardia_is_svt_only_if_an_s_beat_sets_it_off(first, rest):
    probabilities = probabilities_of("N" * 40 + first + "N" * 99)
    found = after_rule(
        class_rules.paroxysm, probabilities, rr_s=intervals_s([0.9] * 40, [0.45] * 100)
    )
    assert found == "N" * 40 + rest * 100


def after_same_rate(rr_s, s_probability):
    probabilities = probabilities_of("N" * len(rr_s))
    probabilities[:, S], probabilities[:, N] = s_probability, 1 - s_probability
    gaps, steps = np.arange(len(rr_s)) == 0, rate_step_depths(rr_s)
    return after_rule(same_rate, probabilities, rr_s=rr_s, is_after_gap=gaps, rate_steps=steps)


def test_a_few_doubtful_beats_at_one_rate_do_not_part_a_run():
    s_probability = np.repeat([0, 0.9, 0.15, 0.9, 0], [30, 8, 3, 8, 30])
    found = after_same_rate(intervals_s([0.9] * 30, [0.5] * 19, [0.9] * 30), s_probability)
    assert found == "N" * 30 + "S" * 19 + "N" * 30


def test_a_suspect_run_that_is_reached_by_degrees_is_sinus():
    climb = np.linspace(0.9, 0.5, 30)
    s_probability = np.repeat([0, 0.6, 0], [30, 19, 30])
    assert set(after_same_rate(intervals_s(climb, [0.5] * 19, climb[::-1]), s_probability)) == {"N"}


def test_the_network_alone_makes_single_escape_beats_but_no_run_of_them():
    probabilities = probabilities_of("N" * 20 + "j" + "N" * 20 + "j" * 9 + "N" * 20)
    assert after_rule(class_rules.faint_p, probabilities) == "N" * 20 + "j" + "N" * 49


def test_the_timing_tests_tip_only_an_early_beat_that_the_network_suspects():
    rr_s = intervals_s([0.9] * 30, [0.7, 1], [0.9] * 30, [0.7, 1], [0.9] * 30)
    probabilities = probabilities_of("N" * len(rr_s))
    probabilities[[10, 30], :2] = 0.7, 0.3
    gaps = np.arange(len(rr_s)) == 0
    found = after_rule(class_rules.timing_tests, probabilities, rr_s=rr_s, is_after_gap=gaps)
    assert found == "N" * 30 + "S" + "N" * 63
