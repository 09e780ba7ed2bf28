from math import nan

import pytest

from overread.analysis.decode.prematurity.pattern import label_pattern
from tests.analysis.published.intervals import labelled


@pytest.mark.parametrize(
    ("intervals_ms", "expected"),
    [
        ([1000, 899, 1000], "NNSN"),
        ([1000, 901, 1200], "NNNN"),
        ([1200, 901, 1000], "NNNN"),
        ([1000, 600, 600, 1000], "NNNNN"),
        ([nan, 600, 1000], "NNNN"),
        ([600], "NN"),
    ],
)
def test_the_middle_interval_is_under_90_percent_of_both_its_neighbours(intervals_ms, expected):
    assert labelled(label_pattern, intervals_ms) == expected


@pytest.mark.parametrize("labels", ["VNNN", "NVNN", "NNVN", "NNNV", "SNNN"])
def test_the_pattern_fits_only_a_beat_surrounded_by_normal_ones(labels):
    assert labelled(label_pattern, [1000, 600, 1000], labels) == labels


def test_each_match_sees_the_labels_that_earlier_matches_gave():
    assert labelled(label_pattern, [1000, 600] * 3 + [1000]) == "NNSNNNSN"
