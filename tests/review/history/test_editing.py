from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.studies import Editor, make_scan, scans
from overread.core.beats import Attribute, Beats
from overread.core.spans import Span, SpanKind
from overread.review.edit_commands import InvalidEdit
from overread.review.history.log import in_force, redoable, undoable
from overread.review.history.replay import replay
from tests.review.random_edits import edited_editor


def one(sample):
    return {"samples": [sample]}


EVERY_BEAT = {"start_sample": 0}


def shifted(scan, ms, keep=slice(None)):
    return replace(scan, beats=Beats.create(scan.beats.samples + ms, scan.beats.labels)[keep])


def test_relabelling_the_middle_beat_breaks_a_triplet():
    editor = Editor(make_scan("NVVVN", 500))
    editor.edit("relabel", beats=one(1500), label="N")
    assert (editor.symbols, editor.kinds) == ("NVNVN", [])


def test_a_bulk_edit_skips_beats_labelled_singly_and_says_so():
    editor = Editor(make_scan("NNNN", 1000))
    editor.edit("relabel", beats=one(2000), label="S")
    plan = editor.edit("relabel", beats=EVERY_BEAT, label="V")
    assert editor.symbols == "VSVV"
    assert plan.notices == ["Kept the labels that people gave singly, on 1 of the beats."]


def test_inserting_deleting_and_moving_beats():
    editor = Editor(make_scan("NNN", [1000, 2000, 1000]))
    editor.edit("insert", sample=2000, label="S")
    editor.edit("delete", beats=one(1000))
    editor.edit("set_attribute", beats=one(2000), attribute="aberrant")
    editor.edit("move", sample=2000, to_sample=1950)
    beats = editor.state.findings.beats
    assert (beats.samples.tolist(), editor.symbols) == ([1950, 3000, 4000], "SNN")
    assert beats.attributes.tolist() == [Attribute.ABERRANT, 0, 0]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"kind": "insert", "sample": 1100}, "already a beat"),
        ({"kind": "insert", "sample": 99_000}, "recording ends"),
        ({"kind": "move", "sample": 1000, "to_sample": 1900}, "already a beat"),
        ({"kind": "delete", "beats": one(1500)}, "No beat matches"),
    ],
)
def test_an_impossible_edit_names_its_cause(edit, message):
    with pytest.raises(InvalidEdit, match=message):
        Editor(make_scan("NNN", 1000)).edit(**edit)


def test_edits_find_their_beats_again_in_a_new_scan():
    first = make_scan("NNNNNN", 1000)
    editor = Editor(first, shifted(first, 120, keep=np.array([0, 2, 4, 5])))
    editor.edit("relabel", beats={"samples": [1000, 2000]}, label="V")
    editor.edit("relabel", beats=one(4000), label="S")
    editor.edit("delete", beats=one(5000))
    editor.adopt(2)
    # The bulk position at 2000 lies dormant; the single label at 4000 stays as a beat.
    assert editor.state.findings.beats.samples.tolist() == [1120, 3120, 4000, 6120]
    assert (editor.symbols, editor.state.replayed.dormant_count) == ("VNSN", 1)


def test_accepted_labels_outlast_a_new_scan_but_templates_do_not():
    editor = Editor(make_scan("NVN", 1000), make_scan("SSS", 1000))
    editor.edit("accept", beats={"stop_sample": 2500})
    editor.edit("regroup", beats=one(1000))
    assert editor.state.findings.beats.templates.tolist() == [2, 1, 0]
    editor.adopt(2)
    assert (editor.symbols, editor.state.findings.beats.templates.tolist()) == ("NVS", [0, 0, 0])


def test_rejecting_or_retyping_an_episode_edits_what_lies_beneath():
    editor = Editor(make_scan("NVVVN", 500))
    editor.edit("relabel", beats=one(1500), label="V")
    run = {"start_sample": 1000, "stop_sample": 2001}
    editor.edit("retype_episode", episode_kind="vt", new_kind="svt", **run)
    assert editor.symbols == "NSSSN"
    editor.edit("reject_episode", episode_kind="svt", **run)
    assert editor.symbols == "NNNNN"


def test_rejecting_a_pause_keeps_the_beats_on_both_sides():
    editor = Editor(make_scan("NNN", [1000, 3000, 1000]))
    editor.edit("reject_episode", episode_kind="pause", start_sample=1000, stop_sample=4000)
    assert (editor.symbols, editor.kinds) == ("NNN", ["noise"])


def test_one_atrial_rhythm_replaces_another():
    editor = Editor(make_scan("N" * 100, 1000, [Span(SpanKind.AF, 0, 90_000)]))
    editor.edit("add_span", span_kind="flutter", start_sample=40_000, stop_sample=95_000)
    spans = [(s.kind, s.start_sample, s.stop_sample) for s in editor.state.findings.labels.spans]
    assert spans == [("af", 0, 40_000), ("flutter", 40_000, 95_000)]


def test_an_acceptance_lapses_when_its_evidence_changes():
    editor = Editor(make_scan("NVVVN", 500))
    editor.edit("accept_range", start_sample=1000, stop_sample=2001)
    editor.edit("relabel", beats=one(2500), label="S")
    assert editor.state.is_accepted(1000, 2001)
    editor.edit("relabel", beats=one(1500), label="F")
    assert not editor.state.is_accepted(1000, 2001)


def test_undo_and_redo_walk_a_persons_own_edits():
    editor = Editor(make_scan("NNN", 1000))
    editor.edit("relabel", beats=one(1000), label="S")
    editor.edit("relabel", beats=one(1000), label="V")
    editor.edit("relabel", author="other", beats=one(3000), label="F")
    seen = []
    for step in (editor.undo, editor.undo, editor.redo, editor.redo, editor.undo):
        step()
        seen.append(editor.symbols)
    assert seen == ["SNF", "NNF", "SNF", "VNF", "SNF"]
    editor.edit("delete", beats=one(2000))
    assert redoable(editor.log, "tech") is None


def contents(labels):
    return [column.tobytes() for column in labels.beats.columns().values()], labels.spans


@given(scans(), st.data())
def test_hour_by_hour_equals_a_full_replay(scan, data):
    editor = edited_editor(scan, data)
    operations = [op for entry in in_force(editor.log) for op in entry.operations]
    by_parts = None
    for count in range(len(operations) + 1):
        by_parts = replay(scan, 1, operations[:count], previous=by_parts, hour_s=13)
    afresh = editor.build()
    assert contents(by_parts.labels) == contents(afresh.findings.labels)
    assert by_parts.dormant_count == afresh.replayed.dormant_count
    assert editor.state.figures == afresh.figures
    assert editor.state.findings.episodes() == afresh.findings.episodes()


@given(scans(), st.data())
def test_undoing_every_edit_restores_the_scan(scan, data):
    editor, untouched = edited_editor(scan, data), Editor(scan).state
    while undoable(editor.log, "tech"):
        editor.undo()
    assert contents(editor.state.findings.labels) == contents(untouched.findings.labels)
    assert editor.state.figures == untouched.figures
