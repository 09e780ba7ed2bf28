from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.studies import Editor, make_scan, scans
from overread.core.scan import Subject
from overread.core.spans import Span, SpanKind
from overread.report.content import Report, compose_report
from overread.report.summary import figures_in_words
from overread.review.guidance.checklist import checklist
from tests.report.agreement import assert_outputs_agree
from tests.report.studies import exported, flat_signal, observations
from tests.review.random_edits import edited_editor

STORED_BY_0_1_0 = {"notes", "figures", "statements", "rhythm", "not_assessed", "method", "version"}


def rows(report):
    return {name: words for group in figures_in_words(report) for name, words in group.rows}


def fhir(state, code, *, deidentified=False):
    """An observation's number, or the words in its place."""
    study = exported(state, flat_signal(state.scan))
    found = observations(study.deidentified() if deidentified else study)[code]
    return found.get("dataAbsentReason", {}).get("text") or found["valueQuantity"]["value"]


@pytest.mark.parametrize(
    "scan",
    [
        make_scan("/" * 200),
        replace(make_scan("N" * 200), assessed=frozenset(Subject) - {Subject.AF}),
    ],
    ids=["paced", "not sought"],
)
def test_where_af_is_not_assessed_nothing_gives_none_for_it_or_for_flutter(scan):
    state = Editor(scan).state
    shown = rows(compose_report(state))
    assert (shown["AF"], shown["Flutter"]) == ("not assessed", "not assessed")
    for code in ("af_burden_percent", "af_count", "flutter_count"):
        assert fhir(state, code) == "Not assessed"
    assert fhir(state, "vt_count") == 0


def test_rejected_af_has_no_burden_anywhere():
    editor = Editor(make_scan("N" * 200, spans=[Span(SpanKind.AF, 0, 160_500)]))
    assert fhir(editor.state, "af_burden_percent") == 100
    editor.edit("decide_statements", keys=["af"], verdict="rejected")
    assert rows(compose_report(editor.state))["AF"] == "rejected by the physician"
    assert fhir(editor.state, "af_burden_percent") == "Rejected by the physician"
    assert fhir(editor.state, "af_count", deidentified=True) == "Rejected by the physician"


def test_af_confirmed_as_the_rhythm_but_marked_nowhere_has_no_burden_of_zero():
    editor = Editor(make_scan("N" * 200))
    editor.edit("write_statement", key="rhythm", text="AF throughout.", rhythm="fibrillation")
    assert fhir(editor.state, "af_burden_percent") == "Not counted"


def test_a_snapshot_of_release_0_1_0_denies_nothing_that_its_pdf_did_not_assess():
    stored = compose_report(Editor(make_scan("/" * 200)).state).model_dump(
        mode="json", include=STORED_BY_0_1_0
    )
    del stored["figures"]["episodes"]["af_burst"]
    report = Report.from_snapshot(stored, sampling_rate_hz=1000)
    assert (rows(report)["AF"], rows(report)["Rhythm"]) == ("not assessed", "Paced rhythm")
    assert report.withheld["af_burst"] == "not assessed"


def test_a_signed_report_keeps_what_was_decided_when_it_was_signed():
    report = compose_report(Editor(make_scan("N" * 200)).state)
    signed = report.model_copy(update={"withheld": {"vt": "not assessed"}})
    assert Report.from_snapshot(signed.model_dump(mode="json")) == signed


def test_vt_without_beats_and_an_af_burst_are_counted_and_printed():
    spans = [Span(SpanKind.VT, 20_100, 26_100, "torsades"), Span(SpanKind.AF, 80_100, 92_100)]
    report = compose_report(Editor(make_scan("N" * 200, spans=spans)).state)
    shown = rows(report)
    assert (shown["VT"], shown["AF burst"]) == ("1 run", "1 episode, 12.0 s")
    assert report.strips[0].caption == "Torsades de pointes: 6.0 s at 0:00:20 elapsed"
    assert "AF" not in shown
    for span in spans:
        assert any(strip.holds(span.start_sample, span.stop_sample) for strip in report.strips)


def test_vt_none_never_stands_beside_vf():
    state = Editor(make_scan("N" * 200, spans=[Span(SpanKind.VF, 20_100, 26_100)])).state
    assert "VT" not in rows(compose_report(state))


def test_keeping_a_strip_removes_none_and_the_longest_and_fastest_vt_are_printed_and_seen():
    symbols = "N" * 80 + "VVVVV" + "N" * 40 + "VVV" + "N" * 80
    editor = Editor(
        make_scan(symbols, [800] * 80 + [500] * 5 + [800] * 40 + [300] * 3 + [800] * 80)
    )
    before = compose_report(editor.state).strips
    editor.edit("set_report_strip", key="a", strip={"start_sample": 0, "stop_sample": 150_000})
    *automatic, kept = compose_report(editor.state).strips
    assert (automatic, kept.source) == (before, "kept")
    longest, fastest = (
        (e.start_sample, e.stop_sample) for e in editor.state.findings.episodes() if e.kind == "vt"
    )
    assert {longest, fastest} <= {(strip.start_sample, strip.stop_sample) for strip in automatic}
    checks = {
        check.title: (check.start_sample, check.stop_sample) for check in checklist(editor.state)
    }
    assert (checks["Longest VT"], checks["Fastest VT"]) == (longest, fastest)


@settings(max_examples=40)
@given(scans(), st.data())
def test_the_screen_and_fhir_agree_whatever_is_rejected(scan, data):
    editor = edited_editor(replace(scan, sample_count=max(scan.sample_count, 121_000)), data)
    keys = [statement.key for statement in compose_report(editor.state).statements]
    if rejected := data.draw(st.lists(st.sampled_from(keys), unique=True)):
        editor.edit("decide_statements", keys=rejected, verdict="rejected")
    assert_outputs_agree(editor.state)


def test_the_mean_rate_lies_between_the_extremes_that_are_given():
    fixed = Editor(make_scan("/" * 200, 857, tail_ms=1500)).state.figures.heart_rate
    assert (fixed.lowest.bpm, fixed.mean_bpm, fixed.highest.bpm) == (70, 70, 70)
    ends_in_asystole = Editor(make_scan("N" * 200, tail_ms=40_000)).state
    shown = rows(compose_report(ends_in_asystole))
    assert (shown["Minimum"], shown["Average"]) == ("not measurable", "60 bpm")


def test_with_nothing_readable_not_even_a_span_beneath_the_noise_is_counted():
    spans = [Span(SpanKind.NOISE, 0, 160_500), Span(SpanKind.FAILURE_TO_CAPTURE, 1000, 3000)]
    state = Editor(make_scan("N" * 200, spans=spans)).state
    assert fhir(state, "failure_to_capture_count") == "Not assessed"
