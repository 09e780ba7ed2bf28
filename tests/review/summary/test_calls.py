from dataclasses import replace

import numpy as np
import pytest

from harness.studies import Editor, make_scan
from overread.core.median_beat import TIMES_MS, Markers, MedianBeat
from overread.review.history.operations import SetNote
from overread.review.summary.calls import awaiting_call
from overread.review.summary.critical import critical_groups

MARKERS = {"p_onset_ms": -200, "p_offset_ms": -100, "qrs_onset_ms": -40, "qrs_offset_ms": 50}
REACHED = {"outcome": "reached", "to_whom": "The ward"}


def due(editor):
    return [group.rule for group in awaiting_call(critical_groups(editor.state), editor.state)]


def store_call_as_first_released(editor, finding, events):
    call = {**REACHED, "findings": [finding], "called_at": None, "note": "", "events": events}
    editor.append("record_call", [SetNote(field="calls", key=str(len(editor.log) + 1), value=call)])


@pytest.mark.parametrize("is_old_call", [False, True])
def test_a_qtc_that_grows_after_its_call_flags_again(is_old_call):
    markers = Markers(**MARKERS, t_offset_ms=340)
    median = MedianBeat(signal_mv=np.zeros((1, len(TIMES_MS))), beat_count=10, markers=markers)
    editor = Editor(replace(make_scan("N" * 10, 1000), median_beat=median))

    def set_qtc(qtc_ms):
        editor.edit("set_markers", markers=MARKERS | {"t_offset_ms": qtc_ms - 40})
        return due(editor)

    assert set_qtc(510) == ["long_qtc"]
    if is_old_call:
        store_call_as_first_released(editor, "long_qtc", {"long_qtc": [[0, 10_500]]})
    else:
        editor.edit("record_call", call=REACHED | {"findings": ["long_qtc"]})
    assert due(editor) == set_qtc(502) == set_qtc(516) == []
    assert set_qtc(560) == ["long_qtc"]
    editor.edit("record_call", call=REACHED | {"findings": ["long_qtc"]})
    assert due(editor) == []


def test_a_faint_stays_settled_whatever_its_window_and_another_flags():
    editor = Editor(make_scan("N" * 400))
    faint = {"text": "Fainted", "syncope": True, "sample": 100_000}
    editor.edit("set_diary_entry", key="a", entry=faint)
    assert due(editor) == ["syncope:a"]
    store_call_as_first_released(editor, "diary:a", {"syncope:a": [[85_000, 115_000]]})
    editor.edit("set_diary_entry", key="a", entry=faint | {"sample": 140_000})
    editor.edit("set_diary_entry", key="b", entry=faint)
    assert due(editor) == ["syncope:b"]
