from dataclasses import replace
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.studies import Editor, make_scan, scans
from overread.core.scan import Rhythm, Subject
from overread.core.spans import Span, SpanKind
from overread.review.edit_commands.edits import AttributeName
from overread.review.summary.assessment import unassessed, unassessed_in_words
from overread.review.summary.critical import critical_groups
from overread.review.summary.statements import confirmed_rhythm, current_statements
from overread.review.summary.wording import duration, share
from tests.review.random_edits import edited_editor

QUIET = "N" * 100


def statements(editor):
    return {statement.key: statement for statement in current_statements(editor.state)}


def texts(scan):
    return {key: statement.text for key, statement in statements(Editor(scan)).items()}


def test_a_normal_holter_says_what_was_not_found():
    found = texts(make_scan(QUIET * 2))
    assert found["rhythm"] == "Predominant rhythm: sinus."
    assert found["vt"] == "No ventricular tachycardia."
    assert found["pause"] == "No pause of 2 s or more."


def test_what_the_method_does_not_look_for_is_never_denied():
    scan = replace(make_scan(QUIET * 2), assessed=frozenset({Subject.RATES, Subject.V_BEATS}))
    assert set(texts(scan)) == {"rhythm", "rate", "highest_rate", "v_beats", "vt"}
    editor = Editor(scan)
    assert {"atrial fibrillation", "pauses", "ST segments"} <= set(
        unassessed_in_words(unassessed(editor.state))
    )
    editor.edit("add_span", span_kind="af", start_sample=10_000, stop_sample=50_000)
    assert "there may be more" in statements(editor)["af"].text


def test_what_pacing_hides_is_never_denied():
    editor = Editor(make_scan("/" * 200))
    assert statements(editor)["rhythm"].text == "Predominant rhythm: paced."
    assert not {"af", "av_block"} & set(statements(editor))
    assert (
        "atrial fibrillation, atrial flutter, AV block and junctional rhythm under pacing"
        in unassessed_in_words(unassessed(editor.state))
    )


def test_runs_give_their_longest_and_fastest():
    symbols = QUIET + "V" * 5 + QUIET + "VVV" + "NN"
    rr_ms = [800] * 100 + [500] * 5 + [800] * 100 + [300] * 3 + [800] * 2
    assert texts(make_scan(symbols, rr_ms))["vt"] == (
        "NSVT: 2 runs;"
        " longest 5 beats (2.0 s, 120 bpm) at 0:01:20 elapsed;"
        " fastest 3 beats (0.6 s, 200 bpm) at 0:02:42 elapsed."
    )


@pytest.mark.parametrize(
    ("run", "rr_ms", "key", "opening"),
    [
        ("V" * 90, 400, "vt", "Sustained ventricular tachycardia: 1 run of 90 beats"),
        ("V" * 6, 800, "ivr", "AIVR: 1 run"),
        ("E" * 6, 1500, "ivr", "Idioventricular rhythm: 1 run"),
        ("jj", 1300, "escape_beats", "2 junctional escape beats."),
    ],
)
def test_ventricular_and_escape_rhythms_are_named(run, rr_ms, key, opening):
    scan = make_scan(QUIET + run + QUIET, [800] * 100 + [rr_ms] * len(run) + [800] * 100)
    assert texts(scan)[key].startswith(opening)


@pytest.mark.parametrize(
    ("symbols", "rr_ms", "spans", "expected"),
    [
        ("S" * 25, 400, [], "Supraventricular tachycardia, ventricular rate 150 bpm."),
        ("V" * 25, 400, [], "Ventricular tachycardia, ventricular rate 150 bpm."),
        ("N" * 8, 1250, [Span(SpanKind.JUNCTIONAL, 0, 10_000)], "Junctional rhythm, ventr"),
    ],
)
def test_no_p_says_which_rhythm(symbols, rr_ms, spans, expected):
    editor = Editor(make_scan(symbols, rr_ms, spans))
    assert editor.state.figures.rhythm is Rhythm.NO_P
    assert statements(editor)["rhythm"].text.startswith(expected)


