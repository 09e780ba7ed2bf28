import pytest
from hypothesis import given, settings

from harness.studies import EDIT, Editor, make_scan, scans
from overread.core.spans import Span, SpanKind
from overread.report.check import check_report
from overread.report.content import compose_report
from overread.report.impression import draft_impression
from overread.review.edit_commands import InvalidEdit
from overread.review.edit_commands.conflicts import EditConflict, plan_as_seen
from tests.report.studies import DETAILS


def fainting_patient():
    rr_ms = [800] * 100 + [4200] + [800] * 100 + [2400] + [800] * 100
    block = Span(SpanKind.AV_BLOCK, 80_000, 84_200, "high_grade")
    details = DETAILS.model_copy(update={"indication": "Blackouts"})
    editor = Editor(make_scan("N" * len(rr_ms), rr_ms, [block]), details=details)
    for key, text, sample in (
        ("a", "Fell", 85_000),
        ("b", "Dizzy", 20_000),
        ("c", "Dizzy", 230_000),
    ):
        editor.edit(
            "set_diary_entry",
            key=key,
            entry={"text": text, "sample": sample, "syncope": key == "a"},
        )
    return editor


def draft(editor):
    return draft_impression(compose_report(editor.state), editor.state)


def problems(editor):
    return {problem.key for problem in check_report(compose_report(editor.state))}


def statement(editor, key):
    return next(s for s in compose_report(editor.state).statements if s.key == key)


def test_for_syncope_the_draft_joins_pauses_mechanism_symptoms_and_medication():
    assert draft(fainting_patient()).splitlines()[1:] == [
        "2 pauses, the longest 4.2 s by day, from high-grade AV block; of the others, 1 not"
        " explained. High-grade AV block (1 episode, 4.2 s).",
        "No ventricular tachycardia.",
        "Syncope (“Fell”): pause of 4.2 s. “Dizzy”: sinus rhythm (twice).",
        "Medication on record: Testolol.",
    ]


def test_the_draft_follows_the_physicians_verdicts():
    editor = fainting_patient()
    editor.edit("decide_statements", keys=["av_block"], verdict="rejected")
    assert "block" not in draft(editor)
    editor.edit("write_statement", key="pause", text="Two sinus pauses.")
    assert "\nTwo sinus pauses.\n" in draft(editor)


@settings(max_examples=25)
@given(scans())
def test_the_draft_never_contradicts_the_report(scan):
    editor = Editor(
        scan, details=DETAILS.model_copy(update={"indication": "Syncope, palpitations"})
    )
    before = problems(editor)
    editor.edit("set_impression", text=draft(editor))
    assert problems(editor) == before


def test_the_check_reads_the_impression_and_notices_when_the_findings_change():
    editor = fainting_patient()
    editor.edit("set_impression", text="No pauses.")
    assert problems(editor) == {"denial:impression"}
    editor.edit("set_impression", text="Needs pacing.")
    editor.edit("decide_statements", keys=["pause", "rhythm"], verdict="accepted")
    assert problems(editor) == set()
    editor.edit("insert", sample=165_400)
    assert problems(editor) == {"impression"}
    editor.edit("set_impression", text="Needs pacing.")
    assert problems(editor) == set()


def test_a_correlation_is_suggested_confirmed_and_lapses_with_its_evidence():
    editor = fainting_patient()
    suggested = [statement(editor, f"diary:{key}").suggested_correlation for key in "ab"]
    assert suggested == ["correlates", "does_not_correlate"]
    editor.edit("relabel", beats={"samples": [12_000]}, label="V")
    editor.edit("set_diary_entry", key="d", entry={"text": "Skipped beat", "sample": 13_000})
    suggested = [statement(editor, f"diary:{key}").suggested_correlation for key in "bd"]
    assert suggested == ["does_not_correlate", "correlates"]
    editor.undo()
    editor.undo()
    confirm = {"keys": ["diary:b"], "verdict": "accepted"}
    editor.edit("decide_statements", **confirm)  # as a program of 0.1.0 would
    assert statement(editor, "diary:b").correlation is None
    editor.edit("decide_statements", **confirm, correlations={"diary:b": "correlates"})
    assert problems(editor) == {"correlation:diary:b"}
    editor.edit("write_statement", key="diary:b", text="Dizzy on standing.")
    assert (
        statement(editor, "diary:b").full_text == "Dizzy on standing. Correlates with arrhythmia."
    )
    editor.edit("relabel", beats={"samples": [20_000]}, label="V")
    assert statement(editor, "diary:b").correlation is None
    with pytest.raises(InvalidEdit, match="not about a symptom"):
        editor.edit("write_statement", key="pause", text="x", correlation="correlates")


@pytest.mark.parametrize(
    "edit",
    [
        {"kind": "set_impression"},
        {"kind": "set_summary"},
        {"kind": "write_statement", "key": "rhythm"},
    ],
)
def test_a_second_window_of_one_account_cannot_overwrite_text_unseen(edit):
    editor = Editor(make_scan("N" * 200))
    editor.edit(**edit, author="doctor", text="From the first window.")

    def plan(was):
        second = EDIT.validate_python(edit | {"text": "From the second.", "was": was})
        return plan_as_seen(second, editor.state, base_revision=1, author="doctor", state_of=None)

    with pytest.raises(EditConflict, match="another window"):
        plan(was="")
    assert plan(was="From the first window.").operations
