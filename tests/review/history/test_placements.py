"""Undoing an insert or a move from the history, after later edits of that beat."""

import pytest

from harness.studies import Desk, make_scan

PLACED = 2  # the revision of the first edit


def one(sample):
    return {"samples": [sample]}


def beats(desk):
    assert desk.build().findings.beats.symbols == desk.symbols
    return dict(zip(desk.state.findings.beats.samples.tolist(), desk.symbols, strict=True))


@pytest.fixture
def desk():
    return Desk(make_scan("NNN", 1000))


def test_an_undone_insert_takes_its_later_labels_along_and_redo_brings_both_back(desk):
    desk.edit("insert", sample=1500)
    desk.edit("relabel", author="other", beats=one(1500), label="V")
    desk.undo(revision=PLACED)
    assert beats(desk) == {1000: "N", 2000: "N", 3000: "N"}
    desk.redo()
    assert beats(desk) == {1000: "N", 1500: "V", 2000: "N", 3000: "N"}


def test_an_undone_insert_goes_from_wherever_it_was_moved(desk):
    desk.edit("insert", sample=1500)
    desk.edit("move", sample=1500, to_sample=2500)
    desk.edit("relabel", beats=one(2500), label="V")
    desk.undo(revision=PLACED)
    assert beats(desk) == {1000: "N", 2000: "N", 3000: "N"}
    desk.edit("insert", sample=2500, label="S")
    assert beats(desk)[2500] == "S"


def test_an_undone_move_leaves_one_beat_with_its_later_label(desk):
    desk.edit("move", sample=2000, to_sample=2400)
    desk.edit("relabel", beats=one(2400), label="V")
    desk.undo(revision=PLACED)
    assert beats(desk) == {1000: "N", 2000: "V", 3000: "N"}
    desk.undo()
    assert beats(desk) == {1000: "N", 2000: "N", 3000: "N"}


def test_two_moves_undone_out_of_order(desk):
    desk.edit("move", sample=2000, to_sample=2300)
    desk.edit("move", sample=2300, to_sample=2600)
    desk.edit("relabel", beats=one(2600), label="V")
    desk.undo(revision=PLACED)
    assert beats(desk) == {1000: "N", 2600: "V", 3000: "N"}
    desk.undo(revision=PLACED + 1)
    assert beats(desk) == {1000: "N", 2000: "V", 3000: "N"}


def test_an_old_log_with_such_an_undo_replays_as_it_did(desk):
    desk.edit("insert", sample=1500)
    desk.edit("relabel", beats=one(1500), label="V")
    desk.append("undo", cancels=PLACED)
    assert beats(desk)[1500] == "V"
