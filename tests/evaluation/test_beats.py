import pytest

from overread.core.scan import Subject
from overread.core.spans import SpanKind
from tests.evaluation.labellings import counts, labelling, score


@pytest.mark.parametrize(
    ("beat_class", "symbols"),
    [("N", "NLRB"), ("S", "AaJSjen"), ("V", "VrE"), ("F", "F"), ("Q", "Q/f")],
)
def test_symbols_fall_into_ec57s_classes(beat_class, symbols):
    matrix = score(symbols, beat_class * len(symbols)).matrix
    assert matrix.count(beat_class, beat_class) == matrix.total == len(symbols)


@pytest.mark.parametrize(("shift_s", "found"), [(0.15, 3), (0.16, 0)])
def test_a_beat_matches_within_150_ms(shift_s, found):
    figures = score("NNN", labelling("NNN", shift_s=shift_s)).figures
    assert counts(figures["qrs"]) == (found, 3, found, 3)


def test_a_missed_beat_lowers_sensitivity_and_an_invented_one_predictivity():
    figures = score("VVS.S.", "V..VSS").figures
    assert counts(figures["qrs"]) == (2, 4, 2, 4)
    assert counts(figures["v"]) == counts(figures["s"]) == (1, 2, 1, 2)


def test_fusion_and_unknown_beats_called_v_are_not_false():
    assert counts(score("VFQNS", "VVVVV").figures["v"]) == (1, 1, 1, 3)


def test_an_unknown_beat_called_s_is_not_false_but_a_fusion_beat_is():
    assert counts(score("SFQ", "SSS").figures["s"]) == (1, 1, 1, 2)


def test_only_a_half_hour_record_loses_its_first_five_minutes():
    beats = "N" * 400
    assert score(beats, beats, seconds=1800).matrix.total == 100
    assert score(beats, beats, seconds=1800, whole_record=True).matrix.total == 400
    assert score(beats, beats, seconds=510).matrix.total == 400


def test_beats_reported_in_the_references_flutter_are_not_scored():
    reference = labelling("NN...N", [(SpanKind.VF, 1.5, 4.5)])
    assert counts(score(reference, "NNVVVN").figures["qrs"]) == (3, 3, 3, 3)


def test_beats_in_a_span_called_unreadable_are_misses():
    test = labelling("NNNN", [(SpanKind.NOISE, 0.5, 2.5)])
    assert counts(score("NNNN", test).figures["qrs"]) == (2, 4, 2, 2)


def test_artis_counts_only_s_against_n_and_over_the_whole_record():
    figures = score("SSSSNV.", "SNV.SSS", seconds=1800).figures
    assert counts(figures["artis"]) == (1, 2, 1, 2)


def test_krasteva_counts_a_beats_against_normal_paced_and_v_beats():
    tally = score("AAAaJNL/VF", "SN.SSSNNSS", seconds=1800).krasteva
    assert (tally.sensitivity, tally.specificity) == (1 / 3, 2 / 4)


def test_what_a_method_does_not_assess_has_no_figure():
    result = score("NVS", "NNS", assessed={Subject.S_BEATS})
    assert {"s", "qrs"} <= set(result.figures)
    assert not {"v", "v_couplets", "af_episodes"} & set(result.figures)
    assert result.not_assessed == {Subject.V_BEATS, Subject.AF, Subject.VF}


def test_a_reference_without_beats_does_not_make_every_beat_false():
    result = score("", "NNN")
    assert result.matrix is None
    assert "qrs" not in result.figures
