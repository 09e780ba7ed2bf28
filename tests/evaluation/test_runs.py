import pytest

from overread.core.spans import SpanKind
from tests.evaluation.labellings import counts, labelling, score


@pytest.mark.parametrize(
    ("reference", "test", "figure", "expected"),
    [
        ("NVVN", "NVVN", "v_couplets", (1, 1, 1, 1)),
        ("NVVN", "NVNN", "v_couplets", (0, 1, 0, 0)),
        ("NVVNN", "NNVVN", "v_couplets", (0, 1, 0, 1)),
        ("NVVNN", "NVVVN", "v_couplets", (1, 1, 0, 0)),  # found, though as part of a longer run
        ("NVVNN", "NVVVN", "v_short_runs", (0, 0, 0, 1)),
        ("NVFVN", "NVVVN", "v_short_runs", (1, 1, 1, 1)),
        ("NVVVN", "NSSSN", "s_short_runs", (0, 0, 0, 1)),
        ("NSSSSSSSN", "NSSSNSSSN", "s_long_runs", (0, 1, 0, 0)),
        ("NSSSSSSSN", "NSSSNSSSN", "s_short_runs", (0, 0, 2, 2)),
        ("NSSSSSSSN", "NNSSSSSSN", "s_long_runs", (1, 1, 1, 1)),
        ("NAaJ", "NSSS", "s_short_runs", (1, 1, 1, 1)),
    ],
)
def test_a_run_needs_one_at_least_its_size_on_the_other_side(reference, test, figure, expected):
    assert counts(score(reference, test).figures[figure]) == expected


def test_vf_is_a_long_v_run_that_takes_in_its_neighbours():
    reference = labelling("NVV......N", [(SpanKind.VF, 2.5, 8.5)])
    figures = score(reference, "NNNVVVVVVN").figures
    assert counts(figures["v_long_runs"]) == (1, 1, 1, 1)
    assert figures["v_couplets"].reference == 0


def test_af_is_not_an_s_run():
    in_af = labelling("N" * 40, [(SpanKind.AF, 0, 40)])
    assert counts(score(in_af, "N" * 40).figures["s_long_runs"]) == (0, 0, 0, 0)
    assert counts(score("S" * 40, in_af).figures["s_long_runs"]) == (0, 1, 0, 0)


def test_noise_ends_a_run():
    test = labelling("VV.VV", [(SpanKind.NOISE, 1.5, 2.5)])
    figures = score("VVVVV", test).figures
    assert counts(figures["v_short_runs"]) == (0, 1, 0, 0)
    assert counts(figures["v_couplets"]) == (0, 0, 2, 2)
