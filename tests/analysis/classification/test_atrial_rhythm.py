from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from overread.analysis.classification.atrial_rhythm import find_atrial_spans, likeliest_states

CHANCES = {".": (0.98, 0.01, 0.01), "a": (0.01, 0.98, 0.01), "f": (0.01, 0.01, 0.98)}
CHANCES["?"] = (0.7, 0.3, 0)


def spans_in(rhythms):
    """One beat a second, each in the rhythm that its letter names."""
    chances = np.array([CHANCES[letter] for letter in rhythms], np.float32)
    spans = find_atrial_spans(chances, np.arange(len(rhythms)) * 100 + 50, 100, len(rhythms) * 100)
    return [(span.kind, span.start_sample // 100, -(-span.stop_sample // 100)) for span in spans]


def test_under_thirty_seconds_is_no_episode():
    assert spans_in("." * 50 + "a" * 25 + "." * 50) == []
    assert spans_in("." * 50 + "a" * 35 + "." * 50) == [("af", 50, 85)]


def test_a_few_doubtful_beats_do_not_part_an_episode():
    assert spans_in("a" * 40 + "." * 5 + "a" * 40) == [("af", 0, 85)]


def test_a_doubtful_stretch_is_af_only_beside_plain_af():
    assert spans_in("." * 80 + "?" * 80 + "." * 80) == []
    assert spans_in("a" * 80 + "?" * 80 + "." * 80) == [("af", 0, 160)]


def test_a_short_change_between_af_and_flutter_is_not_lost_to_both():
    assert spans_in("a" * 60 + "f" * 25 + "a" * 60) == [("af", 0, 145)]
    assert [kind for kind, *_ in spans_in("a" * 60 + "f" * 60)] == ["af", "flutter"]


@given(st.lists(st.floats(-3, 3, width=32), min_size=1, max_size=8), st.floats(0.1, 4))
def test_no_path_scores_higher_than_the_likeliest(evidence, cost):
    evidence = np.array(evidence, np.float32)

    def score(states):
        return evidence[states].sum() - cost * np.count_nonzero(np.diff(states))

    best = max(score(np.array(path)) for path in product([False, True], repeat=len(evidence)))
    assert score(likeliest_states(evidence, cost)) == pytest.approx(best, abs=1e-4)
