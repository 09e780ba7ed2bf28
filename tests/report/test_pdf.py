import io
import re
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from harness.studies import Editor, make_scan, scan_of_truth
from overread.core.errors import OverreadError
from overread.core.recording import Recording
from overread.core.scan import Subject
from overread.core.spans import Span, SpanKind
from overread.report.content import compose_report, with_slow_sections
from overread.report.pdf import render_full_disclosure, sheets
from overread.report.pdf.blocks import SectionData
from overread.report.pdf.drawing import UNITS_PER_MM
from overread.report.pdf.sections import APPENDICES, SECTIONS, laid_out
from overread.report.pdf.strips import draw_row, drawn
from overread.report.summary import figures_in_words
from overread.review.summary.statements import current_statements
from overread.simulate import Pause, Sinus, demo, simulate
from tests.report.studies import DETAILS, HEADING, SIGNATURE, flat_signal, page_texts, pdf_of

SIGNED = replace(HEADING, signature=SIGNATURE)


def editor_of(simulation, details=DETAILS):
    return Editor(scan_of_truth(simulation), details=details)


def with_patient(**fields):
    return DETAILS.model_copy(update={"patient": DETAILS.patient.model_copy(update=fields)})


def test_a_busy_holters_first_page_is_enough_alone_and_every_page_names_the_patient():
    simulation = demo()
    editor = editor_of(simulation, DETAILS.model_copy(update={"indication": "Faints?"}))
    editor.edit("set_impression", text="Mine.\n<b>Too</b>")
    editor.edit("set_summary", text="Good quality throughout.")
    for mark in simulation.recording.marks:
        editor.edit(
            "set_diary_entry",
            key=str(mark.sample),
            entry={"text": mark.text, "sample": mark.sample},
        )
    pages = page_texts(pdf_of(editor.state, simulation.recording, replace(SIGNED, paper="letter")))
    first = pages[0].replace(" ", "")
    for statement in current_statements(editor.state):
        assert statement.text.replace(" ", "") in first
    for words in ("Good quality", "Not assessed", "Signed electronically by", "Heart rate (bpm)"):
        assert words in pages[0]
    for words in ("Referral question: Faints?", "Impression Mine. <b>Too</b>", "25 mm/s"):
        assert words in pages[0]
    further = " ".join(pages[1:])
    for title in ("Limits: pause 2 s", "Longest and fastest", "Time over 110", "Strip 1.", "Hours"):
        assert title in further
    assert "Histograms" in further
    assert "not given" not in further
    assert all("Tést Placeholder" in page and "TEST-77" in page for page in pages)
    assert not any("PRELIMINARY" in page for page in pages)


@pytest.mark.parametrize(("paper", "width_pt"), [("a4", 595), ("letter", 612)])
def test_every_page_is_preliminary_until_signed(paper, width_pt):
    scan = make_scan("N" * 200)
    pdf = pdf_of(Editor(scan).state, flat_signal(scan), replace(HEADING, paper=paper))
    assert all("PRELIMINARY" in page for page in page_texts(pdf))
    assert round(PdfReader(io.BytesIO(pdf)).pages[0].mediabox.width) == width_pt


@pytest.mark.parametrize(
    "name", ["山田 太郎", "김민수", "Иванова Ελένη", '#panic("x") *a* $b$ <c> \\']
)
def test_any_name_is_printed_as_it_was_typed(name):
    scan = make_scan("N" * 10)
    state = Editor(scan, details=with_patient(name=name)).state
    pdf = pdf_of(state, flat_signal(scan), HEADING)
    assert name in page_texts(pdf, 1)[0]


@pytest.mark.parametrize(
    ("name", "font"), [("محمد", "Arabic"), ("कुमार", "Devanagari"), ("山", "CJK")]
)
def test_each_script_finds_its_font(name, font):
    scan = make_scan("N" * 10)
    pdf = pdf_of(Editor(scan, details=with_patient(name=name)).state, flat_signal(scan), HEADING)
    fonts = PdfReader(io.BytesIO(pdf)).pages[0]["/Resources"]["/Font"].values()
    assert any(font in used.get_object()["/BaseFont"] for used in fonts)


@pytest.mark.parametrize(
    ("leads", "seconds", "shown"),
    [
        (("I", "II", "V1", "V2", "V3", "V4", "V5", "V6"), 10, "aVF"),
        (("I",), 30, "28 s"),
        (("I",), 119, "112 s"),
    ],
)
def test_a_short_ecg_takes_one_page_and_says_rhythm_only(leads, seconds, shown):
    simulation = simulate([Sinus(seconds)], leads=leads, seconds=seconds)
    state = editor_of(simulation).state
    (page,) = page_texts(pdf_of(state, simulation.recording, replace(SIGNED, paper="letter")))
    assert "rhythm only" in page
    assert shown in page


