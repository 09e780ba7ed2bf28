import pytest

from overread.analysis.published.mark_moody.timing import BeatTiming, TimingClassifier


def having_learnt(*intervals_s):
    classifier = TimingClassifier()
    for rr_s in intervals_s:
        classifier.learn_interval(rr_s)
    return classifier


@pytest.mark.parametrize(
    ("previous_rr_s", "rr_s", "timing"),
    [
        (1.0, 1.02, BeatTiming.ON_TIME),
        (1.0, 0.9, BeatTiming.PREMATURE),
        (1.0, 1.4, BeatTiming.LATE),
        (0.6, 1.4, BeatTiming.AFTER_COMPENSATORY_PAUSE),
        (0.6, 1.8, BeatTiming.LATE),
    ],
)
def test_the_four_timing_classes(previous_rr_s, rr_s, timing):
    assert having_learnt(1, 1, 1).classify(rr_s, previous_rr_s) == timing


def test_a_variable_rhythm_widens_what_is_on_time():
    assert having_learnt(0.9, 1.1, 0.9, 1.1).classify(0.9) == BeatTiming.ON_TIME


def test_a_pause_is_one_and_a_half_intervals_or_two_after_a_premature_beat():
    classifier = having_learnt(1, 1, 1)
    assert classifier.is_unexpected_pause(1.6, previous_rr_s=1.0)
    assert not classifier.is_unexpected_pause(1.6, previous_rr_s=0.6)
    assert classifier.is_unexpected_pause(2.1, previous_rr_s=0.6)
