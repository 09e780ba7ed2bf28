"""An edit is refused when a colleague has changed what its author saw, and only then."""

from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest

from harness.labs import on_sqlite


@pytest.fixture
def pair(study_as):
    """Two technicians, the revision that both saw, and the beats of the seven-beat VT."""
    me, other = study_as("tech"), study_as("tech2")
    run = me.episodes("vt")[1]
    bounds = {"start_sample": run["start_sample"], "stop_sample": run["stop_sample"]}
    return me, other, me.revision, bounds, me.get("/beats", **bounds)["samples"]


@on_sqlite
def test_whatever_acts_on_beats_that_a_colleague_deleted_or_relabelled_conflicts(pair):
    me, other, seen, run, samples = pair
    other.edit("delete", beats={"samples": samples[:1]})
    other.edit("relabel", beats={"samples": samples[1:]}, label="N")
    stale = [
        {"kind": "relabel", "beats": {"samples": samples[:1]}, "label": "S"},
        {"kind": "relabel", "beats": {**run, "labels": ["V"]}, "label": "S"},
        {"kind": "move", "sample": samples[0], "to_sample": samples[0] + 5},
        {"kind": "accept_range", **run},
        {"kind": "reject_episode", "episode_kind": "vt", **run},
        {"kind": "add_span", "span_kind": "noise", **run},
    ]
    answers = [me.try_edit(base_revision=seen, **edit) for edit in stale]
    assert [answer.status_code for answer in answers] == [409] * len(stale)
    assert all("tech2" in answer.json()["detail"] for answer in answers)


@on_sqlite
def test_edits_elsewhere_and_ones_own_do_not_conflict(pair):
    me, other, seen, run, samples = pair
    other.edit("regroup", beats={"stop_sample": samples[0]})
    me.edit("insert", base_revision=seen, sample=samples[-1] + 100)
    me.edit("relabel", base_revision=seen, beats={"samples": [samples[-1] + 100]}, label="Q")
    me.edit("regroup", base_revision=seen, beats=run)
    me.edit("reject_episode", base_revision=seen, episode_kind="vt", **run)
    assert len(me.episodes("vt")) == 1
    assert me.try_edit("delete", base_revision=seen, beats={"labels": ["/"]}).status_code == 422


def with_patient(details, **fields):
    return {**details, "patient": {**details["patient"], **fields}}


def test_a_form_sets_only_the_fields_that_it_changed_and_undo_takes_back_only_those(pair):
    me, other, seen, *_ = pair
    was = me.get()["notes"]["details"]
    other.edit("set_details", details=with_patient(was, identifier="A1", name="Theirs"), was=was)
    me.edit("set_details", base_revision=seen, details={**was, "indication": "Falls"}, was=was)
    mine = {"details": with_patient(was, name="Mine"), "was": was}
    assert me.try_edit("set_details", base_revision=seen, **mine).status_code == 409
    me.edit("set_details", **mine)  # "Apply mine anyway"
    expected = {**with_patient(was, identifier="A1", name="Mine"), "indication": "Falls"}
    assert me.get()["notes"]["details"] == expected
    other.post("/undo")
    assert me.get()["notes"]["details"] == with_patient(expected, identifier="SIMULATED")


@on_sqlite
def test_rewording_a_diary_entry_keeps_a_colleagues_syncope_flag(pair):
    me, other, *_ = pair
    was = {"text": "Dizzy", "sample": 900}
    me.edit("set_diary_entry", key="a", entry=was)
    seen = me.revision
    other.edit("set_diary_entry", key="a", entry={**was, "syncope": True}, was=was)
    entry = {**was, "text": "Very dizzy"}
    assert (
        me.try_edit("set_diary_entry", base_revision=seen, key="a", entry=entry).status_code == 409
    )
    me.edit("set_diary_entry", base_revision=seen, key="a", entry=entry, was=was)
    saved = me.get()["notes"]["diary"]["a"]
    assert (saved["text"], saved["syncope"]) == ("Very dizzy", True)


@on_sqlite
def test_an_undo_that_names_a_refused_edit_undoes_nothing(pair):
    me, _, _, run, _ = pair
    saved = str(uuid4())
    me.edit("reject_episode", id=saved, episode_kind="vt", **run)
    assert me.try_post("/undo", edit_id=str(uuid4())).status_code == 422
    assert len(me.episodes("vt")) == 1
    me.post("/undo", edit_id=saved)
    assert len(me.episodes("vt")) == 2


@on_sqlite
def test_a_call_settles_only_the_pauses_that_the_caller_knew_of(pair):
    me, other, seen, *_ = pair
    other.edit("delete", beats={"samples": me.get("/beats")["samples"][3:9]})
    call = {"outcome": "reached", "findings": ["pause"], "to_whom": "Ward 3"}
    me.edit("record_call", base_revision=seen, call=call)
    assert me.get()["awaiting_call"]
    me.edit("record_call", call=call)
    assert not me.get()["awaiting_call"]


@on_sqlite
def test_a_call_cannot_be_in_the_future(pair):
    tomorrow = (datetime.now(UTC) + timedelta(days=1)).isoformat()
    call = {"outcome": "reached", "findings": ["pause"], "to_whom": "Ward 3", "called_at": tomorrow}
    answer = pair[0].try_edit("record_call", call=call)
    assert (answer.status_code, answer.json()["detail"]) == (
        422,
        "The time of the call is in the future.",
    )
