from math import nan

import pytest

from overread.analysis import scan
from overread.analysis.decode.prematurity.look_ahead import label_runs
from overread.analysis.decode.prematurity.pattern import label_pattern
from overread.analysis.decode.prematurity.predictor import label_premature
from overread.review.findings.derivation import derive
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from overread.simulate import Sinus, simulate
from tests.analysis.published.intervals import labelled

SINUS = [1000] * 100


def all_three_stages(rr_s, labels):
    return label_runs(rr_s, label_pattern(rr_s, label_premature(rr_s, labels)))


def test_a_whole_run_is_labelled():
    labels = labelled(all_three_stages, SINUS + [500] * 40 + SINUS)
    assert labels == "N" * 101 + "S" * 40 + "N" * 100


@pytest.mark.parametrize(("interval_ms", "label"), [(840, "S"), (860, "N")])
def test_a_beat_must_be_under_85_percent_of_the_average_however_slow_the_last(interval_ms, label):
    assert labelled(label_runs, [*SINUS, 1300, interval_ms, *SINUS])[102] == label


@pytest.mark.parametrize(("interval_ms", "label"), [(780, "S"), (820, "N")])
def test_a_beat_must_also_be_under_85_percent_of_the_last_normal_interval(interval_ms, label):
    assert labelled(label_runs, [*SINUS, 940, interval_ms, *SINUS])[102] == label


@pytest.mark.parametrize(("interval_ms", "label"), [(750, "S"), (770, "N")])
def test_the_estimator_never_falls_under_90_percent_of_the_average(interval_ms, label):
    slide = [900, 820, 780]  # 85% of 780 is only 663; of the floor it is 763
    assert labelled(label_runs, [*SINUS, *slide, interval_ms, *SINUS * 2])[104] == label


def test_a_blocked_beat_inside_a_run_is_called_normal_but_does_not_end_it():
    # Had 900 become the estimator, 800 would not be premature.
    labels = labelled(label_runs, [*SINUS, 600, 600, 900, 800, 800, *SINUS])
    assert labels[100:107] == "NSSNSSN"


def test_two_long_intervals_end_a_run_and_free_the_estimator():
    labels = labelled(label_runs, [*SINUS, 600, 1000, 1000, 900, 800, *SINUS])
    assert labels[100:107] == "NSNNNNN"


def test_a_run_is_followed_across_the_end_of_a_block():
    labels = labelled(all_three_stages, [1000] * 380 + [550] * 50 + [1000] * 400)
    assert labels == "N" * 381 + "S" * 50 + "N" * 400


@pytest.mark.parametrize(("beats", "is_found"), [(150, True), (200, True), (260, False)])
def test_a_run_much_beyond_200_beats_drags_the_average_down_and_is_lost(beats, is_found):
    """The paper's section 4.2 foresees this failure."""
    labels = labelled(all_three_stages, [1000] * 50 + [700] * beats + [1000] * 400)
    assert labels.count("S") == (beats if is_found else 1)


def test_a_run_does_not_continue_across_a_gap():
    labels = labelled(label_runs, [*SINUS, 600, nan, 900, 800, *SINUS])
    assert labels[100:105] == "NSNNN"


def test_the_beat_after_an_interpolated_v_beat_is_not_premature():
    labels = labelled(label_runs, [*SINUS, 450, 550, *SINUS], "N" * 101 + "V")
    assert labels[100:104] == "NVNN"


def false_runs_in_exercise(method, onset_s, seed):
    """Half an hour, simulated: rest, a climb from 70 to 170 a minute, and recovery."""
    script = [
        Sinus(120 + 75 * seed, bpm=70),
        Sinus(onset_s, bpm=70, end_bpm=170),
        Sinus(780 - onset_s, bpm=170),
        Sinus(600, bpm=170, end_bpm=70),
        Sinus(300 - 75 * seed, bpm=70),
    ]
    recording = simulate(script, leads=("II",), sampling_rate_hz=128, seed=seed).recording
    found = scan(recording, method=method)
    assert len(found.beats) > 3000
    return derive(Labels.of_scan(found)).episodes(EpisodeKind.SVT, EpisodeKind.S_RUN)


@pytest.mark.parametrize("seed", range(4))
def test_exercise_that_the_block_average_can_follow_makes_no_false_run(seed):
    assert not false_runs_in_exercise("artis", 600, seed)


def test_the_estimators_floor_turns_a_sudden_climb_into_a_false_run():
    """The paper reports none, but its floor makes premature all under 76.5% of the average."""
    assert not false_runs_in_exercise("artis-pattern", 60, seed=2)
    assert false_runs_in_exercise("artis", 60, seed=2)
