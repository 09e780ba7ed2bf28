"""Rhythms that the beat classifier alone gets wrong, and their look-alikes."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.strips import kinds_in, reference_kinds
from overread import formats
from overread.analysis import pipeline, scan
from overread.analysis.decode import decode
from overread.analysis.decode.parameters import DEFAULT_PARAMETERS
from overread.analysis.models.bundle import shipped_bundle
from overread.core.recording import Recording
from overread.core.scan import ignore_progress
from overread.core.spans import SpanKind
from overread.review.findings.derivation import derive
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from overread.simulate import AtrialFibrillation, Flutter, Sinus, Svt, Vt, simulate
from tests.shared_data import data_path
from training.manifest import Source
from training.waves.cuts import Holter


def holter(database, name):
    data_path(f"{database}/{name}.hea")
    return Holter(Source(database, name))


def found_in(recording):
    return kinds_in(Labels.of_scan(scan(recording)))


def decoded_with_rhythm(recording, probabilities):
    """Decode as if the beat network gave every beat these for plain, AF and flutter."""
    models = shipped_bundle()
    evidence = pipeline.measure(recording, pipeline.detect(recording), ignore_progress, models)
    evidence.beats.network.rhythms[:] = (*probabilities, 0, 0)
    return decode(evidence, models, DEFAULT_PARAMETERS)


def called_af(whole, start_s, stop_s):
    signal_mv = whole.signal_mv[:, round(start_s * whole.rate_hz) : round(stop_s * whole.rate_hz)]
    return decoded_with_rhythm(Recording.from_array(signal_mv, whole.rate_hz), (0.05, 0.95, 0))


@pytest.mark.parametrize(("name", "start"), [("870", 214785), ("826", 1673), ("859", 5066)])
def test_a_real_run_is_short_svt_at_any_gain(name, start):
    for gain in (1, -0.4):
        cut = holter("svdb", name).cut(start, gain=gain)
        assert EpisodeKind.SHORT_SVT in reference_kinds(cut) & found_in(cut.recording)


def test_a_coarse_strip_of_svt_with_a_small_r_wave_is_not_taken_for_pacing():
    assert EpisodeKind.SVT in found_in(holter("svdb", "865").cut(99840).recording)


def test_runs_spliced_into_a_real_strip_are_short_svt_as_their_labels_say():
    host, rng = holter("svdb", "802"), np.random.default_rng(0)
    cuts = list(filter(None, (host.with_spliced_run(rng) for _ in range(12))))
    truths = [EpisodeKind.SHORT_SVT in reference_kinds(cut) for cut in cuts]
    calls = [EpisodeKind.SHORT_SVT in found_in(cut.recording) for cut in cuts]
    assert sum(truths) >= 6
    assert np.not_equal(truths, calls).sum() <= 1


@pytest.mark.parametrize(
    ("middle", "last_bpm"),
    [(Svt(3, bpm=150), 70), (Vt(8, bpm=160), 70), (Sinus(12, bpm=70, end_bpm=125), 125)],
    ids=["triplet", "vt", "exercise"],
)
def test_its_look_alikes_are_not(middle, last_bpm):
    made = simulate([Sinus(8, bpm=70), middle, Sinus(30, bpm=last_bpm)], leads=["II"], seconds=30)
    assert EpisodeKind.SHORT_SVT not in found_in(made.recording)


def test_vt_that_fills_a_strip_is_not_its_normal_beat():
    whole = holter("vfdb", "611")
    start, stop = max(
        (stretch[1:] for stretch in whole.reference.rhythms if stretch.rhythm == "(VT"),
        key=np.diff,
    )
    assert EpisodeKind.VT in found_in(whole.cut((start + stop) // 2).recording)


def test_slow_sinus_beats_after_premature_ones_are_no_complete_block():
    assert EpisodeKind.AV_BLOCK not in found_in(holter("afpdb", "p14").cut(165120).recording)


def test_p_waves_refute_af_and_its_early_beats_are_s_again():
    mended = called_af(holter("svdb", "877"), 300, 480)
    assert mended.spans == ()
    assert mended.beats.symbols.count("S") > 10


@pytest.mark.parametrize(("start_s", "stop_s"), [(1890, 2090), (1700, 1930)], ids=["all", "end"])
def test_true_af_stands(start_s, stop_s):
    whole = holter("afpdb", "p02")
    span, onset = called_af(whole, start_s, stop_s).spans[-1], whole.reference.rhythms[-1]
    assert (span.kind, onset.rhythm) == (SpanKind.AF, "(AFIB")
    assert span.start_sample <= max(onset.start_sample - (start_s - 1) * whole.rate_hz, 0)
    assert span.stop_sample == (stop_s - start_s) * whole.rate_hz


@pytest.mark.parametrize("seed", [3, 4, 6])
def test_flutter_at_a_fixed_ratio_is_an_episode_in_a_holter(seed):
    result = scan(simulate([Sinus(60), Flutter(120), Sinus(60)], seed=seed).recording)
    (span,) = result.spans
    bounds_s = np.array([span.start_sample, span.stop_sample]) / result.sampling_rate_hz
    assert span.kind is SpanKind.FLUTTER
    assert bounds_s == pytest.approx([60, 180], abs=25)


def test_a_suspicion_of_flutter_in_sinus_rhythm_comes_to_nothing():
    recording = simulate([Sinus(150, bpm=100)]).recording
    assert decoded_with_rhythm(recording, (0.7, 0, 0.3)).spans == ()


def test_a_fast_run_of_sure_v_beats_stays_vt_though_it_resembles_the_usual_beat():
    kinds = found_in(formats.read(data_path("cinc2015/v290s.hea")))
    assert EpisodeKind.VT in kinds
    assert EpisodeKind.SHORT_SVT not in kinds


@pytest.mark.parametrize("seconds", [30, 150])
def test_early_beats_in_af_count_as_s_only_once_the_af_is_rejected(seconds):
    labels = Labels.of_scan(scan(simulate([AtrialFibrillation(seconds)]).recording))
    assert "S" not in derive(labels).beats.symbols
    assert derive(replace(labels, spans=())).beats.symbols.count("S") >= 3
