import numpy as np
import pytest

from benchmarks.halvaei import pooled, record_outcomes
from overread.analysis import scan
from overread.analysis.published.halvaei import fast_sequences, residual_features
from overread.core.recording import Recording
from overread.core.scan import Subject
from overread.review.findings.derivation import derive
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from overread.simulate import Pattern, Sinus, Svt, simulate
from tests.analysis.published.intervals import rr_s
from tests.shared_data import data_path


def fast(*intervals_ms):
    intervals_s = rr_s(*intervals_ms)
    return fast_sequences(np.nancumsum(intervals_s), intervals_s).tolist()


def short_svts(recording, beat_samples=None):
    found = scan(recording, method="halvaei", beat_samples=beat_samples)
    return derive(Labels.of_scan(found)).episodes(EpisodeKind.SHORT_SVT)


@pytest.mark.parametrize(("interval_ms", "expected"), [(599, [10]), (601, [])])
def test_five_beats_must_come_within_2400_ms(interval_ms, expected):
    assert fast(*[1000] * 10, *[interval_ms] * 4, *[1000] * 10) == expected


@pytest.mark.parametrize(("interval_ms", "is_found"), [(509, True), (511, False)])
def test_their_median_interval_must_be_15_percent_under_the_rest(interval_ms, is_found):
    assert bool(fast(*[600] * 20, *[interval_ms] * 4, *[600] * 20)) == is_found


def test_the_rest_is_the_surrounding_30_s_so_a_slow_change_of_rate_is_no_svt():
    assert fast(*np.linspace(1000, 400, 400)) == []


def test_no_sequence_spans_a_gap():
    assert fast(*[1000] * 10, 400, 400, np.nan, 400, 400, *[1000] * 10) == []


def test_the_template_is_the_commonest_shape_so_only_the_stranger_leaves_a_residual():
    beat_mv = np.hanning(300)
    ensemble_mv = np.stack([beat_mv + np.resize([0.4, -0.4], 300), *[beat_mv] * 4])
    for gain in (1, 7):
        features = residual_features(gain * ensemble_mv)
        assert features == pytest.approx([0.1, 0.1, 0, 0.8], rel=0.001)


@pytest.mark.parametrize("rate_hz", [128, 300, 1000])
def test_a_short_run_is_one_episode_and_single_beats_are_not_assessed(rate_hz):
    script = [Sinus(8), Pattern("NNSNN"), Svt(8), Sinus(14)]
    truth = simulate(script, leads=("I",), sampling_rate_hz=rate_hz)
    (episode,) = short_svts(truth.recording)
    assert 8 <= episode.beat_count <= 12
    assert Subject.S_BEATS not in scan(truth.recording, method="halvaei").assessed


def test_a_run_is_found_anywhere_in_a_long_recording():
    script = [Sinus(298), Svt(12), Sinus(400), Svt(6), Sinus(5)]
    assert len(short_svts(simulate(script, leads=("I",)).recording)) == 2


def test_the_svm_rejects_artefacts_that_meet_the_rhythm_criteria():
    truth = simulate([Sinus(30, bpm=60)], leads=("II",))
    signal_mv = truth.recording.read_mv(0, truth.recording.sample_count)[0].copy()
    artefacts = truth.beats.samples[14:17] + 125
    for height_mv, at in zip((2.5, -2.0, 1.5), artefacts, strict=True):
        signal_mv[at - 30 : at + 30] += height_mv * np.hanning(60)
    marks = np.sort([*truth.beats.samples, *artefacts])
    assert fast(*np.diff(marks) * 4)
    assert not short_svts(Recording.from_array(signal_mv, 250), marks)


def test_a_recording_without_signal_has_no_episode():
    assert not short_svts(Recording.from_array(np.zeros(9000), 300))


def test_real_strips_with_and_without_noise():
    """A regression test on two patients. The paper has Se 88.8 and Sp 92.0."""
    results = pooled([record_outcomes(data_path(f"svdb/{record}.hea")) for record in (808, 864)])
    assert results["halvaei_clean"]["with_svt"] == 3
    assert results["halvaei_clean"]["se"] >= 66
    assert results["halvaei_clean"]["sp"] >= 92
    assert results["halvaei_noisy"]["sp"] >= results["rhythm_alone_noisy"]["sp"]
