"""A verdict lasts while the facts and the evidence do, whatever the wording."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.studies import Editor, make_scan, scans
from overread.core.scan import Rhythm
from overread.review.summary import drafting
from overread.review.summary.calls import awaiting_call
from overread.review.summary.critical import critical_groups
from overread.review.summary.statements import confirmed_rhythm, current_statements
from tests.review.random_edits import edited_editor
from tests.review.summary.old_studies import QUIET, SCANS, open_old_study
from tests.review.summary.test_measurements import USUAL, resting_editor


def statements(editor):
    return {statement.key: statement for statement in current_statements(editor.state)}


def statuses(editor):
    return {key: statement.status for key, statement in statements(editor).items()}


def reopened(editor):
    return {key for key, statement in statements(editor).items() if statement.earlier_verdict}


def mark_all_as_af(editor):
    editor.edit(
        "add_span", span_kind="af", start_sample=0, stop_sample=editor.state.scan.sample_count
    )


@pytest.fixture
def change_wording(monkeypatch):
    """Return a function after which every draft has other words, and no figures."""
    drafts = drafting.draft_statements

    def other_words(state):
        return [replace(draft, text=f"About {draft.key}.") for draft in drafts(state)]

    return lambda: monkeypatch.setattr(drafting, "draft_statements", other_words)


def test_verdicts_survive_a_change_of_wording(change_wording):
    editor = Editor(SCANS["holter"])
    editor.edit("decide_statements", keys=list(statements(editor)), verdict="accepted")
    editor.edit("write_statement", key="vt", text="One salvo.")
    editor.edit("decide_statements", keys=["af"], verdict="rejected")
    before = statuses(editor)
    change_wording()
    editor.state = editor.build()
    assert statuses(editor) == before
    assert [statements(editor)[key].text for key in ("pause", "vt")] == [
        "About pause.",
        "One salvo.",
    ]


def test_fingerprints_are_a_stored_format():
    """If this fails, the verdicts in labs' unsigned studies would reopen."""
    holter = Editor(SCANS["holter"])
    holter.edit("set_diary_entry", key="a", entry={"text": "Dizzy", "sample": 200_000})
    found = statements(holter) | {"intervals": statements(resting_editor())["intervals"]}
    assert {key: statement.fingerprint for key, statement in found.items()} == {
        "pause": "308d26602bd59ed6/1cfb633819a417a8",
        "af": "6d256054d9d60b5e/62a9920e7f479805",
        "rhythm": "f5d2c38514331e64/8f9c24206d3b1d78",
        "rate": "1349cde127705c16/b7eddad5d3d22429",
        "highest_rate": "1349cde127705c16/4e5ac3d2eff2e52b",
        "vt": "253aae755d92e093/7f58405f37d5ce83",
        "v_beats": "e46a3c58c357da90/9cb1b36d5ad8a979",
        "diary:a": "de6c273c5e77420a/6a273bb7171e90f8",
        "av_block": "1349cde127705c16/1349cde127705c16",
        "svt": "1349cde127705c16/1349cde127705c16",
        "s_beats": "1349cde127705c16/1349cde127705c16",
        "intervals": "1349cde127705c16/f64422e7cdd2a30c",
    }


@settings(max_examples=40)
@given(scans(), st.data())
def test_whatever_changes_a_draft_changes_its_fingerprint(scan, data):
    before, editor = statements(Editor(scan)), edited_editor(scan, data)
    limits = data.draw(
        st.sampled_from([{}, {"pause_s": 2.2, "urgent_svt_s": 3, "fast_run_bpm": 90}])
    )
    editor.edit("set_thresholds", thresholds=limits)
    editor.edit("set_details", details={"start_time": data.draw(st.sampled_from([None, "09:00"]))})
    for key, after in statements(editor).items():
        if key in before and after.drafted != before[key].drafted:
            assert after.fingerprint != before[key].fingerprint


@pytest.mark.parametrize("is_wording_changed", [False, True])
def test_the_verdicts_of_0_1_0_hold_unless_a_symptom_gains_a_finding(
    change_wording, is_wording_changed
):
    if is_wording_changed:
        change_wording()
    editor, then = open_old_study("holter")
    assert {"accepted", "reworded", "rejected", "open"} == set(then.values())
    assert statuses(editor) == then | {"diary:after_pause": "open"}
    assert statements(editor)["vt"].text == "One salvo."


