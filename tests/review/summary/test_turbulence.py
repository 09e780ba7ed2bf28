"""Worked examples: each expected figure is reckoned by hand from the papers' definitions."""

import numpy as np
import pytest

from harness.studies import Editor, make_scan
from overread.review.summary.turbulence import deceleration_capacity_ms
from overread.review.summary.variability import study_variability

BEFORE = [800, 800, 800, 810, 790]
# It quickens, and then slows most steeply over 770, 780, 800, 830, 840.
AFTER = [780, 772, 770, 780, 800, 830, 840, 838, 830, 820, 810, 800, 800, 800, 800]
USABLE = [*BEFORE, 500, 1100, *AFTER]
SYMBOLS = "NNNNNVN" + "N" * 15


def turbulence(*tachograms, symbols=None):
    symbols = "N" + (symbols or SYMBOLS * len(tachograms))
    return study_variability(
        Editor(make_scan(symbols, np.hstack([800, *tachograms]))).state
    ).turbulence


def test_onset_and_slope_of_a_worked_example():
    found = turbulence(*[USABLE] * 5)
    assert found.onset_percent == 100 * (780 + 772 - 810 - 790) / (810 + 790) == -3
    assert found.slope_ms_per_beat == (2 * (840 - 770) + (830 - 780)) / 10 == 19
    assert (found.pvc_count, found.is_onset_abnormal, found.is_slope_abnormal) == (5, False, False)
    assert found.tachogram_ms == USABLE


def test_the_slope_is_that_of_the_mean_tachogram_and_a_flat_one_is_abnormal():
    mirrored = [*BEFORE, 500, 1100, *(1600 - np.array(AFTER))]
    found = turbulence(*[USABLE, mirrored] * 3)
    assert (found.onset_percent, found.slope_ms_per_beat) == (0, 0)
    assert found.is_onset_abnormal
    assert found.is_slope_abnormal


@pytest.mark.parametrize(
    ("place", "rr_ms", "symbol"),
    [(5, 650, "V"), (6, 950, "N"), (12, 970, "N"), (21, 800, "S"), (0, 800, "V")],
    ids=["late PVC", "no pause", "unsteady", "PAC after", "PVC before"],
)
def test_only_premature_isolated_pvcs_in_steady_rhythm_count_and_five_are_needed(
    place, rr_ms, symbol
):
    spoiled = [*USABLE[:place], rr_ms, *USABLE[place + 1 :]]
    symbols = SYMBOLS * 4 + SYMBOLS[:place] + symbol + SYMBOLS[place + 1 :]
    assert turbulence(*[USABLE] * 4, spoiled, symbols=symbols) is None


def test_deceleration_capacity_of_a_worked_example():
    # 820 and 830 are anchors. 900 lengthens by over 5%, and 910's four hold an excluded interval.
    nn_ms = np.array([800, 790, 820, 830, 810, 900, 910, np.nan, 800])
    assert deceleration_capacity_ms(nn_ms) == ((1650 - 1590) / 4 + (1640 - 1610) / 4) / 2
    assert deceleration_capacity_ms(np.full(50, 800.0)) is None


def test_deceleration_capacity_of_a_sine_wave_is_its_closed_form():
    amplitude_ms, radians_per_beat = 20, 0.9
    nn_ms = 900 + amplitude_ms * np.sin(radians_per_beat * np.arange(20_000))
    # Over the rising half of the cycle, a cosine averages 2 / pi.
    expected = (
        amplitude_ms * (np.sin(radians_per_beat / 2) + np.sin(1.5 * radians_per_beat)) / np.pi
    )
    assert deceleration_capacity_ms(nn_ms) == pytest.approx(expected, rel=1e-3)
