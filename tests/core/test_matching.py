import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from overread.core.matching import match_beats, match_window_samples

positions = st.sets(st.integers(0, 400), max_size=30).map(sorted)


def match(reference, test, window=54):
    return match_beats(np.array(reference, np.int64), np.array(test, np.int64), window)


def test_the_window_is_150_ms_and_includes_its_edge():
    matching = match([1000, 2000], [1054, 2055], match_window_samples(360))
    assert (list(matching.reference), list(matching.test)) == ([0], [0])
    assert (list(matching.missed), list(matching.extra)) == ([1], [1])


def test_a_double_detection_leaves_the_farther_mark_extra():
    matching = match([1000], [970, 1010])
    assert (list(matching.test), list(matching.extra)) == ([1], [0])


def test_a_beat_that_loses_its_nearest_mark_takes_the_next():
    matching = match([1000, 1030], [960, 1025])
    assert list(matching.test) == [0, 1]


def test_evenly_interleaved_beats_all_pair():
    reference = np.arange(0, 2_000_000, 20)
    assert len(match(reference, reference + 10).reference) == len(reference)


@given(positions, positions, st.integers(0, 40))
def test_every_beat_is_used_once_and_no_closer_pair_is_passed_over(reference, test, window):
    matching = match(reference, test, window)
    assert sorted([*matching.reference, *matching.missed]) == list(range(len(reference)))
    assert sorted([*matching.test, *matching.extra]) == list(range(len(test)))

    reference_gap = np.full(len(reference), window + 1)
    test_gap = np.full(len(test), window + 1)
    for i, j in zip(matching.reference, matching.test, strict=True):
        reference_gap[i] = test_gap[j] = abs(reference[i] - test[j])
        assert test_gap[j] <= window
    for i, a in enumerate(reference):
        for j, b in enumerate(test):
            assert abs(a - b) >= min(reference_gap[i], test_gap[j])
