import numpy as np
import pytest

from overread.analysis import scan
from overread.analysis.published.krasteva import is_absolute_arrhythmia, is_premature, label_beats
from overread.analysis.published.krasteva_qrs import QrsMeasures, filter_leads, measure_qrs
from overread.core.errors import CannotScan
from overread.core.recording import Recording
from overread.core.scan import ignore_progress
from overread.simulate import Pattern, Sinus, simulate
from tests.analysis.published.intervals import rr_s

STEADY = [1000] * 12
IRREGULAR = [600, 950, 700, 1100, 800, 520, 1000, 650, 880, 1200]
NORMAL_QRS = (0.100, 100.0, 30.0)  # width, area and angle


def labelled(intervals_ms, unusual=None, usual=NORMAL_QRS):
    measures = np.tile(usual, (len(intervals_ms) + 1, 1))
    for beat, qrs in (unusual or {}).items():
        measures[beat] = qrs
    width_s, area, angle_deg = measures.T
    qrs = QrsMeasures(width_s=width_s, area=area, angle_deg=angle_deg)
    return label_beats(rr_s(*intervals_ms), qrs).tobytes().decode()


@pytest.mark.parametrize(
    ("coupling_ms", "following_ms", "expected"),
    [
        (890, 1050, True),  # short coupling
        (890, 1030, False),  # but the two differ by under 15%
        (980, 1140, True),  # a long return
        (910, 1070, False),  # over 15%, with no restriction met
        (1010, 1200, False),
        (1010, 1220, True),  # the return is 1.2 times the coupling
        (740, 740, True),  # an abrupt change
        (740, 760, False),
    ],
)
def test_the_conditions_for_a_single_premature_beat(coupling_ms, following_ms, expected):
    assert is_premature(rr_s(*STEADY, coupling_ms, following_ms))[13] == expected


@pytest.mark.parametrize(
    ("qrs", "label"),
    [
        ((0.104, 300, 150), "S"),  # width alone
        ((0.109, 124, 150), "S"),  # width and area
        ((0.109, 126, 150), "V"),
        ((0.111, 100, 150), "V"),
        ((0.160, 149, 54), "S"),  # angle and area
        ((0.160, 151, 54), "V"),
        ((0.160, 149, 56), "V"),
    ],
)
def test_a_premature_beat_is_atrial_if_it_resembles_the_five_before(qrs, label):
    assert labelled([*STEADY, 700, 1200, 1000], {13: qrs}) == "N" * 13 + label + "NN"


def test_angles_either_side_of_180_degrees_are_close():
    shapes = {9: (0.1, 100, -178), 11: (0.1, 100, -177), 13: (0.16, 100, -170)}
    assert labelled([*STEADY, 700, 1200], shapes, usual=(0.1, 100, 178))[13] == "S"


def test_a_beat_that_is_not_early_is_never_called_ventricular():
    assert labelled(STEADY, {8: (0.2, 300, 150)}) == "N" * 13


@pytest.mark.parametrize(("distinct", "expected"), [(6, False), (7, True)])
def test_absolute_arrhythmia_is_more_than_six_windows_among_ten_intervals(distinct, expected):
    ten = [1000 + 25 * min(step, distinct - 1) for step in range(10)]
    assert is_absolute_arrhythmia(rr_s(*ten * 3))[15] == expected


def test_windows_that_overlap_in_a_chain_count_as_one():
    assert not is_absolute_arrhythmia(rr_s(*range(900, 1350, 15))).any()


def test_absolute_arrhythmia_switches_atrial_beats_off():
    assert is_premature(rr_s(*IRREGULAR * 4)).any()
    assert labelled(IRREGULAR * 4) == "N" * 41


def test_a_tachycardia_is_compared_with_the_beats_before_its_onset():
    assert labelled([*STEADY, *[490] * 12, 1000]) == "N" * 13 + "S" * 12 + "N"
    wide = dict.fromkeys(range(13, 25), (0.1, 160, 30))
    assert labelled([*STEADY, *[490] * 12, 1000], wide) == "N" * 13 + "V" * 12 + "N"


@pytest.mark.parametrize(("between", "is_found"), [(13, True), (14, False)])
def test_beats_between_two_pauses_within_15_s_are_atrial(between, is_found):
    labels = labelled([*STEADY, 1600, *[1000] * between, 1600, *STEADY])
    assert labels[15 : 13 + between] == ("S" if is_found else "N") * (between - 2)
    assert labels[13] == "N"


def test_beats_between_pauses_are_compared_with_the_one_that_ended_the_first():
    escape = (0.1, 200, 120)
    labels = labelled([*STEADY, 1600, 1000, 1000, 1600, *STEADY], {13: escape, 14: escape})
    assert labels[13:17] == "NSVN"


@pytest.mark.parametrize(
    ("tone_hz", "least", "most"),
    [
        (60, 0, 0.001),
        (50, 0, 0.001),
        (33.3, 0, 0.01),
        (0.2, 0, 0.1),
        (2.2, 0.68, 0.72),
        (8, 0.8, 1),
    ],
)
def test_the_filters_remove_hum_tremor_and_drift(tone_hz, least, most):
    tone = np.sin(2 * np.pi * tone_hz * np.arange(6000) / 600).astype(np.float32)
    gain = np.abs(filter_leads(np.stack((tone, tone)), 600)[0, 1500:4500]).max()
    assert least <= gain <= most


def test_width_area_and_angle_follow_the_complex():
    def triangle(width):
        return np.maximum(1 - np.abs(np.arange(-250, 250)) / (width / 2), 0)

    narrow, wide = triangle(30), triangle(70)
    signal = np.stack((np.concatenate((narrow, -wide)), np.concatenate((narrow, 0 * wide))))
    qrs = measure_qrs(Recording.from_array(signal, 500), np.array([250, 750]), ignore_progress)
    assert np.abs(qrs.angle_deg) == pytest.approx([45, 180], abs=1)
    assert 0.06 < qrs.width_s[0] < 0.14 < qrs.width_s[1]
    assert qrs.area[1] > qrs.area[0]


def test_one_lead_is_refused_by_name():
    with pytest.raises(CannotScan, match=r"needs two leads .* only II"):
        scan(simulate([Sinus(10)], leads=("II",)).recording, method="krasteva")


def test_ii_and_v1_are_chosen_from_many_leads_and_tell_atrial_from_ventricular_beats():
    truth = simulate(
        [Sinus(15), Pattern("NNNNNNSNNNNNNV", repeat=3), Sinus(5)], leads=("I", "II", "V1")
    )
    found = scan(truth.recording, method="krasteva", beat_samples=truth.beats.samples)
    assert found.leads == ("II", "V1")
    assert found.beats.symbols == truth.beats.symbols
