from itertools import product
from types import SimpleNamespace as Made

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from overread.analysis.decode.atrial_rhythm import find_af
from overread.analysis.decode.parameters import AtrialRhythmParameters
from overread.analysis.decode.paths import lasting_states, likeliest_states
from overread.analysis.evidence.beats.measures import NetworkOutputs

# The beat network's probabilities, the wave network's log odds of AF and of flutter, and of a P.
EVIDENCE = {
    ".": (0.999, 0.0005, 0.0005, -6, -6, 1),
    "a": (0.01, 0.98, 0.01, 4, 0, 0),
    "f": (0.01, 0.01, 0.98, 0, 4, 0),
    "?": (0.7, 0.3, 0, -0.5, -2, 0),
}


def spans_in(rhythms):
    """One beat a second, each in the rhythm that its letter names."""
    table, count = np.array([EVIDENCE[letter] for letter in rhythms], np.float32), len(rhythms)
    beats_s = np.arange(count) + 0.5
    p_s = beats_s[table[:, 5] > 0] - 0.15
    atria = Made(
        p_waves=Made(times_s=p_s, likeness=np.ones(len(p_s))),
        activity=Made(
            af_log_odds=table[:, 3],
            flutter_log_odds=table[:, 4],
            p_probability=table[:, 5],
            flutter_share=np.zeros(count),
        ),
    )
    rr_s, no_beats = np.resize([0.8, 1.2], count), np.zeros(count, bool)
    network = NetworkOutputs(classes=None, rhythms=np.pad(table[:, :3], [(0, 0), (0, 2)]))
    evidence = Made(
        sampling_rate_hz=100,
        sample_count=100 * count,
        beats_s=beats_s,
        detection=Made(beat_samples=np.arange(count) * 100 + 50),
        beats=Made(rr_s=rr_s, is_after_gap=no_beats, network=network),
    )
    spans = find_af(evidence, atria, no_beats, no_beats, AtrialRhythmParameters())
    return [(span.kind, span.start_sample // 100, -(-span.stop_sample // 100)) for span in spans]


def test_a_burst_is_a_span_but_a_few_beats_are_not():
    assert spans_in("." * 50 + "a" * 6 + "." * 50) == []
    assert spans_in("." * 50 + "a" * 25 + "." * 50) == [("af", 50, 75)]
    assert spans_in("." * 50 + "a" * 35 + "." * 50) == [("af", 50, 85)]


def test_two_sinus_beats_part_an_episode():
    assert spans_in("a" * 40 + ".." + "a" * 40) == [("af", 0, 40), ("af", 42, 82)]


def test_a_few_doubtful_beats_do_not_part_an_episode():
    assert spans_in("a" * 40 + "??.??" + "a" * 40) == [("af", 0, 85)]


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
    assert score(lasting_states(evidence, cost)) == pytest.approx(best, abs=1e-4)


@given(st.lists(st.tuples(*[st.floats(0, 3)] * 3), min_size=1, max_size=7))
def test_nor_where_each_turn_has_its_own_cost(steps):
    raised, entering, leaving = np.array(steps).T
    evidence = raised - 1.5

    def score(states):
        turns = np.diff(states.astype(int), prepend=states[0])
        return evidence[states].sum() - entering[turns > 0].sum() - leaving[turns < 0].sum()

    best = max(score(np.array(path)) for path in product([False, True], repeat=len(evidence)))
    assert score(likeliest_states(evidence, entering, leaving)) == pytest.approx(best)
