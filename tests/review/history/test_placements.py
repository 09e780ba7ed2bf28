"""Undoing an insert or a move from the history, after later edits of that beat."""

import pytest

from harness.studies import Editor, make_scan

PLACED = 2  # the revision of the first edit


def one(sample):
    return {"samples": [sample]}


def beats(editor):
    assert editor.build().findings.beats.symbols == editor.symbols
    return dict(zip(editor.state.findings.beats.samples.tolist(), editor.symbols, strict=True))


@pytest.fixture
def editor():
    return Editor(make_scan("NNN", 1000))


def test_an_undone_insert_takes_its_later_labels_along_and_redo_brings_both_back(editor):
    editor.edit("insert", sample=1500)
    editor.edit("relabel", author="other", beats=one(1500), label="V")
    editor.undo(revision=PLACED)
    assert beats(editor) == {1000: "N", 2000: "N", 3000: "N"}
    editor.redo()
    assert beats(editor) == {1000: "N", 1500: "V", 2000: "N", 3000: "N"}


def test_an_undone_insert_goes_from_wherever_it_was_moved(editor):
    editor.edit("insert", sample=1500)
    editor.edit("move", sample=1500, to_sample=2500)
    editor.edit("relabel", beats=one(2500), label="V")
    editor.undo(revision=PLACED)
    assert beats(editor) == {1000: "N", 2000: "N", 3000: "N"}
    editor.edit("insert", sample=2500, label="S")
    assert beats(editor)[2500] == "S"


def test_an_undone_move_leaves_one_beat_with_its_later_label(editor):
    editor.edit("move", sample=2000, to_sample=2400)
    editor.edit("relabel", beats=one(2400), label="V")
    editor.undo(revision=PLACED)
    assert beats(editor) == {1000: "N", 2000: "V", 3000: "N"}
    editor.undo()
    assert beats(editor) == {1000: "N", 2000: "N", 3000: "N"}


def test_two_moves_undone_out_of_order(editor):
    editor.edit("move", sample=2000, to_sample=2300)
    editor.edit("move", sample=2300, to_sample=2600)
    editor.edit("relabel", beats=one(2600), label="V")
    editor.undo(revision=PLACED)
    assert beats(editor) == {1000: "N", 2600: "V", 3000: "N"}
    editor.undo(revision=PLACED + 1)
    assert beats(editor) == {1000: "N", 2000: "V", 3000: "N"}


def test_an_old_log_with_such_an_undo_replays_as_it_did(editor):
    editor.edit("insert", sample=1500)
    editor.edit("relabel", beats=one(1500), label="V")
    editor.append("undo", cancels=PLACED)
    assert beats(editor)[1500] == "V"
