from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from harness.studies import Editor, make_scan
from overread.core.median_beat import TIMES_MS, Markers, MedianBeat
from overread.review.edit_commands import InvalidEdit
from overread.review.summary.measurements import measure
from overread.review.summary.statements import current_statements

USUAL = {
    "p_onset_ms": -200,
    "p_offset_ms": -100,
    "qrs_onset_ms": -40,
    "qrs_offset_ms": 50,
    "t_offset_ms": 340,
}


def resting_editor(in_i=1.0, in_ii=0.5):
    """At 75 a minute. A QRS and a T wave of these sizes in the two limb leads."""
    wave = np.exp(-((TIMES_MS / 12) ** 2)) - 0.2 * np.exp(-(((TIMES_MS - 240) / 40) ** 2))
    median = MedianBeat(
        signal_mv=np.outer([in_i, in_ii], wave), beat_count=12, markers=Markers(**USUAL)
    )
    return Editor(replace(make_scan("N" * 12, 800), leads=("I", "II"), median_beat=median))


def statements(editor):
    return {statement.key: statement for statement in current_statements(editor.state)}


def test_intervals_and_both_corrections_follow_from_the_markers():
    found = measure(resting_editor().state)
    assert (found.rate_bpm, found.pr_ms, found.qrs_ms, found.qt_ms) == (75, 160, 90, 380)
    assert (found.qtc_fridericia_ms, found.qtc_bazett_ms) == (409, 425)


@pytest.mark.parametrize("degrees", [-45, 0, 60, 120])
def test_the_axis_is_that_of_the_vector_which_einthovens_leads_see(degrees):
    found = measure(resting_editor(*np.cos(np.radians([degrees, degrees - 60]))).state)
    assert found.qrs_axis_degrees == degrees
    assert abs(found.t_axis_degrees - degrees) == 180
    assert found.p_axis_degrees is None


def test_moved_markers_reach_the_statements_and_a_reset_takes_them_back():
    editor = resting_editor()
    editor.edit("set_markers", markers=USUAL | {"p_onset_ms": -242, "t_offset_ms": 425})
    said = statements(editor)
    assert "202 ms" in said["long_pr"].text
    assert (said["long_qtc"].urgency, said["long_pr"].urgency) == ("call_now", "routine")
    editor.edit("set_markers", markers=None)
    assert not {"long_pr", "long_qtc"} & statements(editor).keys()


def test_af_has_no_pr_and_its_qtc_a_caveat():
    editor = resting_editor()
    whole = {"start_sample": 0, "stop_sample": editor.state.scan.sample_count}
    editor.edit("add_span", span_kind="af", **whole)
    text = statements(editor)["intervals"].text
    assert "PR not measured" in text
    assert "less reliable with AF" in text


@pytest.mark.parametrize(
    "wrong", [{"p_offset_ms": None}, {"qrs_offset_ms": -40}, {"t_offset_ms": 5000}]
)
def test_impossible_markers_are_refused(wrong):
    with pytest.raises(ValidationError):
        resting_editor().edit("set_markers", markers=USUAL | wrong)


def test_a_scan_without_a_median_beat_takes_no_markers():
    with pytest.raises(InvalidEdit, match="no median beat"):
        Editor(make_scan("NNNN")).edit("set_markers", markers=USUAL)


def test_correcting_af_to_sinus_gives_the_pr_and_drops_the_caveat():
    editor = resting_editor()
    editor.edit("add_span", span_kind="af", start_sample=0, stop_sample=10_100)
    editor.edit("write_statement", key="intervals", text="Nonspecific T wave changes.")
    editor.edit("write_statement", key="rhythm", text="Sinus rhythm.", rhythm="sinus")
    found, said = measure(editor.state), statements(editor)
    assert (found.pr_ms, found.qtc_caveat) == (160, "")
    assert said["intervals"].text == "Nonspecific T wave changes."
    assert said["intervals"].drafted.startswith("PR 160 ms")
    assert said["rhythm"].denies == said["af"].affirms


@pytest.mark.parametrize(
    ("label", "qt_ms", "adjusted_ms"), [("/", 520, 458), ("N", 520, 485), ("/", 570, 512)]
)
def test_a_wide_qrs_is_judged_by_the_adjusted_qtc(label, qt_ms, adjusted_ms):
    """Of a QRS of 190 ms, 95 come off the QT in pacing, and otherwise 70."""
    editor = resting_editor()
    editor.edit("relabel", beats={"labels": ["N"]}, label=label)
    editor.edit("set_markers", markers=USUAL | {"qrs_offset_ms": 150, "t_offset_ms": qt_ms - 40})
    found, said = measure(editor.state), statements(editor)
    assert found.qtc_fridericia_ms >= 560
    assert found.qtc_ms == found.qtc_adjusted_ms == adjusted_ms
    assert f"{adjusted_ms} ms adjusted for the wide QRS" in said["intervals"].text
    assert any(s.urgency == "call_now" for s in said.values()) is (adjusted_ms >= 500)
