import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.studies import Editor, make_scan, scans
from overread.core.spans import Span, SpanKind
from overread.report.check import check_report
from overread.report.content import compose_report
from overread.report.typed_claims import read_claims
from tests.report.studies import DETAILS
from tests.review.random_edits import edited_editor


def problems(editor):
    return [(p.kind, p.remedy) for p in check_report(compose_report(editor.state))]


def sinus():
    return Editor(make_scan("N" * 200), details=DETAILS)


def with_vt():
    return Editor(make_scan("N" * 100 + "V" * 8 + "N" * 100), details=DETAILS)


def in_af():
    return Editor(make_scan("N" * 200, spans=[Span(SpanKind.AF, 0, 160_500)]), details=DETAILS)


@settings(max_examples=60)
@given(scans(), st.data())
def test_a_drafted_report_lacks_nothing_but_identifiers(scan, data):
    found = check_report(compose_report(edited_editor(scan, data).state))
    assert [problem.message for problem in found if problem.kind != "identifiers"] == []


@pytest.mark.parametrize(
    ("patient", "is_enough"),
    [
        ({}, False),
        ({"name": "A"}, False),
        ({"name": "A", "birth_date": "1950-01-01"}, True),
        ({"name": "A", "identifier": "1"}, True),
    ],
)
def test_two_identifiers_are_needed(patient, is_enough):
    editor = Editor(make_scan("N" * 200))
    editor.edit("set_details", details={"patient": patient})
    assert problems(editor) == ([] if is_enough else [("identifiers", "research_recording")])


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("No ventricular tachycardia.", ["reversed"]),
        ("Discussed with the ward.", ["reversed"]),
        ("One run of NSVT; no sustained VT.", []),
    ],
)
def test_a_finding_reworded_into_its_opposite_is_listed(text, found):
    editor = with_vt()
    editor.edit("write_statement", key="vt", text=text)
    assert [kind for kind, _ in problems(editor)] == found


def test_an_added_denial_beside_the_finding_is_a_contradiction():
    editor = with_vt()
    editor.edit("write_statement", key="own", text="No AF or VT.")
    (problem,) = check_report(compose_report(editor.state))
    assert (problem.kind, problem.statement_key) == ("contradiction", "own")
    assert "NSVT" in problem.message


def test_an_added_denial_of_what_was_not_assessed_is_a_contradiction():
    editor = Editor(make_scan("/" * 200), details=DETAILS)
    editor.edit("write_statement", key="own", text="No AF.")
    assert problems(editor) == [("contradiction", "acknowledge")]


def test_an_added_finding_needs_its_denial_rejected_and_a_strip():
    editor = sinus()
    editor.edit("write_statement", key="own", text="A run of SVT.")
    assert [kind for kind, _ in problems(editor)] == ["contradiction", "no_strip"]
    editor.edit("decide_statements", keys=["svt"], verdict="rejected")
    evidence = {"start_sample": 0, "stop_sample": 5000}
    editor.edit("write_statement", key="own", text="A run of SVT.", evidence=evidence)
    assert problems(editor) == []


def test_advice_needs_no_strip():
    editor = sinus()
    editor.edit("write_statement", key="own", text="History of AF; repeat in a year.")
    assert problems(editor) == []


def test_sinus_rhythm_cannot_be_signed_beside_af_throughout():
    editor = in_af()
    editor.edit("write_statement", key="rhythm", text="Sinus rhythm.", rhythm="sinus")
    assert ("contradiction", "correct") in problems(editor)
    editor.edit("decide_statements", keys=["af"], verdict="rejected")
    assert set(problems(editor)) == {("overruled", "acknowledge")}


def test_af_throughout_cannot_be_signed_beside_its_rejection():
    editor = in_af()
    editor.edit("decide_statements", keys=["af"], verdict="rejected")
    assert ("contradiction", "correct") in problems(editor)


def test_a_confirmed_rhythm_that_is_marked_nowhere_is_listed():
    editor = sinus()
    editor.edit("write_statement", key="rhythm", text="Irregular.", rhythm="fibrillation")
    assert problems(editor) == [("overruled", "acknowledge")]


def test_a_rejected_finding_whose_labels_remain_is_listed():
    editor = with_vt()
    editor.edit("decide_statements", keys=["vt"], verdict="rejected")
    assert problems(editor) == [("overruled", "acknowledge")]


def test_a_symptom_put_down_to_a_rejected_finding_is_a_contradiction():
    editor = with_vt()
    editor.edit("set_diary_entry", key="a", entry={"text": "Dizzy", "sample": 82_000})
    editor.edit("decide_statements", keys=["vt"], verdict="rejected")
    assert ("contradiction", "acknowledge") in problems(editor)


def test_rates_out_of_order_are_listed():
    report = compose_report(sinus().state)
    rates = report.figures.heart_rate.model_copy(update={"mean_bpm": 90})
    figures = report.figures.model_copy(update={"heart_rate": rates})
    (problem,) = check_report(report.model_copy(update={"figures": figures}))
    assert problem.message.startswith("The average rate, 90 bpm, is above the maximum, 75 bpm.")


@pytest.mark.parametrize(
    ("text", "affirms", "denies"),
    [
        ("No evidence of AF, flutter or pauses.", "", "af flutter pause"),
        ("Paroxysmal AF without pauses", "af", "pause"),
        ("The VT is artefact.", "", "vt"),
        ("SVT with aberrancy rather than VT", "svt", "vt"),
        ("No pauses over 3.5 s, no AF during symptoms.", "", ""),
        ("No sustained VT.", "", ""),
        ("Not AF but frequent PACs", "s_beats", "af"),
        ("An AF burst and ventricular flutter.", "af_burst vf", ""),
        ("Cannot exclude VT. First-degree AV block.", "first_degree_block", ""),
    ],
)
def test_what_typed_words_claim(text, affirms, denies):
    claims = read_claims(text)
    assert (claims.affirms, claims.denies) == ({*affirms.split()}, {*denies.split()})


def test_symptoms_with_findings_beyond_the_room_for_strips_are_listed_once():
    editor = Editor(make_scan("NNNNV" * 300), details=DETAILS)
    for number in range(25):
        editor.edit(
            "set_diary_entry", key=str(number), entry={"text": "", "sample": 40_000 * number}
        )
    (problem,) = check_report(compose_report(editor.state))
    assert "the strips of 5 symptoms" in problem.message
