"""Regression tests on Overread's simulator, which the networks were never trained on."""

import numpy as np
import pytest

from overread.core.scan import Rhythm, Subject
from overread.core.spans import SpanKind
from overread.review.findings.derivation import derive
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from overread.simulate import (
    AtrialFibrillation,
    AvBlock,
    Flutter,
    Paced,
    Pattern,
    Sinus,
    Svt,
    Vt,
    simulate,
)
from tests.analysis.labelling import classify


def classified(*steps, **options):
    simulation = simulate(steps, **options)
    return simulation, classify(simulation.recording, simulation.beats.samples)


def share_called(simulation, result, truth, called):
    pairs = zip(simulation.beats.symbols, result.beats.symbols, strict=True)
    return np.mean([ours in called for theirs, ours in pairs if theirs in truth])


def test_single_premature_beats_couplets_and_bigeminy_are_labelled_exactly():
    patterns = (Pattern(symbols, repeat=4) for symbols in ("NNNS", "NNNV", "NNVVN", "NNSSN", "NV"))
    simulation, result = classified(Sinus(40), *patterns, Sinus(40))
    assert result.beats.symbols == simulation.beats.symbols
    assert result.underlying_rhythm == Rhythm.SINUS
    assert result.spans == ()


@pytest.mark.parametrize("beats", [4, 40, 900, 8000])
@pytest.mark.parametrize("p_waves", [True, False])
def test_svt_of_any_length_is_found(beats, p_waves):
    simulation, result = classified(
        Sinus(90), Svt(beats, p_waves=p_waves), Sinus(90), leads=("II",)
    )
    assert share_called(simulation, result, "S", "S") > 0.98
    assert share_called(simulation, result, "N", "N") > 0.99
    assert result.spans == ()


def test_exercise_is_sinus_tachycardia_and_not_svt():
    steps = Sinus(60), Sinus(120, end_bpm=165), Sinus(240, bpm=165), Sinus(180, bpm=165, end_bpm=80)
    _, result = classified(*steps)
    assert set(result.beats.symbols) == {"N"}


def test_sinus_arrhythmia_is_neither_ectopy_nor_af():
    _, result = classified(Sinus(300, bpm=58, variability=0.12))
    assert result.beats.symbols.count("N") > 0.99 * len(result.beats)
    assert result.spans == ()


def test_atrial_runs_are_ectopic_even_when_they_outnumber_the_sinus_beats():
    simulation, result = classified(Pattern("NSSSSNNSSSNSSSSSS", repeat=25, bpm=42))
    assert share_called(simulation, result, "S", "S") > 0.95
    assert share_called(simulation, result, "N", "N") > 0.95
    assert result.underlying_rhythm == Rhythm.SINUS
    assert result.spans == ()


def test_svt_with_the_patients_own_bundle_branch_block_is_not_vt():
    blocked = Sinus(90, bundle_branch_block=True, s_share=0.02)
    simulation, result = classified(blocked, Svt(40, aberrant=True), blocked)
    assert "V" not in result.beats.symbols
    assert share_called(simulation, result, "S", "S") > 0.9


@pytest.mark.parametrize(
    "run", [Vt(3), Vt(12), Vt(400), Vt(20, bpm=75), Vt(30, bpm=220, polymorphic=True)], ids=str
)
def test_ventricular_runs_are_found(run):
    simulation, result = classified(Sinus(60), run, Sinus(60))
    assert share_called(simulation, result, "V", "VF") > 0.95
    assert share_called(simulation, result, "N", "N") > 0.99


def test_vt_stays_ventricular_far_from_any_sinus_beat():
    simulation, result = classified(Sinus(100), Vt(7000), Sinus(100), leads=("II", "V1"))
    assert share_called(simulation, result, "V", "V") > 0.99


def test_a_strip_wholly_in_vt_is_not_taken_for_the_patients_usual_beat():
    simulation, result = classified(Vt(80))
    assert share_called(simulation, result, "V", "V") > 0.95
    assert result.underlying_rhythm == Rhythm.NO_P


def test_af_too_short_for_an_episode_is_a_burst():
    _, result = classified(Sinus(100), AtrialFibrillation(15, bpm=140), Sinus(100))
    (burst,) = derive(Labels.of_scan(result)).episodes(EpisodeKind.AF_BURST)
    assert burst.duration_s == pytest.approx(15, abs=2)


@pytest.mark.parametrize("symbol", "jeE")
def test_late_beats_of_another_origin_are_escape_beats(symbol):
    simulation, result = classified(
        Pattern("N" * 14 + symbol, repeat=12, bpm=62), Sinus(10, bpm=62)
    )
    assert share_called(simulation, result, symbol, "E" if symbol == "E" else "je") > 0.7


@pytest.mark.parametrize("kind", ["wenckebach", "mobitz_2", "two_to_one"])
def test_av_block_is_neither_ectopy_nor_af(kind):
    _, result = classified(Sinus(60), AvBlock(90, kind), Sinus(60))
    assert result.beats.symbols.count("N") > 0.97 * len(result.beats)
    assert [(span.kind, span.detail) for span in result.spans] == [(SpanKind.AV_BLOCK, kind)]


@pytest.mark.parametrize(
    ("step", "kind", "slack_s"),
    [
        (AtrialFibrillation(120, v_share=0.03), SpanKind.AF, 4),
        (Flutter(120, conduction=(2, 4, 3)), SpanKind.FLUTTER, 10),
    ],
)
def test_af_and_flutter_get_a_span_in_which_no_s_beat_counts(step, kind, slack_s):
    simulation, result = classified(Sinus(90), step, Sinus(90))
    (span,) = result.spans
    rate_hz = simulation.recording.sampling_rate_hz
    assert span.kind == kind
    assert (span.start_sample / rate_hz, span.stop_sample / rate_hz) == pytest.approx(
        (90, 210), abs=slack_s
    )
    labels = Labels(
        sampling_rate_hz=rate_hz,
        sample_count=simulation.recording.sample_count,
        beats=result.beats,
        spans=result.spans,
    )
    counted = derive(labels).beats.between(span.start_sample, span.stop_sample)
    assert set(counted.symbols) <= set("NV")
    assert result.underlying_rhythm == Rhythm.SINUS


def test_a_strip_in_af_is_one_span_from_end_to_end():
    simulation, result = classified(AtrialFibrillation(12), seconds=12)
    assert [(s.kind, s.start_sample, s.stop_sample) for s in result.spans] == [
        (SpanKind.AF, 0, simulation.recording.sample_count)
    ]


def test_frequent_ectopy_alone_is_not_af():
    _, result = classified(Sinus(400, s_share=0.3, v_share=0.15))
    assert result.spans == ()


def test_paced_beats_are_known_by_their_spikes_and_leave_the_patients_own_beats_normal():
    simulation, result = classified(Paced(120), Sinus(30, bpm=80), Paced(60), sampling_rate_hz=500)
    assert share_called(simulation, result, "/", "/") > 0.98
    assert share_called(simulation, result, "N", "N") > 0.9
    assert Subject.PACED_BEATS in result.assessed


def test_minutes_of_bundle_branch_block_amid_sinus_rhythm_are_conducted():
    _, result = classified(Sinus(120), Sinus(200, bundle_branch_block=True), Sinus(120))
    assert result.beats.symbols.count("N") > 0.99 * len(result.beats)
