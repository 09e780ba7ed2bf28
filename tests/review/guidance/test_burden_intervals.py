from dataclasses import replace

import numpy as np
import pytest

from harness.studies import Editor, make_scan
from overread.core.spans import Span, SpanKind
from overread.review.guidance.burden_intervals import burden_intervals
from tests.report.studies import page_texts, pdf_of

JUST_UNDER_TEN_PERCENT = ("N" * 10 + "V") * 100


def editor_of(symbols=JUST_UNDER_TEN_PERCENT, v_probability=0.7, other_probability=0.002, spans=()):
    scan = make_scan(symbols, spans=spans)
    probabilities = np.full((len(symbols), 3), other_probability, np.float16)
    probabilities[scan.beats.labels == ord("V"), 2] = v_probability
    return Editor(replace(scan, class_probabilities=probabilities))


def pvcs(editor):
    return burden_intervals(editor.state)[0]


def test_an_interval_narrows_with_review_until_it_is_the_burden_itself():
    editor = editor_of(other_probability=0.02)
    before = pvcs(editor)
    assert before.low_percent < 8 < before.percent < 10 < before.high_percent
    assert (before.could_cross, before.unreviewed_count) == (True, 100)
    assert "Further review could carry it across 10%." in " ".join(page_texts(pdf_of(editor.state)))

    editor.edit("accept", beats={"labels": ["N"]})
    assert (pvcs(editor).high_percent, pvcs(editor).could_cross) == (9.1, False)
    editor.edit("accept", beats={"labels": ["V"]})
    assert (pvcs(editor).low_percent, pvcs(editor).unreviewed_count) == (9.0, 0)


def test_the_scans_doubt_widens_it():
    assert (
        pvcs(editor_of(v_probability=0.6)).low_percent
        < pvcs(editor_of(v_probability=0.999)).low_percent
    )


def test_answers_about_some_of_a_templates_beats_bear_on_the_rest():
    accepted, corrected = editor_of(), editor_of()
    half = {"labels": ["V"], "stop_sample": accepted.state.scan.sample_count // 2}
    accepted.edit("accept", beats=half)
    corrected.edit("relabel", beats=half, label="N")
    assert pvcs(accepted).low_percent > 5.5  # of 9.1%; 4.5% if none of the other half stood
    assert pvcs(corrected).low_percent < 0.3  # of 4.5%, all may go


def test_inserted_and_deleted_beats_are_counted_as_the_totals_count_them():
    editor = editor_of()
    editor.edit("insert", sample=1200, label="V")
    editor.edit("delete", beats={"samples": [8400]})
    assert pvcs(editor).unreviewed_count == 99
    assert pvcs(editor).percent == pytest.approx(editor.state.figures.v_burden_percent)


def test_there_is_none_without_probabilities_or_for_pacs_in_continuous_af():
    assert burden_intervals(Editor(make_scan(JUST_UNDER_TEN_PERCENT)).state) == []
    editor = editor_of(spans=[Span(SpanKind.AF, 0, 840_500)])
    assert [one.topic for one in burden_intervals(editor.state)] == ["v_beats"]


def test_paced_beats_are_not_taken_for_possible_pvcs():
    interval = pvcs(editor_of("/" * 1000 + "N" * 20, other_probability=0.3))
    assert (interval.could_cross, interval.high_percent) == (False, pytest.approx(1, abs=1))