def test_each_of_a_short_ecgs_few_leads_is_named_at_its_trace():
    simulation = simulate([Sinus(6)], leads=("I", "II", "V1"), seconds=6)
    state = editor_of(simulation).state
    sheet = sheets.short_ecg(compose_report(state).sheet, state, simulation.recording)
    heights_mm = {words: y_mm for _, y_mm, words, *_ in sheet["drawing"]["texts"]}
    assert heights_mm["I"] < heights_mm["II"] < heights_mm["V1"]


def test_a_strip_of_af_has_one_rate():
    state = Editor(
        replace(make_scan("N" * 12, 800, [Span(SpanKind.AF, 0, 10_700)]), sample_count=10_700)
    ).state
    (rates,) = figures_in_words(compose_report(state))
    words = [statement.text for statement in current_statements(state)] + [rates.rows[1][1]]
    assert re.findall(r"\d+ bpm", " ".join(words)) == ["75 bpm", "75 bpm"]


def test_not_assessed_and_no_data_are_never_zero():
    scan = make_scan("N" * 8000, 1000, [Span(SpanKind.NO_SIGNAL, 3_600_000, 7_200_000)])
    scan = replace(scan, assessed=frozenset(Subject) - {Subject.AF})
    text = " ".join(page_texts(pdf_of(Editor(scan).state, flat_signal(scan), HEADING)))
    assert "AF not assessed" in text
    assert "1:00 no data" in text


def test_a_recording_with_nothing_readable_still_has_a_report():
    scan = make_scan("", spans=[Span(SpanKind.NO_SIGNAL, 0, 200_000)], tail_ms=200_000)
    signal = Recording.from_array(np.full(200_000, np.nan), 1000)
    first = page_texts(pdf_of(Editor(scan).state, signal, HEADING), 1)[0]
    assert "not diagnostic" in first
    assert "No pause" not in first


def test_a_rejected_finding_is_left_out_and_its_figures_are_qualified():
    scan = make_scan("N" * 100 + "VVVV" + "N" * 100)
    editor = Editor(scan)
    editor.edit("decide_statements", keys=["vt"], verdict="rejected")
    pages = page_texts(pdf_of(editor.state, flat_signal(scan), HEADING))
    assert not re.search(r"NSVT|(?<!supra)ventricular tachycardia", " ".join(pages), re.IGNORECASE)
    assert "the conclusions hold" in pages[0]


def test_a_childs_amended_report_says_both():
    scan = make_scan("N" * 200)
    state = Editor(scan, details=with_patient(birth_date=None, age_years=9)).state
    heading = replace(HEADING, signature=replace(SIGNATURE, number=2, reason="Wrong patient age"))
    first = page_texts(pdf_of(state, flat_signal(scan), heading), 1)[0]
    assert "not validated in children" in first
    assert "supersedes report 1. Reason: Wrong patient age" in first


def test_strips_are_at_25_mm_a_second_and_10_mm_a_millivolt():
    scan, signal_mv = make_scan("N" * 10), np.zeros(8500)
    signal_mv[2000:] = 1.5
    drawn = draw_row(Editor(scan).state, Recording.from_array(signal_mv, 1000), 0, 7000, [0])
    trace = max(re.findall(r'd="M\d+ \d+l([^"]+)"', drawn["svg"]), key=len)
    steps_mm = np.array(trace.split(), dtype=float).reshape(-1, 2) / UNITS_PER_MM
    assert steps_mm.sum(axis=0) == pytest.approx((175, -15), abs=0.05)
    assert f'viewBox="0 0 {drawn["width"] * UNITS_PER_MM} ' in drawn["svg"]


def test_a_critical_pause_is_shown_whole():
    simulation = simulate([Sinus(100), Pause(30), Sinus(100)])
    state = editor_of(simulation).state
    strips = drawn(compose_report(state).strips, state, simulation.recording)
    (pause,) = [strip for strip in strips if "Pause: 30.0 s" in strip["caption"]]
    assert len(pause["rows"]) == 5