def test_a_verdict_of_0_1_0_reopens_when_its_facts_change_away_from_its_evidence():
    editor, _ = open_old_study("holter")
    before = reopened(editor)
    editor.edit("add_span", span_kind="af", start_sample=100_000, stop_sample=140_000)
    assert statements(editor)["af"].start_sample == 300_000
    assert "af" in reopened(editor) - before
    assert statuses(editor)["pause"] == "accepted"
    editor.undo()
    assert statuses(editor)["af"] == "rejected"


def test_what_0_1_0_did_not_say_does_not_pass_as_accepted():
    editor, then = open_old_study("junctional")
    assert (then["svt"], statuses(editor)["svt"]) == ("accepted", "open")
    assert statements(editor)["svt"].reopened_from == "No supraventricular tachycardia."
    editor, then = open_old_study("brief_junctional")
    assert statuses(editor) == then | {"junctional": "open"}  # 75 a minute, where it said 100
    editor, then = open_old_study("resting")
    assert statuses(editor) == then | {"intervals": "open"}  # it now gives the PR


def test_a_syncope_call_of_0_1_0_stays_settled():
    editor, _ = open_old_study("holter")
    groups = critical_groups(editor.state)
    assert "syncope:faint" in {group.rule for group in groups}
    assert [group.rule for group in awaiting_call(groups, editor.state)] == ["long_pause"]


def test_a_rejected_statement_that_reopens_says_so():
    editor = Editor(make_scan(QUIET + "VVVV" + QUIET))
    editor.edit("decide_statements", keys=["vt"], verdict="rejected")
    assert statements(editor)["vt"].earlier_verdict is None
    editor.edit("relabel", beats={"samples": [80_400]}, label="N")
    vt = statements(editor)["vt"]
    assert (vt.status, vt.earlier_verdict) == ("open", "rejected")


def test_moving_a_marker_keeps_the_physicians_words_and_updates_the_draft_in_them():
    editor = resting_editor()
    words = f"{statements(editor)['intervals'].text} Flat T waves."
    editor.edit("write_statement", key="intervals", text=words)
    editor.edit("set_markers", markers=USUAL | {"p_onset_ms": -220})
    assert statuses(editor)["intervals"] == "open"
    editor.edit("decide_statements", keys=["intervals"], verdict="accepted")
    intervals = statements(editor)["intervals"]
    assert (intervals.status, intervals.text) == ("reworded", words.replace("PR 160", "PR 180"))
    editor.edit("write_statement", key="intervals", text=intervals.drafted)
    assert statuses(editor)["intervals"] == "accepted"


@pytest.mark.parametrize(("words", "is_kept"), [("QRS 90, normal.", True), ("PR 160.", False)])
def test_words_that_quote_an_outdated_figure_are_offered_but_not_kept(words, is_kept):
    editor = resting_editor()
    editor.edit("write_statement", key="intervals", text=words)
    editor.edit("set_markers", markers=USUAL | {"p_onset_ms": -220})
    intervals = statements(editor)["intervals"]
    assert intervals.text == (words if is_kept else intervals.drafted)
    assert intervals.reopened_from == words


def test_words_about_another_finding_are_offered_but_not_kept():
    editor = Editor(make_scan(QUIET * 2, 500))
    editor.edit("write_statement", key="vt", text="Nothing of concern.")
    editor.edit("relabel", beats={"start_sample": 10_000, "stop_sample": 12_000}, label="V")
    vt = statements(editor)["vt"]
    assert (vt.text, vt.reopened_from) == (vt.drafted, "Nothing of concern.")


def test_a_confirmed_sinus_rhythm_does_not_outlive_marking_everything_as_af():
    today = Editor(make_scan(QUIET * 2))
    today.edit("write_statement", key="rhythm", text="Sinus rhythm.", rhythm="sinus")
    for editor in (today, open_old_study("holter")[0]):
        mark_all_as_af(editor)
        assert confirmed_rhythm(editor.state) is Rhythm.FIBRILLATION
        editor.edit("decide_statements", keys=["rhythm"], verdict="accepted")
        assert statements(editor)["rhythm"].text == "Atrial fibrillation throughout."
        assert confirmed_rhythm(editor.state) is Rhythm.FIBRILLATION


def test_a_corrected_rhythm_outlives_an_edit_that_changes_only_the_rate():
    editor = resting_editor()
    editor.edit("write_statement", key="rhythm", text="Low atrial rhythm.", rhythm="ectopic_atrial")
    editor.edit("delete", beats={"samples": [4000]})
    editor.edit("decide_statements", keys=["rhythm"], verdict="accepted")
    assert statements(editor)["rhythm"].text == "Low atrial rhythm."
    assert confirmed_rhythm(editor.state) is Rhythm.ECTOPIC_ATRIAL
