from dataclasses import replace

import numpy as np
import pytest

from benchmarks import intervals as interval_benchmark
from benchmarks import waves as wave_benchmark
from harness.studies import Editor
from overread.analysis import pipeline, scan
from overread.analysis.evidence.atria.residual import atrial_residual, spectrum_of
from overread.analysis.models.bundle import shipped_bundle
from overread.core.recording import Recording
from overread.core.scan import Rhythm
from overread.evaluation.candidates import Candidate
from overread.review.summary.measurements import current_markers, measure
from overread.simulate import (
    Artefact,
    AtrialFibrillation,
    AvBlock,
    EctopicAtrial,
    Flutter,
    Junctional,
    Sinus,
    Svt,
    Vt,
    simulate,
)
from overread.store.scan_file import load_scan, save_scan
from tests.shared_data import data_path

LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")


def resting(step, **options):
    return simulate([step], leads=LEADS, sampling_rate_hz=500, seconds=10, **options).recording


@pytest.mark.parametrize(
    ("step", "rhythm"),
    [
        (Sinus(10), Rhythm.SINUS),
        (Sinus(10, bpm=125), Rhythm.SINUS),
        (Sinus(10, pr_ms=280), Rhythm.SINUS),
        (AtrialFibrillation(10), Rhythm.FIBRILLATION),
        (Flutter(10), Rhythm.FLUTTER),
        (EctopicAtrial(10), Rhythm.ECTOPIC_ATRIAL),
        (Junctional(10), Rhythm.NO_P),
        (Svt(40, bpm=190, p_waves=False), Rhythm.NO_P),
        (Vt(40), Rhythm.NO_P),
        (AvBlock(10, "two_to_one"), Rhythm.AV_BLOCK),
        (AvBlock(10, "wenckebach"), Rhythm.AV_BLOCK),
        (AvBlock(10, "complete"), Rhythm.AV_BLOCK),
    ],
    ids=str,
)
def test_a_simulated_resting_ecg_gets_its_rhythm(step, rhythm):
    assert Candidate.of_scan(scan(resting(step))).rhythm is rhythm


def test_a_strip_buried_in_motion_is_unreadable():
    made = simulate([Sinus(30)], leads=["I"], artefacts=[Artefact("motion", 0, 30, rms_mv=1.5)])
    result = scan(made.recording)
    assert Candidate.of_scan(result).rhythm is Rhythm.UNREADABLE


@pytest.mark.parametrize("pr_ms", [140, 260])
def test_the_markers_give_the_simulated_pr(pr_ms):
    at = scan(resting(Sinus(10, pr_ms=pr_ms))).median_beat.markers
    assert at.qrs_onset_ms - at.p_onset_ms == pytest.approx(pr_ms, abs=20)


def test_af_has_no_p_markers_and_a_holter_has_a_median_beat_for_each_stretch():
    assert scan(resting(AtrialFibrillation(10))).median_beat.markers.p_onset_ms is None
    holter = scan(simulate([Sinus(180)]).recording)
    assert holter.median_beat is None
    assert len(holter.stretches) == 12


def test_a_sinus_ecg_taken_for_af_shows_no_p_until_the_af_is_rejected():
    models = shipped_bundle()
    always_af = 0 * models.strip_rhythm.weights["weights"]
    always_af[1, -1] = 9
    mistaken = replace(models.strip_rhythm, weights={"weights": always_af})
    editor = Editor(
        pipeline.scan(resting(Sinus(10)), models=replace(models, strip_rhythm=mistaken))
    )
    assert current_markers(editor.state).p_onset_ms is measure(editor.state).pr_ms is None
    editor.edit("remove_span", span_kind="af", start_sample=0, stop_sample=5000)
    assert measure(editor.state).pr_ms == pytest.approx(160, abs=20)


def test_a_published_method_borrows_nothing_of_this_stage():
    assert scan(resting(Sinus(10)), method="farrell").median_beat is None


def test_flat_and_missing_leads_change_no_interval_much():
    whole = resting(Sinus(10))
    signal_mv = whole.read_mv(0, whole.sample_count)
    signal_mv[3], signal_mv[4] = 0, np.nan
    sound, damaged = (scan(r).median_beat for r in (whole, Recording.from_array(signal_mv, 500)))
    assert np.isfinite(damaged.signal_mv).all()
    assert damaged.markers.t_offset_ms == pytest.approx(sound.markers.t_offset_ms, abs=12)


def test_the_median_beat_is_stored_with_its_scan(tmp_path):
    result = scan(resting(Sinus(10)))
    save_scan(result, tmp_path / "scan.npz")
    stored = load_scan(tmp_path / "scan.npz").median_beat
    assert stored.markers == result.median_beat.markers
    assert np.array_equal(stored.signal_mv, result.median_beat.signal_mv)


def residual_flutter_peak(step):
    made = simulate([step], leads=["II"])
    waves = wave_benchmark.waves_of(made.recording)
    residual_mv = atrial_residual(waves, 0, made.beats.samples / 250, made.beats.labels)
    return spectrum_of(residual_mv[None], waves.trace.rate_hz).flutter_peak(0)


def test_the_residuals_spectrum_peaks_at_the_flutter_rate():
    peak_bpm, share = residual_flutter_peak(Flutter(16, atrial_bpm=280, conduction=(3, 4, 5)))
    assert peak_bpm == pytest.approx(280, abs=5)
    # Flutter keeps step with the beats, so the median ST-T takes its waves out of half of each
    # cycle, and the peak cannot hold half of the power. It must still stand well clear of AF.
    assert share > 0.3
    assert share > 2 * residual_flutter_peak(AtrialFibrillation(16))[1]


def test_waves_of_unseen_ludb_patients_match_the_cardiologists_marks():
    data_path("ludb")
    figures = wave_benchmark.score("ludb", held_out=True)
    assert min(figures["p_all_leads"]["se"], figures["p_all_leads"]["ppv"]) >= 96
    figures = interval_benchmark.score("ludb", held_out=True)
    for interval, most_ms in {"pr_ms": 10, "qrs_ms": 10, "qt_ms": 25}.items():
        assert abs(figures[interval]["mean"]) <= most_ms
