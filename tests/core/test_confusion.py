import numpy as np
import pytest
from scipy.stats import chi2_contingency

from overread.core.confusion import Confusion, Tally, compare_proportions

TABLE = Confusion(("a", "b", "c"), np.array([[90, 6, 4], [2, 8, 0], [0, 5, 5]]))


def test_pairs_are_counted_with_the_reference_in_rows():
    table = Confusion.from_pairs(("a", "b"), [("a", "b"), ("a", "b"), ("b", "b")])
    assert table.counts.tolist() == [[0, 2], [0, 1]]
    assert (table + table).total == 6


def test_a_class_is_tallied_against_the_rest():
    tally = TABLE.tally("b")
    assert tally == Tally(
        true_positives=8, false_negatives=2, false_positives=11, true_negatives=99
    )
    assert tally.sensitivity == 0.8
    assert tally.positive_predictivity == 8 / 19
    assert tally.specificity == 0.9
    assert tally.f1 == 16 / 29


def test_an_excused_class_makes_no_false_positives():
    assert TABLE.tally("b", excusing=["c"]).false_positives == 6


def test_leaving_a_class_out_drops_its_row_and_its_column():
    assert TABLE.discordance == 17 / 120
    assert TABLE.without("c").discordance == 8 / 106


def test_reweighting_keeps_sensitivity_and_moves_predictivity():
    tally = TABLE.reweighted({"a": 1000, "b": 10}).tally("b")
    assert tally.sensitivity == pytest.approx(0.8)
    assert tally.positive_predictivity == pytest.approx(8 / 68)


def test_an_empty_table_has_no_figures_rather_than_zeros():
    table = Confusion.from_pairs(("a", "b"), [])
    assert table.discordance is None
    assert table.tally("a").sensitivity is None
    assert compare_proportions(0, 10, 0, 20) is None


def test_tables_with_different_classes_are_not_added():
    with pytest.raises(ValueError, match="different classes"):
        TABLE + TABLE.without("c")


def test_chi_square_agrees_with_scipy():
    expected = chi2_contingency([[69, 931], [41, 859]], correction=False)
    found = compare_proportions(69, 1000, 41, 900)
    assert found.statistic == pytest.approx(expected.statistic)
    assert found.p_value == pytest.approx(expected.pvalue)
