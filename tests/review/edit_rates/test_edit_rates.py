"""A small lab with known edits. Expected values are counted by hand, or come from SciPy."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from harness.studies import Editor, make_scan, scans
from overread.review.edit_rates import estimates
from overread.review.edit_rates.lab_columns import SignedStudy
from overread.review.edit_rates.lab_rates import RateQuery, edit_rates
from overread.review.edit_rates.study_changes import measure_edits
from overread.review.history.log import undoable
from tests.review.random_edits import edited_editor

# 200 beats: a V triplet at 80.4, 80.8 and 81.2 s, and a lone S at 120.8 s.
SCAN = make_scan("N" * 100 + "VVV" + "N" * 49 + "S" + "N" * 47)


def relabel(editor, sample, label, author="tech"):
    editor.edit("relabel", author, beats={"samples": [sample]}, label=label)


def signed(editor, month, hours, version="0.9", call_min=None):
    at = datetime(2026, month, 10, tzinfo=UTC)
    stored = measure_edits(editor.state).model_copy(update={"version": version}).model_dump_json()
    uploaded_at = at - timedelta(hours=hours)
    called_at = call_min and uploaded_at + timedelta(minutes=call_min)
    return SignedStudy.of(month, False, uploaded_at, at, "doctor", uploaded_at, called_at, stored)


@pytest.fixture(scope="module")
def lab():
    untouched, restored, corrected, overruled = (Editor(SCAN) for _ in range(4))
    relabel(restored, 80_800, "N")
    restored.undo()
    relabel(restored, 120_800, "V")
    relabel(restored, 120_800, "S")

    relabel(corrected, 80_800, "N", "ann")
    corrected.now += timedelta(minutes=2)
    corrected.edit("delete", "ann", beats={"samples": [8000]})
    corrected.now += timedelta(hours=1)
    corrected.edit("insert", "ann", sample=16_400, label="S")
    relabel(corrected, 120_800, "N", "doctor")

    overruled.edit("write_statement", "doctor", key="rhythm", text="Flutter.", rhythm="flutter")
    overruled.edit("decide_statements", "doctor", keys=["vt"], verdict="rejected")
    overruled.edit("write_statement", "doctor", key="mine", text="Suggest an echo.")
    return [
        signed(untouched, 1, 1),
        signed(restored, 1, 2, call_min=10),
        signed(corrected, 2, 4, "0.10"),
        signed(overruled, 2, 30, "0.10", call_min=40),
    ]


def counts(rate):
    return rate.count, rate.total


def test_an_edit_undone_or_reversed_is_effort_but_no_change(lab):
    assert lab[1].changes == lab[0].changes
    assert edit_rates(lab[:2], RateQuery(), 0).overall.studies_edited_percent.count == 0
    assert lab[1].efforts == (("tech", "technician", 4, 0),)


def test_the_labs_figures(lab):
    rates = edit_rates(lab, RateQuery(), unsigned_count=7)
    overall = rates.overall
    assert (overall.studies, rates.unsigned_studies) == (4, 7)
    assert counts(overall.studies_edited_percent) == (2, 4)
    assert counts(overall.beats_changed_per_1000) == (4, 801)
    assert overall.beats_changed_per_1000.value == pytest.approx(4000 / 801)
    # Ten statements a study, and one added. Relabelling changed those of both rates, V and VT;
    # the physician's flutter also took the sinus range from that of the maximum rate.
    assert counts(overall.statements_edited_percent) == (4 + 4, 4 * 10 + 1)
    assert (overall.episodes_added, overall.episodes_rejected) == (0, 1)
    assert rates.beats.classes == ["N", "S", "V", "-"]
    assert rates.beats.counts == [[783, 0, 0, 1], [1, 3, 0, 0], [1, 0, 11, 0], [0, 1, 0, 0]]
    assert counts(overall.qrs.sensitivity_percent) == (799, 800)
    assert counts(overall.qrs.positive_predictivity_percent) == (799, 800)
    assert counts(overall.v.sensitivity_percent) == (11, 11)
    assert counts(overall.v.positive_predictivity_percent) == (11, 12)
    assert counts(overall.s.sensitivity_percent) == (3, 4)
    assert overall.median_turnaround_h.value == 3
    assert overall.median_finding_to_call_min.value == 25


def test_the_physicians_changes_and_effort_stand_apart(lab):
    overall = edit_rates(lab, RateQuery(), 0).overall
    technician, physician = overall.technician, overall.physician
    assert (technician.beats_changed_per_1000.count, physician.beats_changed_per_1000.count) == (
        3,
        1,
    )
    assert (technician.studies_edited_percent.count, physician.studies_edited_percent.count) == (
        1,
        2,
    )
    assert (technician.actions.value, physician.actions.value) == (7 / 4, 4 / 4)
    assert technician.active_minutes.value == 2 / 4  # the hour away is a break


def test_groups_and_filters(lab):
    def groups(**query):
        found = edit_rates(lab, RateQuery(**query), 0).groups
        return [(g.group, *counts(g.studies_edited_percent)) for g in found]

    assert groups() == [("2026-01", 0, 2), ("2026-02", 2, 2)]
    assert groups(group_by="version") == [("test 0.9", 0, 2), ("test 0.10", 2, 2)]
    assert groups(group_by="person") == [
        ("ann (technician)", 1, 1),
        ("doctor (physician)", 2, 4),
        ("tech (technician)", 0, 1),
    ]
    assert groups(person="ann", group_by="kind") == [("holter", 1, 1)]
    assert groups(until=date(2026, 1, 10), group_by="year") == [("2026", 0, 2)]
    assert groups(kind="resting") == []


def test_each_person_has_their_own_changes():
    editor = Editor(SCAN)
    relabel(editor, 120_800, "N", "ann")
    relabel(editor, 120_800, "S", "bob")  # takes her change back
    editor.edit("relabel", "bob", beats={"samples": [800, 1600]}, label="Q")
    relabel(editor, 8000, "V", "ann")
    editor.edit("decide_statements", "doctor", keys=["vt"], verdict="accepted")
    groups = edit_rates([signed(editor, 1, 1)], RateQuery(group_by="person"), 0).groups
    assert [(g.group, g.beats_changed_per_1000.count) for g in groups] == [
        ("ann (technician)", 1),
        ("bob (technician)", 3),
        ("doctor (physician)", 0),
    ]


def test_the_computers_rhythm_against_the_confirmed_one(lab):
    unsure = lab[0]._replace(scan_rhythm="undetermined")
    rates = edit_rates([*lab, unsure], RateQuery(), 0)
    assert rates.rhythms.classes == ["sinus", "flutter", "undetermined"]
    assert rates.rhythms.counts == [[3, 1, 0], [0, 0, 0], [1, 0, 0]]
    assert counts(rates.overall.rhythm_discordance_percent) == (1, 4)
    sinus, flutter = rates.rhythm_accuracy
    assert counts(sinus.positive_predictivity_percent) == (3, 4)
    assert counts(flutter.sensitivity_percent) == (0, 1)
    assert counts(flutter.specificity_percent) == (3, 3)


def test_before_against_after_uses_fishers_test_for_small_counts(lab):
    for query in (RateQuery(split_version="0.10"), RateQuery(split_date=date(2026, 2, 1))):
        found = edit_rates(lab, query, 0).comparison.interpretations_edited_percent
        assert (counts(found.before), counts(found.after)) == ((0, 2), (2, 2))
        assert (found.test, found.p_value) == ("fisher", pytest.approx(2 / 6))
    narrow = RateQuery(split_date=date(2026, 2, 1), split_days=10)
    assert edit_rates(lab, narrow, 0).comparison.studies_edited_percent.p_value is None


def test_before_against_after_uses_chi_square_for_large_counts(lab):
    edited_before = lab[2]._replace(signed_at=lab[0].signed_at)
    unedited_after = lab[0]._replace(signed_at=lab[2].signed_at)
    many = [edited_before] * 30 + [lab[0]] * 20 + [lab[2]] * 15 + [unedited_after] * 45
    found = edit_rates(many, RateQuery(split_date=date(2026, 2, 1)), 0).comparison
    expected = stats.chi2_contingency([[30, 20], [15, 45]], correction=False)
    edited = found.studies_edited_percent
    assert edited.test == "chi_square"
    assert (edited.chi_square, edited.p_value) == pytest.approx(expected[:2])
    wilson = stats.binomtest(30, 50).proportion_ci(method="wilson")
    assert (edited.before.low, edited.before.high) == pytest.approx(100 * np.array(wilson))


def test_intervals_of_means_and_medians_agree_with_scipy():
    values = np.random.default_rng(0).gamma(9, size=41)
    mean, median = estimates.mean(values), estimates.median(values)
    assert (mean.low, mean.high) == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )
    assert (median.low, median.high) == tuple(stats.quantile_test(values).confidence_interval())


def test_the_interval_for_beats_allows_for_errors_coming_by_the_study():
    generator, covered = np.random.default_rng(0), 0
    for _ in range(400):
        totals = generator.integers(50_000, 150_000, 60)
        changed = generator.binomial(totals, generator.beta(1, 49, 60))  # a mean of 2%
        found = estimates.rate(changed.astype(float), totals.astype(float))
        covered += found.low <= 2 <= found.high
    assert 0.92 <= covered / 400 <= 0.98


@settings(max_examples=30)
@given(scans(), st.data())
def test_undoing_everything_leaves_no_change(scan, data):
    editor = edited_editor(scan, data)
    while undoable(editor.log, "tech"):
        editor.undo()
    assert measure_edits(editor.state).overall == measure_edits(Editor(scan).state).overall
