import csv
import io
import zipfile
from collections import Counter
from dataclasses import replace
from datetime import time

import edfio
import numpy as np
import openpyxl
import pytest
import wfdb
from fhir.resources.R4B.bundle import Bundle
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.studies import Editor, make_scan, scan_of_truth, scans
from overread import formats
from overread.evaluation.folder import Options, find_records, score_records
from overread.report.content import compose_report
from overread.report.exports import FORMATS
from overread.report.spreadsheets import csv_chunks, xlsx_bytes
from overread.report.summary import figures_in_words
from overread.simulate import Pattern, Pause, Sinus, Vt, simulate
from tests.report.studies import (
    DETAILS,
    SIGNATURE,
    exported,
    flat_signal,
    observations,
    page_texts,
    pdf_of,
)
from tests.review.random_edits import edited_editor


def write(name, study):
    return b"".join(FORMATS[name].write(study))


def csv_rows(name, study):
    return list(csv.DictReader(io.StringIO(write(name, study).decode())))


@pytest.fixture(scope="module")
def study():
    simulation = simulate([Sinus(20), Pattern("NSN"), Vt(7), Sinus(10), Pause(3), Sinus(10)])
    editor = Editor(scan_of_truth(simulation), details=DETAILS)
    editor.edit("set_diary_entry", key="a", entry={"text": "Met Neighbour", "sample": 500})
    editor.edit("write_statement", key="vt", text="Discussed with Neighbour.")
    return exported(
        editor.state, simulation.recording, signature=SIGNATURE, pdf=b"%PDF Placeholder"
    )


def test_physionets_reader_opens_the_wfdb_export(study, tmp_path):
    zipfile.ZipFile(io.BytesIO(write("wfdb", study))).extractall(tmp_path)
    record = wfdb.rdrecord(str(tmp_path / "study-7"))
    signal_mv = study.signal.read_mv(0, study.signal.sample_count)
    np.testing.assert_allclose(record.p_signal.T, signal_mv, atol=0.0006)
    assert record.base_time == DETAILS.start_time
    labels = wfdb.rdann(str(tmp_path / "study-7"), "atr")
    assert "".join(labels.symbol).replace("+", "") == study.beats.symbols
    assert "(VT" in labels.aux_note


def test_edfio_opens_the_edf_export(study):
    edf = edfio.read_edf(write("edf", study))
    count = study.signal.sample_count
    signal_mv = np.array([signal.data[:count] for signal in edf.signals])
    np.testing.assert_allclose(signal_mv, study.signal.read_mv(0, count), atol=0.0006)
    assert (edf.patient.code, edf.patient.name) == ("TEST-77", "Test_Placeholder")
    assert (edf.startdate, edf.starttime) == (DETAILS.start_date, DETAILS.start_time)
    beats = [note for note in edf.annotations if len(note.text) == 1]
    assert "".join(note.text for note in beats) == study.beats.symbols
    np.testing.assert_allclose([note.onset * 250 for note in beats], study.beats.samples, atol=0.01)
    notes = {note.text: note for note in edf.annotations}
    assert notes["pause"].duration == pytest.approx(3, abs=0.01)
    assert notes["Diary: Met Neighbour"].onset == 2


def test_edf_keeps_a_fractional_rate_and_start(study, tmp_path):
    odd = replace(
        study,
        signal=replace(study.signal, sampling_rate_hz=249.8923),
        details=DETAILS.model_copy(update={"start_time": time(8, 0, 0, 250_000)}),
    )
    (tmp_path / "odd.edf").write_bytes(write("edf", odd))
    assert edfio.read_edf(tmp_path / "odd.edf").starttime == odd.details.start_time
    assert formats.read(tmp_path / "odd.edf").sampling_rate_hz == pytest.approx(249.8923, rel=1e-8)


@pytest.mark.parametrize(
    "details", [DETAILS, DETAILS.model_copy(update={"time_zone": ""}), type(DETAILS)()]
)
def test_a_fhir_library_validates_the_bundle(study, details):
    bundle = Bundle.model_validate_json(write("fhir", replace(study, details=details)))
    report, urls = bundle.entry[0].resource, {entry.fullUrl for entry in bundle.entry}
    assert (report.status, report.presentedForm[0].data) == ("final", b"%PDF Placeholder")
    assert "Discussed with Neighbour." in report.conclusion
    assert {link.reference for link in (report.subject, *report.result)} <= urls


def test_fhir_gives_an_amendments_reason_and_a_childs_caution():
    editor = Editor(make_scan("N" * 200))
    editor.edit("set_details", details={"patient": {"age_years": 9}})
    editor.edit("set_thresholds", thresholds={})
    signature = replace(SIGNATURE, number=2, reason="Wrong age")
    study = exported(editor.state, flat_signal(editor.state.scan), signature=signature)
    named, unnamed = (write("fhir", each).decode() for each in (study, study.deidentified()))
    assert "supersedes report 1. Reason: Wrong age" in named
    assert "Wrong age" not in unnamed
    assert all("children. The limits were confirmed" in text for text in (named, unnamed))