def test_af_gives_its_burden_rate_and_conversion_pause():
    rr_ms = [1000] * 100 + [500] * 100 + [3500] + [1000] * 46
    found = texts(make_scan("N" * 247, rr_ms, [Span(SpanKind.AF, 100_250, 150_250)]))
    assert "1 episode of 49.8 s" in found["af"]
    assert "Burden 24.9%, average ventricular rate 120 bpm, a rapid response." in found["af"]
    assert found["pause"] == "1 pause of 3.5 s at 0:02:30 elapsed, a conversion pause."


def test_the_gravest_block_leads_and_is_the_evidence():
    spans = [
        Span(SpanKind.AV_BLOCK, 10_000, 40_000, "wenckebach"),
        Span(SpanKind.AV_BLOCK, 90_000, 95_000, "complete"),
    ]
    first = current_statements(Editor(make_scan(QUIET * 2, spans=spans)).state)[0]
    assert (first.urgency, first.start_sample) == ("call_now", 90_000)
    assert first.text.startswith("Complete AV block: 1 episode of 5.0 s")
    assert "Mobitz I (Wenckebach): 1 episode of 30.0 s" in first.text


def test_a_high_v_burden_is_pointed_out():
    text = statements(Editor(make_scan("NNNNV" * 40)))["v_beats"].text
    assert "(high burden 20.0%)." in text


def test_an_edit_reopens_only_the_statements_that_it_touches():
    editor = Editor(make_scan(QUIET + "VVVV" + QUIET))
    editor.edit("decide_statements", keys=list(statements(editor)), verdict="accepted")
    editor.edit("write_statement", key="vt", text="One salvo.")
    editor.edit("relabel", beats={"samples": [80_400]}, label="F")
    after = statements(editor)
    assert {key for key, s in after.items() if s.status == "open"} == {
        "vt",
        "v_beats",
        "highest_rate",
    }
    assert after["vt"].reopened_from == "One salvo."
    editor.undo()
    assert statements(editor)["vt"].status == "reworded"


def test_a_run_that_a_person_calls_polymorphic_is_critical():
    editor = Editor(make_scan(QUIET + "VVVV" + QUIET))
    editor.edit("set_attribute", beats={"labels": ["V"]}, attribute="polymorphic_vt")
    first = current_statements(editor.state)[0]
    assert first.urgency == "call_now"
    assert first.text == "Polymorphic VT: 4 beats, the first at 0:01:20 elapsed."


def test_a_person_can_give_a_pauses_cause():
    editor = Editor(make_scan("NNN", [800, 2500, 800]))
    editor.edit("set_attribute", beats={"samples": [3300]}, attribute="after_av_block")
    assert statements(editor)["pause_causes"].text == "Pause from AV block in 1 instance."


def test_each_symptom_says_what_the_heart_did_or_that_it_cannot_be_told():
    noise = [Span(SpanKind.NOISE, 10_000, 40_000)]
    editor = Editor(make_scan(QUIET * 2, [800] * 100 + [3200] + [800] * 99, noise))
    for key, sample in (("a", 25_000), ("b", 82_000), ("c", 140_000), ("d", 999_000)):
        editor.edit("set_diary_entry", key=key, entry={"text": "Dizzy", "sample": sample})
    findings = [statements(editor)[f"diary:{key}"].text.split(": ")[-1] for key in "abcd"]
    assert findings == [
        "not assessable.",
        "pause of 3.2 s, sinus rhythm at 69 bpm.",
        "no arrhythmia found, sinus rhythm at 75 bpm.",
        "not assessable, outside the recording.",
    ]


def test_a_rejected_rhythm_confirms_none():
    editor = Editor(make_scan(QUIET))
    editor.edit("decide_statements", keys=["rhythm"], verdict="rejected")
    assert confirmed_rhythm(editor.state) is Rhythm.UNDETERMINED


def test_rounding_hides_nothing():
    assert [share(p) for p in (0, 0.01, 99.99, 100)] == [
        "0.0%",
        "under 0.1%",
        "over 99.9%",
        "100.0%",
    ]
    assert [duration(s) for s in (59.99, 3599.7)] == ["1 min 0 s", "1 h 0 min"]