def test_a_short_ecg_prints_its_calls_and_its_kept_strips_with_their_calipers():
    editor = Editor(make_scan("NNNNNN", [800, 800, 800, 4000, 800, 800]))
    call = {"outcome": "reached", "findings": ["pause"], "to_whom": "Dr Oncall"}
    editor.edit("record_call", call=call)
    calipers = {"start_sample": 1600, "stop_sample": 2012}
    strip = {"start_sample": 0, "stop_sample": 6000, "caption": "Mine", "calipers": calipers}
    editor.edit("set_report_strip", key="a", strip=strip)
    text = " ".join(page_texts(pdf_of(editor.state)))
    for words in ("Call now", "Reached: Dr Oncall", "Mine", "Calipers: 412 ms"):
        assert words in text


def test_a_resting_ecg_with_a_call_takes_one_page_and_says_what_it_leaves_out():
    leads = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
    simulation = simulate([Sinus(10)], leads=leads, seconds=10)
    editor = editor_of(simulation, DETAILS.model_copy(update={"kind": "resting"}))
    editor.edit(
        "record_call", call={"outcome": "reached", "findings": ["rhythm"], "to_whom": "Dr X"}
    )
    (page,) = page_texts(pdf_of(editor.state, simulation.recording, SIGNED))
    assert all(words in page for words in ("Dr X", "ST segments", "infarction", "hypertrophy"))


def test_a_kept_strip_of_one_rows_length_takes_one_row():
    editor = Editor(make_scan("N" * 30))
    editor.edit("set_report_strip", key="a", strip={"start_sample": 5000, "stop_sample": 12_000})
    (strip,) = drawn(
        compose_report(editor.state).strips, editor.state, flat_signal(editor.state.scan)
    )
    assert len(strip["rows"]) == 1


def test_neither_doses_nor_repeated_symptoms_push_chest_pain_off_the_first_page():
    editor = Editor(make_scan("N" * 400))
    taken = [{"question": "Did you take it?", "yes": True}]
    entries = [{"text": "Dose taken: Testolol", "condition": "Dose", "answers": taken}] * 6
    entries += [{"text": ""}] * 3 + [{"text": "Palpitations"}] * 6 + [{"text": "Chest pain"}]
    for number, entry in enumerate(entries):
        editor.edit("set_diary_entry", key=str(number), entry=entry | {"sample": 9000 * number})
    first, *rest = page_texts(pdf_of(editor.state), 4)
    assert "Chest pain" in first
    assert "Dose taken" not in first
    assert "6 of 6 doses reported as taken" in first
    assert " ".join(rest).partition("Doses")[2].count("Dose taken: Testolol") == 6


def test_a_quiet_holter_has_no_empty_page_and_names_the_symptoms_that_lack_a_strip():
    editor = Editor(make_scan("N" * 200))
    for number in range(22):
        editor.edit("set_diary_entry", key=str(number), entry={"text": "", "sample": 7000 * number})
    report = with_slow_sections(compose_report(editor.state), editor.state)
    data = SectionData(
        report=report, state=editor.state, recording=flat_signal(editor.state.scan), heading=HEADING
    )
    found = {s["title"]: s for s in laid_out((*SECTIONS, *APPENDICES), data)}
    assert not found.keys() & {"Ectopy over time", "Longest and fastest episodes", "Hours", "Doses"}
    assert found["Diary"]["note"] == "No strip is printed for 2 entries."


def test_full_disclosure_has_half_an_hour_a_page():
    simulation = simulate([Sinus(31 * 60)])
    state = editor_of(simulation).state
    report = compose_report(state)
    first, second = page_texts(render_full_disclosure(report, state, simulation.recording, HEADING))
    assert "09:28:10" in first
    assert "09:29:10" in second
    with pytest.raises(OverreadError, match="no day 2"):
        render_full_disclosure(report, state, simulation.recording, HEADING, day=2)


def test_every_page_of_a_strip_has_its_caption():
    editor = Editor(make_scan("N" * 300), details=DETAILS)
    strip = {"caption": "Two minutes", "start_sample": 0, "stop_sample": 119_000}
    editor.edit("set_report_strip", key="long", strip=strip)
    pages = [text for text in page_texts(pdf_of(editor.state))[1:] if "25 mm/s, 10 mm/mV;" in text]
    assert all(re.search(r"Strip \d", text.partition("25 mm/s")[0]) for text in pages)
    assert sum("Two minutes" in text for text in pages) > 1


def test_a_symptoms_strip_marks_its_moment():
    editor = Editor(make_scan("N" * 300))
    editor.edit("set_diary_entry", key="a", entry={"text": "Dizzy", "sample": 100_000})
    strips = compose_report(editor.state).strips
    rows = drawn(strips[-1:], editor.state, flat_signal(editor.state.scan))[0]["rows"]
    is_marked = [any(text[2] == "Symptom" for text in row["drawing"]["texts"]) for row in rows]
    assert is_marked == [False, False, True, False, False]