@pytest.mark.parametrize("name", FORMATS)
def test_deidentifying_removes_names_dates_and_free_text(study, name):
    def leaks(study):
        content = write(name, study)
        if name == "wfdb":
            archive = zipfile.ZipFile(io.BytesIO(content))
            content = b"".join(map(archive.read, archive.namelist()))
        secrets = ["TEST-77", "Placeholder", "Neighbour", "Testolol", "Test Physician", "1921-05"]
        secrets += ["MAY-1921", "2025-03", "03/2025", "MAR-2025", "04.03.25", "<age>: 103"]
        return [secret for secret in secrets if secret.encode() in content]

    assert leaks(study)
    assert leaks(study.deidentified()) == []


def test_a_deidentified_export_is_a_reference_set_for_evaluate(study, tmp_path):
    zipfile.ZipFile(io.BytesIO(write("wfdb", study.deidentified()))).extractall(tmp_path)
    (outcome,) = score_records(find_records(tmp_path), Options(whole_records=True))
    assert outcome.score.figures["qrs"].reference == len(study.beats)
    assert outcome.score.rhythm[0] == "sinus"


def test_no_interval_in_the_beats_csv_crosses_noise():
    editor = Editor(make_scan("NNNVN"), details=DETAILS)
    editor.edit("add_span", span_kind="noise", start_sample=1700, stop_sample=2000)
    rows = csv_rows("beats", exported(editor.state, flat_signal(editor.state.scan)))
    assert [row["rr_ms"] for row in rows] == ["", "800.0", "", "400.0", "800.0"]
    assert rows[0]["clock_time"] == "2025-03-04T08:59:10.800"


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", "\t=1", " =1", "{=1+1}"])
def test_text_stays_text_in_a_spreadsheet(text):
    rows = [["name", "number"], [text, -1]]
    cell, number = openpyxl.load_workbook(io.BytesIO(xlsx_bytes({"a": rows})))["a"][2]
    assert (cell.value, cell.data_type, number.value) == (text, "s", -1)
    _, written = csv.reader(io.StringIO(b"".join(csv_chunks(rows)).decode()))
    assert written[0][0] in "'{"
    assert written[1] == "-1"


@settings(max_examples=40)
@given(scans(), st.data())
def test_the_exports_give_the_same_figures_as_the_screen(scan, data):
    state = edited_editor(scan, data).state
    figures, study = state.figures, exported(state, flat_signal(scan))
    counted = +Counter(figures.beats)
    assert Counter(row["label"] for row in csv_rows("beats", study)) == counted
    notes = edfio.read_edf(write("edf", study)).annotations
    assert Counter(note.text for note in notes if len(note.text) == 1) == counted
    episodes = +Counter({kind.value: totals.count for kind, totals in figures.episodes.items()})
    assert Counter(row["kind"] for row in csv_rows("episodes", study)) == episodes
    if figures.analysable_s:
        values = {
            k: o.get("valueQuantity", {}).get("value") for k, o in observations(study).items()
        }
        assert (values["v_beats"], values["s_beats"]) == (counted["V"], counted["S"])
        assert (values["vt_count"], values["pause_count"]) == (episodes["vt"], episodes["pause"])
        assert values["mean_bpm"] == figures.heart_rate.mean_bpm


@settings(max_examples=8)
@given(scans(), st.data())
def test_the_pdf_gives_the_same_figures_as_the_screen(scan, data):
    scan = replace(scan, sample_count=max(scan.sample_count, 121_000))  # so that it is a Holter
    state = edited_editor(scan, data).state
    printed = " ".join(page_texts(pdf_of(state), 2))
    for group in figures_in_words(compose_report(state)):  # what the confirm screen shows
        for name, value in group.rows:
            assert f"{name}{value}".replace(" ", "") in printed.replace(" ", "")
    if state.figures.analysable_s:
        counted = Counter(state.findings.beats.symbols)
        assert f"Beats {counted.total():,}" in printed
        for name, number in (("PVCs", counted["V"]), ("PACs", counted["S"])):
            assert not number or f"{name} {number:,} (" in printed or f"{name} rejected" in printed


def test_every_export_of_labels_names_a_rejected_finding(tmp_path):
    editor = Editor(make_scan("N" * 20 + "VVVV" + "N" * 20))
    editor.edit("decide_statements", keys=["vt"], verdict="rejected")
    study = exported(editor.state, flat_signal(editor.state.scan)).deidentified()
    notice = b"Rejected by the physician, but still in these labels: ventricular tachycardia"
    assert notice in zipfile.ZipFile(io.BytesIO(write("wfdb", study))).read("study-7.hea")
    assert notice in write("edf", study)
    (tmp_path / "a.edf").write_bytes(write("edf", study))
    assert not formats.read(tmp_path / "a.edf").marks
    beats, episodes = (
        list(csv.DictReader(io.StringIO(write(name, study).decode("utf-8-sig"))))
        for name in ("beats", "episodes")
    )
    assert [row["rejected"] for row in beats[19:25]] == ["", "vt", "vt", "vt", "vt", ""]
    assert [row["kind"] for row in episodes if row["rejected"] == "1"] == ["vt"]
