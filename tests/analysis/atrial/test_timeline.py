"""What the atria's own timeline settles. Simulated and constructed signals: regression tests."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import p_wave_rhythms
from overread.analysis import pipeline, scan
from overread.analysis.decode import decode
from overread.analysis.decode.parameters import DEFAULT_PARAMETERS
from overread.analysis.models.bundle import shipped_bundle
from overread.core.beats import Attribute
from overread.core.recording import Recording
from overread.core.scan import DECISIONS, P_WAVES, Reason, Rhythm, Series, ignore_progress
from overread.core.spans import SpanKind
from overread.formats import read
from overread.review.findings.derivation import derive
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from overread.simulate import (
    AtrialFibrillation,
    AvBlock,
    Junctional,
    Pattern,
    Pause,
    Sinus,
    simulate,
)
from overread.store.scan_file import load_scan, save_scan
from tests.shared_data import data_path
from training.bundles import unseen_bundle
from training.manifest import Source
from training.synthesis import constructed
from training.waves.marks import read_marked


def episodes(steps, *kinds, **options):
    return derive(Labels.of_scan(scan(simulate(steps, **options).recording))).episodes(*kinds)


@pytest.fixture(scope="module")
def donor():
    data_path("nstdb")
    return constructed.donor_of(read_marked(Source("ludb", data_path("ludb/2.hea").stem)))


def built(scene, donor, seconds=300):
    recording, *truth = p_wave_rhythms.build(scene, donor, ("ii",), 0, seconds)
    result = scan(recording)
    return result, p_wave_rhythms.tally(result, *truth)


@pytest.mark.parametrize(
    "after",
    [[Sinus(60)], [Junctional(4), Sinus(60)], [Sinus(2), AtrialFibrillation(60)]],
    ids=["sinus", "escape beats", "af again"],
)
def test_a_pause_that_ends_af_is_a_conversion_pause(after):
    (pause,) = episodes([Sinus(30), AtrialFibrillation(70), Pause(3.5), *after], EpisodeKind.PAUSE)
    assert pause.detail == "conversion"


@pytest.mark.parametrize("between", [Sinus(4), Junctional(7)], ids=str)
def test_bursts_of_af_are_not_joined_across_another_rhythm(between):
    steps = [Sinus(60), *[AtrialFibrillation(18, bpm=130), between] * 3, Sinus(60)]
    found = episodes(steps, EpisodeKind.AF, EpisodeKind.AF_BURST)
    assert [episode.kind for episode in found] == [EpisodeKind.AF_BURST] * 3


@pytest.mark.parametrize("order", [1, -1], ids=["starts", "stops"])
def test_af_that_starts_or_stops_in_a_strip_is_an_episode_of_its_own_length(order):
    steps = [Sinus(15), AtrialFibrillation(15, bpm=130)][::order]
    (episode,) = episodes(steps, EpisodeKind.AF, EpisodeKind.SVT, leads=["II"], seconds=30)
    assert episode.kind is EpisodeKind.AF
    assert episode.duration_s == pytest.approx(15, abs=1.5)


def test_sinus_rhythm_between_spells_of_block_is_no_atrial_run(donor):
    result, counts = built(p_wave_rhythms.sinus_between_two_to_one, donor, 600)
    assert counts["two_to_one_s"] > 200
    assert "SS" not in result.beats.symbols


def test_nor_is_it_where_the_beat_network_takes_it_for_one(donor):
    scene, models = p_wave_rhythms.sinus_between_two_to_one, shipped_bundle()
    recording, *_ = p_wave_rhythms.build(scene, donor, ("ii", "v1"), seed=0)
    evidence = pipeline.measure(recording, pipeline.detect(recording), ignore_progress, models)
    evidence.beats.network.classes[evidence.beats.rr_s < 1.1, :2] = 0.1, 0.9
    decoded = decode(evidence, models, DEFAULT_PARAMETERS)
    assert "SS" not in decoded.beats.symbols
    assert Reason.P_ON_TIME in decoded.reasons


def test_a_premature_beat_beside_a_block_stays_premature():
    made = simulate(
        [AvBlock(90, "two_to_one"), Pattern("N" * 12 + "S", repeat=4, bpm=75), Sinus(9, bpm=75)]
    )
    assert scan(made.recording).beats.symbols.count("S") == 4


def test_slow_sinus_rhythm_amid_atrial_runs_is_the_underlying_rhythm(donor):
    result, counts = built(p_wave_rhythms.slow_sinus_with_atrial_runs, donor)
    assert result.underlying_rhythm is Rhythm.SINUS
    assert counts["S as S"] > 4 * counts["N as N"] > 0


def test_the_beats_of_a_junctional_rhythm_are_not_normal_ones():
    made = simulate([Sinus(90), Junctional(30, bpm=58), Sinus(60)])
    result = scan(made.recording)
    (span,) = result.spans
    assert span.kind is SpanKind.JUNCTIONAL
    assert set(result.beats.between(span.start_sample, span.stop_sample).symbols) == {"j"}


def test_a_tachycardia_hardly_faster_than_the_sinus_rhythm_is_svt(donor):
    _, counts = built(p_wave_rhythms.junctional_tachycardia, donor, 150)
    assert counts["j as S"] > 10 * counts["j as N"]
    assert counts["N as S"] <= 1


def test_a_sudden_sinus_tachycardia_with_the_same_p_wave_is_not():
    steps = [Sinus(30, bpm=94), Sinus(20, bpm=106, variability=0.002), Sinus(30, bpm=94)]
    assert episodes(steps, EpisodeKind.SVT, leads=["II"]) == []


@pytest.mark.parametrize(
    "stretches",
    [("sinus", "inverted"), ("inverted", "sinus"), ("inverted", "inverted", "sinus")],
    ids=["starts", "stops", "is the commoner"],
)
@pytest.mark.parametrize("gain", [1, -1])
def test_ectopic_atrial_rhythm_is_found_in_one_lead_beside_sinus_beats(donor, stretches, gain):
    def scene(script, _):
        for origin in stretches:
            pr_s = 0.17 if origin == "sinus" else 0.14
            script.play(36 // len(stretches), 0.85, origin[0], origin, (pr_s,))

    strip, beats_s, origins = p_wave_rhythms.build(scene, donor, ("ii",), 0, 30)
    (span,) = scan(replace(strip, source=lambda *at: gain * strip.source(*at))).spans
    bounds_s = np.array([span.start_sample, span.stop_sample]) / strip.sampling_rate_hz
    assert span.kind is SpanKind.ECTOPIC_ATRIAL
    assert bounds_s == pytest.approx(beats_s[origins == "i"][[0, -1]], abs=1)


@pytest.mark.parametrize("longer_pr_s", [0.22, 0.24, 0.26])
def test_a_change_of_pr_alone_is_no_ectopic_atrial_rhythm(donor, longer_pr_s):
    def scene(script, _):
        script.play(18, 0.85, pr_s=(0.16,))
        script.play(18, 0.85, pr_s=(longer_pr_s,))

    assert scan(p_wave_rhythms.build(scene, donor, ("ii",), 0, 30)[0]).spans == ()


def test_a_lead_that_turns_over_is_no_ectopic_atrial_rhythm():
    signal_mv = simulate([Sinus(60)], leads=["II"]).recording.read_mv(0, 15_000)
    signal_mv[:, 7_500:] *= -1
    spans = scan(Recording.from_array(signal_mv, 250)).spans
    assert SpanKind.ECTOPIC_ATRIAL not in {span.kind for span in spans}


def test_an_irregular_rhythm_on_a_baseline_without_f_waves_is_not_af_in_one_lead():
    recording = read(data_path("cpsc2021/data_35_6.hea")).with_leads(["I"])
    result = pipeline.scan(recording, models=unseen_bundle(Source("cpsc2021", "data_35_6")))
    assert SpanKind.AF not in {span.kind for span in result.spans}


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (Pause(3.2), Attribute.AFTER_SINUS_PAUSE),
        (Pause(3.6, p_waves=True), Attribute.AFTER_AV_BLOCK),
        (Pattern("xN", bpm=44), Attribute.AFTER_BLOCKED_PAC),
    ],
    ids=["sinus", "av block", "blocked pac"],
)
def test_a_pause_gets_its_cause_from_the_p_waves(step, cause):
    bpm = getattr(step, "bpm", 50)
    sinus = Sinus(60, bpm=bpm, variability=0.01)
    attributes = scan(simulate([sinus, step, sinus]).recording).beats.attributes
    assert attributes[attributes > 0].tolist() == [cause]


def test_a_pause_that_a_hidden_premature_p_wave_could_explain_is_not_sinus_arrest():
    whole = read(data_path("mitdb/201.hea"))  # its reference marks blocked P waves in these pauses
    result = scan(Recording.from_array(whole.read_mv(900 * 360, 1500 * 360), 360))
    assert (np.diff(result.beats.samples) >= 2 * 360).sum() >= 3
    assert (result.beats.attributes == Attribute.AFTER_SINUS_PAUSE).sum() <= 1


def test_sinus_arrhythmia_is_no_blocked_premature_beat():
    assert scan(read(data_path("nsrdb/16539.hea"))).spans == ()


def test_a_scan_keeps_every_p_wave_and_each_beats_reason_in_its_file(tmp_path):
    made = simulate([Sinus(60, bpm=75), AvBlock(80, "two_to_one"), AtrialFibrillation(60)])
    level = Series(unit="mV", lead="II", samples=np.array([5, 9]), values=np.array([0.1, np.nan]))
    save_scan(replace(scan(made.recording), series={"level": level}), tmp_path / "scan.npz")
    stored = load_scan(tmp_path / "scan.npz")

    p_waves, decisions = stored.events[P_WAVES], stored.events[DECISIONS]
    assert len(p_waves.samples) == pytest.approx(140 * 75 / 60, abs=3)
    assert (~p_waves.columns["is_conducted"]).sum() == pytest.approx(50, abs=2)
    assert decisions.samples.tolist() == stored.beats.samples.tolist()
    assert decisions.columns["network_label"][5] == ord("N")
    assert decisions.columns["reason"][[5, -5]].tolist() == [Reason.NETWORK, Reason.IN_AF]
    assert (stored.series["level"].unit, stored.series["level"].lead) == ("mV", "II")
    np.testing.assert_equal(stored.series["level"].values, level.values)
