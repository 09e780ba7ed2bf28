import numpy as np
import pytest

from overread.analysis.published.farrell import flutter
from overread.analysis.published.farrell.complexes import RATE_HZ, median_complex, samples
from overread.analysis.published.farrell.p_waves import (
    choose_leads,
    detection_function,
    find_p_waves,
)
from overread.analysis.published.farrell.residuals import subtract_st_t, without_qrs

LEADS = ["I", "II", "V1", "V2", "V3"]
TIME_S = np.arange(12 * RATE_HZ) / RATE_HZ  # ten seconds, and a margin at each end
BEATS_S = np.arange(1.5, 11, 0.9)
MARKS = np.rint(BEATS_S * RATE_HZ).astype(np.int64)


def waves(at_s, width_s):
    return np.exp(-(((TIME_S[:, None] - at_s) / width_s) ** 2) / 2).sum(axis=1)


def drawn(p_mv=(0.1, 0.15, 0.1, 0.05, 0.05), t_shifts_s=0.0):
    ventricles_mv = waves(BEATS_S, 0.012) + 0.4 * waves(BEATS_S + 0.26 + t_shifts_s, 0.035)
    return ventricles_mv + np.outer(p_mv, waves(BEATS_S - 0.16, 0.02))


def residual(signal_mv, *, align_t_waves=True):
    median = median_complex(signal_mv, MARKS)
    return subtract_st_t(
        without_qrs(signal_mv, median), median, align_t_waves=align_t_waves
    ), median


def test_the_median_complex_is_of_the_dominant_shape_whatever_the_marks_jitter():
    signal_mv = drawn() - 3 * waves(BEATS_S[[2, 7]], 0.03)
    median = median_complex(signal_mv, MARKS + np.resize([0, 4, -4], len(MARKS)))
    assert np.flatnonzero(~median.is_dominant).tolist() == [2, 7]
    assert np.ptp((median.marks - MARKS)[median.is_dominant]) <= 1
    assert (median.qrs_offset - median.qrs_onset) / RATE_HZ == pytest.approx(0.09, abs=0.02)
    assert (median.t_peak + median.marks[0] - MARKS[0]) / RATE_HZ == pytest.approx(0.26, abs=0.01)


def test_the_residual_keeps_the_p_waves_and_loses_the_qrs_and_t_on_any_baseline():
    p_waves_mv, drift_mv = 0.15 * waves(BEATS_S - 0.16, 0.02), 0.2 * TIME_S
    residual_mv, _ = residual(drawn() + drift_mv)
    assert np.abs(residual_mv[1] - drift_mv - p_waves_mv).max() < 0.05


def test_the_st_t_of_another_shape_is_removed_by_a_line():
    signal_mv = drawn() - 3 * waves(BEATS_S[[4]], 0.02) - waves(BEATS_S[[4]] + 0.24, 0.035)
    residual_mv, _ = residual(signal_mv)
    assert np.abs(residual_mv[1, MARKS[4] : MARKS[4] + samples(0.4)]).max() < 0.03


@pytest.mark.parametrize(("tone_hz", "gain"), [(5, 1), (23, 0.5), (60, 0.01)])
def test_the_residual_is_low_passed_at_23_hz(tone_hz, gain):
    median = median_complex(drawn(), MARKS)
    smooth_mv = without_qrs(np.sin(2 * np.pi * tone_hz * TIME_S)[None], median)
    assert np.abs(smooth_mv[0, 60:300]).max() == pytest.approx(gain, abs=0.02)


def test_aligning_t_waves_removes_the_artefact_that_would_pass_for_p_waves():
    signal_mv = drawn(t_shifts_s=np.resize([0, 0.02, 0, -0.02], len(MARKS)))

    def p_wave_count(align_t_waves):
        residual_mv, median = residual(signal_mv, align_t_waves=align_t_waves)
        return len(find_p_waves(residual_mv[[1, 2]], median).onsets)

    assert p_wave_count(True) == len(MARKS) < p_wave_count(False)


def test_the_detection_function_sums_both_leads_first_and_second_derivatives():
    n = np.arange(10.0)
    assert detection_function(np.stack((n**2, -3 * n)))[4] == (8 + 2) + (3 + 0)


def test_p_waves_are_found_and_delineated():
    residual_mv, median = residual(drawn())
    p_waves = find_p_waves(residual_mv[[1, 2]], median)
    assert p_waves.onsets / RATE_HZ == pytest.approx(BEATS_S - 0.21, abs=0.015)
    assert p_waves.offsets / RATE_HZ == pytest.approx(BEATS_S - 0.11, abs=0.015)


@pytest.mark.parametrize(("by_score", "expected"), [(True, ["I", "V3"]), (False, ["II", "V1"])])
def test_lead_selection_goes_where_the_p_waves_are(by_score, expected):
    residual_mv, median = residual(drawn(p_mv=(0.1, 0.01, 0.01, 0.02, 0.08)))
    assert [
        LEADS[r] for r in choose_leads(residual_mv, LEADS, median, by_score=by_score)
    ] == expected


def test_without_lead_selection_noisy_ii_and_v1_give_way_to_i_and_v2():
    signal_mv = drawn()
    signal_mv[[1, 2]] += np.random.default_rng(0).normal(0, 0.3, (2, len(TIME_S)))
    median = median_complex(drawn(), MARKS)
    residual_mv = subtract_st_t(without_qrs(signal_mv, median), median, align_t_waves=False)
    assert choose_leads(residual_mv, LEADS, median, by_score=False) == [0, 3]


def test_the_spectrum_has_1024_points_at_125_hz():
    frequencies_hz, density = flutter.power_spectrum(np.sin(2 * np.pi * 334 / 60 * TIME_S)[None])
    assert frequencies_hz[1] == 125 / 1024
    assert 60 * frequencies_hz[density.argmax()] == pytest.approx(
        334, abs=4
    )  # the paper's Figure 1


@pytest.mark.parametrize(
    ("bpm", "expected"), [(190, False), (225, True), (395, True), (430, False)]
)
def test_only_a_peak_at_220_to_400_a_minute_is_flutter(bpm, expected):
    assert flutter.has_flutter_peak(0.1 * np.sin(2 * np.pi * bpm / 60 * TIME_S)[None]) == expected


def test_broadband_atrial_activity_is_not_flutter():
    noise_mv = np.random.default_rng(0).normal(0, 0.05, (3, len(TIME_S)))
    median = median_complex(drawn(), MARKS)
    smooth_mv = without_qrs(noise_mv, median)
    assert not flutter.has_flutter_peak(smooth_mv)
    assert not flutter.has_repeating_waves(smooth_mv, median)
