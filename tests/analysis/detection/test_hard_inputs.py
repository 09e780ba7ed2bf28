"""Everyday trouble. Never invent a beat, never call lost signal a pause, say what was not read."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.signal import resample_poly

import overread
from harness.artefacts import add_noise, unseen_noise
from overread.core.recording import Recording
from overread.core.scan import Rhythm
from overread.core.spans import POSSIBLE_ASYSTOLE, SpanKind
from overread.review.findings.figures import compute_figures
from tests.analysis.detection.excerpts import Found, excerpt
from tests.shared_data import data_path

either_lead_count = pytest.mark.parametrize("leads", [1, 2])


def found_in(sample):
    return Found(overread.read(data_path(f"formats/{sample}")))


def bumps(like, positions, width_s):
    wave = np.zeros(like.signal_mv.shape[1])
    wave[positions[positions < len(wave)]] = 1
    offsets_s = np.arange(-like.rate_hz // 2, like.rate_hz // 2 + 1) / like.rate_hz
    return np.convolve(wave, np.exp(-0.5 * (offsets_s / width_s) ** 2), "same")


@pytest.mark.parametrize("gains", [(-1, -1), (1, -1), (1024, 1024), (1 / 1024, 8)])
def test_gain_and_polarity_change_nothing(gains):
    real = excerpt("208")
    changed = real.changed(real.signal_mv * np.array(gains)[:, None])
    assert changed.detect().beats.tolist() == real.detect().beats.tolist()


def test_a_negative_qrs_is_marked_at_a_steady_point():
    found = found_in("wfdb/multifreq-skew/03700181.hea")
    assert found.rate_bpm == pytest.approx(123, abs=2)
    assert np.quantile(np.abs(np.diff(found.beats, 2)), 0.9) / found.rate_hz < 0.01


@either_lead_count
@pytest.mark.parametrize("height", [1.0, 1.5, -1.5])
def test_tall_t_waves_do_not_double_the_rate(leads, height):
    real = excerpt(leads=leads)
    t_waves = bumps(real, real.beats + round(0.29 * real.rate_hz), 0.045)
    qrs_mv = np.quantile(np.abs(real.signal_mv), 0.997, axis=1, keepdims=True)
    assert real.changed(real.signal_mv + height * qrs_mv * t_waves).detect().is_exact


def test_isolated_missing_samples_lose_no_beat():
    real = excerpt()
    real.signal_mv[:, ::997] = np.nan
    real.signal_mv[0, real.beats[::7]] = np.inf
    assert real.detect().is_exact


def test_wrapped_peaks_count_once():
    found = found_in("wfdb/fmt212-missing/v102s.hea")
    assert found.rate_bpm == pytest.approx(105, abs=4)
    assert np.mean(np.diff(found.beats) < 0.4 * found.rate_hz) < 0.03
    assert found.unreadable_s < 15
    assert found.pauses_s == []


@either_lead_count
def test_clipped_peaks_count_once(leads):
    real = excerpt("122", leads=leads)
    centred_mv = real.signal_mv - np.median(real.signal_mv, axis=1, keepdims=True)
    assert real.changed(centred_mv.clip(-0.45, 0.45)).detect().is_exact


@pytest.mark.parametrize("value_mv", [np.nan, 0.0, 5.12])
@pytest.mark.parametrize(("start_s", "stop_s"), [(0, 30), (40, 42), (40, 80), (90, 200)])
def test_missing_constant_or_saturated_signal_is_no_signal(value_mv, start_s, stop_s):
    real = excerpt()
    real.signal_mv[:, real.between(start_s, stop_s)] = value_mv
    found = real.detect()
    stop_s = min(stop_s, real.signal_mv.shape[1] / real.rate_hz)
    assert found.ranges_s(SpanKind.NO_SIGNAL) == pytest.approx(
        np.array([[start_s, stop_s]]), abs=0.02
    )
    assert found.unreadable_s < stop_s - start_s + 2
    assert (found.invented, found.missed_in_readable, found.pauses_s) == (0, 0, [])


@pytest.mark.parametrize("value_mv", [np.nan, -0.4])
def test_a_dropout_that_swallows_one_beat_is_no_pause(value_mv):
    real = excerpt("124")
    real.signal_mv[:, real.beats[30] - 100 : real.beats[30] + 150] = value_mv
    found = real.detect()
    assert real.beats[31] - real.beats[29] > 2 * real.rate_hz
    assert (found.invented, found.missed_in_readable, found.pauses_s) == (0, 0, [])


@pytest.mark.parametrize(("step_mv", "detail"), [(0, POSSIBLE_ASYSTOLE), (5, ""), (np.nan, "")])
def test_a_trace_that_goes_flat_on_its_baseline_is_left_to_a_person(step_mv, detail):
    real = excerpt()
    real.signal_mv[:, real.between(40, 50)] = np.median(real.signal_mv, axis=1)[:, None] + step_mv
    assert [s.detail for s in real.detect().spans if s.kind is SpanKind.NO_SIGNAL] == [detail]


@pytest.mark.parametrize(
    ("sample", "gaps_s"),
    [
        ("wfdb/multiseg-gaps/s25047-2704-05-04-10-44.hea", [(0, 205.9)]),
        ("edf/lifecard_made_plus_d.edf", [(40, 70)]),
        ("polar/sensor_logger_synthetic_gap.txt", [(6.7, 26.7), (33.4, 53.4)]),
    ],
)
def test_gaps_in_real_files_are_no_signal_and_no_pause(sample, gaps_s):
    found = found_in(sample)
    assert found.ranges_s(SpanKind.NO_SIGNAL)[: len(gaps_s)] == pytest.approx(
        np.array(gaps_s), abs=0.1
    )
    assert found.pauses_s == []
    assert 55 < found.rate_bpm < 85


def test_a_calibration_square_wave_is_neither_beats_nor_tachycardia():
    found = found_in("ishne/lifecard_cf.ecg")
    assert 98 < found.beats[0] / found.rate_hz < 101
    assert (found.spans[0].kind, found.spans[0].start_sample) == (SpanKind.NOISE, 0)
    assert found.ranges_s(SpanKind.VF).size == 0
    assert found.rate_bpm == pytest.approx(66, abs=5)


@pytest.mark.parametrize(("name", "bpm"), [("v1_03", 41), ("v1_04_01_utf16", 63)])
def test_a_closing_calibration_pulse_is_no_beat(name, bpm):
    found = found_in(f"sierra/{name}.xml")
    assert found.beats[-1] / found.rate_hz < 10.5
    assert found.rate_bpm == pytest.approx(bpm, abs=3)


def _pure_noise(kind):
    rng = np.random.default_rng(0)
    if kind in ("em", "ma"):  # not "bw", in which the volunteer's own heartbeat shows
        data_path(f"nstdb/{kind}.hea")
        return unseen_noise(kind, 250)
    return {
        "constant": np.full((2, 30_000), 0.3),
        "missing": np.full((2, 30_000), np.nan),
        "white": rng.standard_normal((2, 30_000)),
        "drifting": rng.standard_normal((2, 30_000)).cumsum(axis=1),
        "mains": np.sin(np.arange(30_000) * 2 * np.pi / 5) + rng.normal(0, 0.01, (2, 30_000)),
    }[kind]


@either_lead_count
@pytest.mark.parametrize("kind", ["constant", "missing", "white", "drifting", "mains", "em", "ma"])
def test_no_heartbeat_anywhere_gives_no_beats_and_nothing_readable(kind, leads):
    recording = Recording.from_array(_pure_noise(kind)[:leads], 250)
    found = Found(recording)
    assert len(found.beats) == 0
    assert found.unreadable_s == recording.duration_s


def test_a_recorder_that_was_never_attached_reports_no_rate():
    found = found_in("edf/faros180.edf")
    assert (len(found.beats), found.unreadable_s) == (0, 78)
    assert compute_figures(found.findings, Rhythm.UNDETERMINED).rhythm == "unreadable"


@either_lead_count
@pytest.mark.parametrize("kind", ["em", "ma"])
def test_a_large_artefact_is_noise_and_detection_recovers(kind, leads):
    real = excerpt(leads=leads)
    burst = real.between(50, 60)
    real.signal_mv[:, burst] += 15 * unseen_noise(kind, real.rate_hz)[:leads, burst]
    found = real.detect()
    noise_s = found.ranges_s(SpanKind.NOISE)
    assert 48 < noise_s.min() < noise_s.max() < 62
    assert found.unreadable_s > 8
    assert (found.invented, found.missed_in_readable, found.pauses_s) == (0, 0, [])


@either_lead_count
@pytest.mark.parametrize("factor", [0.2, 0.33, 4])
@pytest.mark.parametrize("seconds", [15, 200])
def test_beats_are_found_through_a_change_of_posture(leads, factor, seconds):
    real = excerpt("112", seconds=500, leads=leads)
    real.signal_mv[:] -= np.median(real.signal_mv, axis=1, keepdims=True)
    real.signal_mv[:, real.between(150, 150 + seconds)] *= factor
    found = real.detect()
    assert (found.missed, found.invented, found.pauses_s) == (0, 0, [])


@pytest.mark.parametrize("bad_lead", [0, 1])
@pytest.mark.parametrize("kind", ["constant", "missing", "white", "em"])
def test_a_good_lead_carries_a_bad_one(bad_lead, kind):
    real = excerpt("119", seconds=80)
    real.signal_mv[bad_lead] = 3 * _pure_noise(kind)[0, : real.signal_mv.shape[1]]
    assert real.detect().is_exact


def test_the_leads_take_turns():
    real = excerpt("119")
    real.signal_mv[0, real.between(20, 60)] = np.nan
    real.signal_mv[1, real.between(60, 100)] = 5
    assert real.detect().is_exact


def test_one_good_lead_among_twelve_is_enough():
    real = excerpt(leads=1, seconds=60)
    noise = np.random.default_rng(0).standard_normal((11, real.signal_mv.shape[1]))
    noise[:5] = 0
    assert real.changed(np.vstack((noise, real.signal_mv))).detect().is_exact


@either_lead_count
def test_a_paced_complex_is_one_beat(leads):
    assert excerpt("102", start_s=300, leads=leads).detect().is_exact


@either_lead_count
@pytest.mark.parametrize("height_mv", [2, -8])
def test_a_pacing_spike_without_a_qrs_is_no_beat(leads, height_mv):
    real = excerpt(leads=leads)
    real.signal_mv[:, (real.beats[:-1] + 0.6 * np.diff(real.beats)).astype(int)[::3]] += height_mv
    assert real.detect().is_exact


@pytest.mark.parametrize("rate_hz", [100, 125, 130.17, 249.89, 500, 1000, 2000])
def test_any_sampling_rate_gives_the_same_beats_on_the_complexes(rate_hz):
    real = excerpt("209")
    ratio = Fraction(rate_hz / real.rate_hz).limit_denominator(500)
    signal_mv = resample_poly(real.signal_mv, *ratio.as_integer_ratio(), axis=1, padtype="edge")
    beats = np.rint(real.detect().beats * float(ratio))
    found = real.changed(signal_mv, rate_hz=rate_hz, beats=beats).detect()
    assert found.is_exact
    assert np.abs(found.errors_ms).max() <= 2 + 1000 / min(rate_hz, real.rate_hz)
    assert np.abs(real.detect().errors_ms).max() < 20


@either_lead_count
def test_a_far_and_wandering_baseline_hides_no_beat(leads):
    real = excerpt(leads=leads)
    wandering_mv = add_noise(real.signal_mv, real.rate_hz, real.beats, "bw", 6)
    assert real.changed(wandering_mv + 300).detect().is_exact


@pytest.mark.parametrize("sample_count", [1, 7, 255, 256, 257])
def test_a_moment_of_signal_is_unreadable_rather_than_an_error(sample_count):
    found = Found(Recording.from_array(_pure_noise("white")[:, :sample_count], 128))
    assert (len(found.beats), found.unreadable_s) == (0, sample_count / 128)
