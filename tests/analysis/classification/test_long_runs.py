"""The rules that overrule the network, on chances made up to be wrong in known ways."""

import numpy as np
import pytest

from overread.analysis.classification.long_runs import (
    settle_bundle_branch_block,
    settle_long_runs,
    settle_paroxysms,
)
from overread.analysis.classification.network import BEAT_CLASSES
from overread.analysis.classification.plateaus import plateau_depths
from overread.analysis.classification.second_opinion import weigh_timing_tests


def chances_of(symbols):
    classes = [BEAT_CLASSES.index(symbol) for symbol in symbols]
    return np.eye(len(BEAT_CLASSES), dtype=np.float32)[classes]


def symbols_of(chances):
    return "".join(BEAT_CLASSES[best] for best in chances.argmax(axis=1))


def intervals_s(*stretches):
    return np.concatenate(stretches).astype(np.float32)


@pytest.mark.parametrize(("first", "rest"), [("S", "S"), ("N", "N")])
def test_a_sudden_tachycardia_is_svt_only_if_an_s_beat_sets_it_off(first, rest):
    chances = chances_of("N" * 40 + first + "N" * 99)
    settle_paroxysms(chances, intervals_s([0.9] * 40, [0.45] * 100))
    assert symbols_of(chances) == "N" * 40 + rest * 100


def test_a_sinus_tachycardia_long_after_a_sudden_surge_is_not_svt():
    rr_s = intervals_s([0.8] * 40, [0.5] * 300, np.linspace(0.5, 0.8, 200))
    chances = chances_of("N" * 140 + "S" * 200 + "N" * 200)
    settle_long_runs(chances, rr_s, plateau_depths(rr_s))
    assert symbols_of(chances) == "N" * 540


@pytest.mark.parametrize(
    ("beats", "rr_s", "has_p", "symbol"),
    [(400, 0.8, True, "N"), (400, 0.8, False, "V"), (400, 0.4, True, "V"), (60, 0.8, True, "V")],
)
def test_only_a_long_slow_wide_rhythm_led_by_p_waves_is_conducted(beats, rr_s, has_p, symbol):
    chances = chances_of("N" * 100 + "V" * beats + "N" * 100)
    rr = intervals_s([0.8] * 100, [rr_s] * beats, [0.8] * 100)
    settle_bundle_branch_block(chances, rr, np.full(len(rr), has_p))
    assert symbols_of(chances) == "N" * 100 + symbol * beats + "N" * 100


def test_the_timing_tests_tip_only_an_early_beat_that_the_network_suspects():
    rr_s = intervals_s([0.9] * 30, [0.7, 1], [0.9] * 30, [0.7, 1], [0.9] * 30)
    chances = chances_of("N" * len(rr_s))
    chances[[10, 30], :2] = 0.7, 0.3
    weigh_timing_tests(chances, rr_s, np.arange(len(rr_s)) == 0)
    assert symbols_of(chances) == "N" * 30 + "S" + "N" * 63
