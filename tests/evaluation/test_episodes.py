import pytest

from overread.core.spans import SpanKind
from tests.evaluation.labellings import counts, labelling, score

AF, FLUTTER, VF = SpanKind.AF, SpanKind.FLUTTER, SpanKind.VF


def figures(reference, test, rhythms=(), **options):
    return score(labelling("", reference, rhythms), labelling("", test), **options).figures


def test_any_overlap_matches_an_af_episode_and_duration_counts_the_seconds():
    found = figures([(AF, 100, 200), (AF, 400, 500)], [(AF, 190, 240), (AF, 600, 650)])
    assert counts(found["af_episodes"]) == (1, 2, 1, 2)
    assert counts(found["af_seconds"]) == (10, 200, 10, 100)


@pytest.mark.parametrize("unscored", [(FLUTTER, 100, 200), (AF, 120, 149)])
def test_reference_flutter_and_af_under_30_s_count_neither_way(unscored):
    for test in ([], [(AF, 120, 149)]):
        found = figures([unscored], test)
        assert counts(found["af_episodes"]) == counts(found["af_seconds"]) == (0, 0, 0, 0)


@pytest.mark.parametrize(("between", "seconds"), [("(VT", 45), ("(B", 45), ("(T", 45), ("(N", 0)])
def test_reference_af_is_joined_across_ventricular_rhythms_only(between, seconds):
    rhythms = [("(AFIB", 0, 20), (between, 20, 25), ("(AFIB", 25, 45), ("(VT", 45, 50)]
    found = figures([(AF, 0, 20), (AF, 25, 45)], [], rhythms)
    assert found["af_seconds"].reference == seconds


def test_af_in_the_first_five_minutes_is_not_scored():
    found = figures([(AF, 0, 100), (AF, 250, 400)], [(AF, 150, 200), (AF, 290, 350)], seconds=1800)
    assert counts(found["af_episodes"]) == (1, 1, 1, 1)
    assert counts(found["af_seconds"]) == (50, 100, 50, 50)


@pytest.mark.parametrize(
    ("rhythms", "stop_s", "true"), [([], 120, 1), ([], 121, 0), ([("(VT", 110, 116)], 130, 1)]
)
def test_a_vf_episode_is_true_only_if_half_lies_in_vf_or_vt(rhythms, stop_s, true):
    found = figures([(VF, 90, 110)], [(VF, 100, stop_s)], rhythms)
    assert counts(found["vf_episodes"]) == (1, 1, true, 1)