@settings(max_examples=60)
@given(scans(), st.data())
def test_every_critical_event_has_an_urgent_statement_with_evidence(scan, data):
    editor = edited_editor(scan, data)
    beat = {"samples": editor.state.findings.labels.beats.samples[:1].tolist()}
    if beat["samples"]:
        attribute = data.draw(st.sampled_from(get_args(AttributeName)))
        editor.edit("set_attribute", beats=beat, attribute=attribute)
    found = statements(editor)
    for group in critical_groups(editor.state):
        assert found[group.statement_key].urgency != "routine"
        assert found[group.statement_key].start_sample is not None


@settings(max_examples=60)
@given(scans(), st.data())
def test_no_negative_stands_beside_a_finding_that_contradicts_it(scan, data):
    editor = edited_editor(scan, data)
    found, tables = statements(editor), editor.state.findings.tables
    present = {kind.value for kind, table in tables.items() if len(table)}
    present |= {topic for statement in found.values() for topic in statement.affirms}
    for statement in found.values():
        assert present.isdisjoint(statement.denies)
        assert " 0 beats" not in statement.text
        assert (
            statement.text.startswith("No ") == bool(statement.denies) or statement.key == "rhythm"
        )


def test_vf_is_never_beside_no_vt_nor_a_burst_beside_no_af():
    spans = [Span(SpanKind.VF, 10_000, 20_000), Span(SpanKind.AF, 90_000, 102_000)]
    found = texts(make_scan(QUIET * 2, spans=spans))
    assert not {"vt", "v_beats", "af"} & set(found)
    assert found["af_burst"] == (
        "1 AF burst of 12.0 s at 0:01:30 elapsed."
        " Bursts last under 30 s, and are not counted in the AF burden."
    )


def test_correcting_the_rhythm_to_af_withdraws_no_af():
    editor = Editor(make_scan(QUIET * 2))
    assert statements(editor)["af"].denies == ("af", "af_burst")
    editor.edit("write_statement", key="rhythm", text="Fibrillation.", rhythm="fibrillation")
    assert "af" not in statements(editor)
    assert statements(editor)["rhythm"].affirms == ("af",)


def test_a_span_of_vt_is_given_by_its_type_and_length():
    spans = [Span(SpanKind.VT, 10_000, 50_000, "monomorphic")]
    assert texts(make_scan(QUIET * 2, spans=spans))["vt"] == (
        "Sustained monomorphic ventricular tachycardia: 1 run of 40.0 s at 0:00:10 elapsed."
    )
    spans = [Span(SpanKind.VT, 10_000, 11_000, "torsades")]
    vt = statements(Editor(make_scan(QUIET + "V" * 5 + QUIET, spans=spans)))["vt"]
    assert vt.text == (
        "NSVT: 2 runs;"
        " longest and fastest 5 beats (1.6 s, 150 bpm) at 0:01:20 elapsed."
        " Of these, torsades de pointes: 1 run of 1.0 s at 0:00:10 elapsed."
    )
    assert (vt.urgency, vt.start_sample) == ("call_now", 10_000)


def test_junctional_rhythm_is_never_given_a_rate_over_100():
    def with_span(rr_ms, beats):
        span = Span(SpanKind.JUNCTIONAL, 80_000 + rr_ms - 10, 80_000 + beats * rr_ms + 10)
        rr = [800] * 100 + [rr_ms] * beats + [800] * 100
        return texts(make_scan("N" * len(rr), rr, [span]))

    assert with_span(700, 3)["junctional"].endswith("Average rate 86 bpm.")
    fast = with_span(488, 20)
    assert "junctional" not in fast
    assert fast["svt"].startswith("Junctional tachycardia: 1 run of 20 beats (9.3 s, 123 bpm)")
    strip = texts(make_scan("N" * 20, 488, [Span(SpanKind.JUNCTIONAL, 0, 10_000)]))
    assert strip["rhythm"] == "Junctional tachycardia, ventricular rate 123 bpm."


def test_a_fast_rate_is_named_by_its_rhythm():
    rr_ms = [800] * 50 + [500] * 60 + [800] * 50 + [400] * 100 + [800] * 50
    editor = Editor(make_scan("N" * len(rr_ms), rr_ms, [Span(SpanKind.AF, 110_100, 150_100)]))
    sinus, in_af = statements(editor)["tachycardia"].text.split(". ")
    assert sinus.startswith("Sinus tachycardia (over 100 bpm): 1 episode")
    assert in_af.startswith("Rate over 100 bpm in atrial fibrillation: 1 episode")
    assert statements(editor)["highest_rate"].text.endswith(
        "in atrial fibrillation. Sinus range 75 to 120 bpm."
    )
    editor.edit("decide_statements", keys=["af"], verdict="rejected")
    assert not any("fibrillation" in s.text for s in statements(editor).values() if s.key != "af")


