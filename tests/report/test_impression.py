import pytest
from hypothesis import given, settings

from harness.studies import Desk, make_scan, scans
from overread.core.spans import Span, SpanKind
from overread.report.check import check_report
from overread.report.content import compose_report
from overread.report.impression import draft_impression
from overread.review.edit_commands import InvalidEdit
from tests.report.studies import DETAILS


def fainting_patient():
    rr_ms = [800] * 100 + [4200] + [800] * 100 + [2400] + [800] * 100
    block = Span(SpanKind.AV_BLOCK, 80_000, 84_200, "high_grade")
    details = DETAILS.model_copy(update={"indication": "Blackouts"})
    desk = Desk(make_scan("N" * len(rr_ms), rr_ms, [block]), details=details)
    for key, text, sample in (
        ("a", "Fell", 85_000),
        ("b", "Dizzy", 20_000),
        ("c", "Dizzy", 230_000),
    ):
        desk.edit(
            "set_diary_entry",
            key=key,
            entry={"text": text, "sample": sample, "syncope": key == "a"},
        )
    return desk


def draft(desk):
    return draft_impression(compose_report(desk.state), desk.state)


def problems(desk):
    return {problem.key for problem in check_report(compose_report(desk.state))}


def statement(desk, key):
    return next(s for s in compose_report(desk.state).statements if s.key == key)


def test_for_syncope_the_draft_joins_pauses_mechanism_symptoms_and_medication():
    assert draft(fainting_patient()).splitlines()[1:] == [
        "2 pauses, the longest 4.2 s by day, from high-grade AV block; of the others, 1 not"
        " explained. High-grade AV block (1 episode, 4.2 s).",
        "No ventricular tachycardia.",
        "Syncope (“Fell”): pause of 4.2 s. “Dizzy”: sinus rhythm (twice).",
        "Medication on record: Testolol.",
    ]


def test_the_draft_follows_the_physicians_verdicts():
    desk = fainting_patient()
    desk.edit("decide_statements", keys=["av_block"], verdict="rejected")
    assert "block" not in draft(desk)
    desk.edit("write_statement", key="pause", text="Two sinus pauses.")
    assert "\nTwo sinus pauses.\n" in draft(desk)


@settings(max_examples=25)
@given(scans())
def test_the_draft_never_contradicts_the_report(scan):
    desk = Desk(scan, details=DETAILS.model_copy(update={"indication": "Syncope, palpitations"}))
    before = problems(desk)
    desk.edit("set_impression", text=draft(desk))
    assert problems(desk) == before


def test_the_check_reads_the_impression_and_notices_when_the_findings_change():
    desk = fainting_patient()
    desk.edit("set_impression", text="No pauses.")
    assert problems(desk) == {"denial:impression"}
    desk.edit("set_impression", text="Needs pacing.")
    desk.edit("decide_statements", keys=["pause", "rhythm"], verdict="accepted")
    assert problems(desk) == set()
    desk.edit("insert", sample=165_400)
    assert problems(desk) == {"impression"}
    desk.edit("set_impression", text="Needs pacing.")
    assert problems(desk) == set()


def test_a_correlation_is_suggested_confirmed_and_lapses_with_its_evidence():
    desk = fainting_patient()
    suggested = [statement(desk, f"diary:{key}").suggested_correlation for key in "ab"]
    assert suggested == ["correlates", "does_not_correlate"]
    desk.edit("relabel", beats={"samples": [12_000]}, label="V")
    desk.edit("set_diary_entry", key="d", entry={"text": "Skipped beat", "sample": 13_000})
    suggested = [statement(desk, f"diary:{key}").suggested_correlation for key in "bd"]
    assert suggested == ["does_not_correlate", "correlates"]
    desk.undo()
    desk.undo()
    confirm = {"keys": ["diary:b"], "verdict": "accepted"}
    desk.edit("decide_statements", **confirm)  # as a program of 0.1.0 would
    assert statement(desk, "diary:b").correlation is None
    desk.edit("decide_statements", **confirm, correlations={"diary:b": "correlates"})
    assert problems(desk) == {"correlation:diary:b"}
    desk.edit("write_statement", key="diary:b", text="Dizzy on standing.")
    assert statement(desk, "diary:b").full_text == "Dizzy on standing. Correlates with arrhythmia."
    desk.edit("relabel", beats={"samples": [20_000]}, label="V")
    assert statement(desk, "diary:b").correlation is None
    with pytest.raises(InvalidEdit, match="not about a symptom"):
        desk.edit("write_statement", key="pause", text="x", correlation="correlates")