def test_a_pause_in_rejected_af_is_an_ordinary_pause_and_so_is_called():
    rr_ms = [800] * 100 + [3500] + [800] * 100
    editor = Editor(make_scan("N" * 201, rr_ms, [Span(SpanKind.AF, 50_000, 120_000)]))
    editor.edit("decide_statements", keys=["pause"], verdict="accepted")
    pause = statements(editor)["pause"]
    assert (pause.urgency, "during AF" in pause.text) == ("routine", True)
    editor.edit("decide_statements", keys=["af"], verdict="rejected")
    pause = statements(editor)["pause"]
    assert (pause.urgency, pause.status) == ("call_now", "open")
    assert pause.text == "1 pause of 3.5 s at 0:01:20 elapsed."


def test_a_long_svt_is_said_once_and_does_not_pass_for_single_pacs():
    found = statements(Editor(make_scan(QUIET + "S" + QUIET + "S" * 50 + QUIET)))
    assert "tachycardia" not in found
    assert found["s_beats"].text == "51 PACs (burden 14.5%), mostly in runs."
    assert found["s_beats"].start_sample == 80_400


def test_under_heavy_ectopy_fusion_beats_are_told_and_no_sinus_range():
    symbols = "NNVF" * 60 + "N" * 12
    found = texts(make_scan(symbols, [800] * 240 + [500] * 12))
    assert found["v_beats"].endswith("Also 60 fusion beats.")
    assert "Sinus range" not in found["highest_rate"]


def test_blocked_atrial_bigeminy_is_no_sinus_bradycardia():
    rr_ms = [900] * 100 + [1700] * 15 + [900] * 100
    starts = range(90_000, 115_500, 1700)
    blocked = [Span(SpanKind.BLOCKED_PAC, start, start + 1700) for start in starts]
    found = texts(make_scan("N" * len(rr_ms), rr_ms, blocked))
    assert found["bradycardia"].startswith("Rate under 50 bpm in sinus rhythm with blocked PACs")
    assert found["highest_rate"].endswith("Sinus range 67 to 67 bpm.")


def test_the_rhythms_example_holds_no_ectopic_beat():
    symbols = ("N" * 36 + "V" + "N" * 38) * 4  # one in the middle of each minute
    editor = Editor(make_scan(symbols, 800))
    rhythm = statements(editor)["rhythm"]
    shown = editor.state.findings.beats.between(
        rhythm.start_sample - 1000, rhythm.stop_sample + 1000
    )
    assert set(shown.symbols) == {"N"}


def test_a_run_that_the_recording_cuts_off_lasts_at_least_so_long():
    assert "(at least 2.0 s" in texts(make_scan(QUIET * 2 + "S" * 6, tail_ms=200))["svt"]
    assert "(2.0 s" in texts(make_scan(QUIET * 2 + "S" * 6 + "N"))["svt"]


def test_pauses_of_a_cause_are_counted_whether_a_mark_or_a_span_gives_it():
    rr_ms = [800] * 100 + [2200, 800] * 2 + [800] * 100
    editor = Editor(
        make_scan("N" * len(rr_ms), rr_ms, [Span(SpanKind.BLOCKED_PAC, 80_000, 82_200)])
    )
    editor.edit("set_attribute", beats={"samples": [85_200]}, attribute="after_blocked_pac")
    assert statements(editor)["pause_causes"].text == "Pause from a blocked PAC in 2 instances."


def test_vt_beside_unreadable_signal_is_not_called_non_sustained():
    spans = [Span(SpanKind.VT, 80_100, 100_000), Span(SpanKind.NOISE, 100_000, 120_000)]
    found = texts(make_scan(QUIET * 3, spans=spans))
    assert found["vt"].startswith("Ventricular tachycardia: 1 run of at least 19.9 s")
    assert "No rate is measured in VT marked without its beats." in found["highest_rate"]
