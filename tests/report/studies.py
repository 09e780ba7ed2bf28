"""Studies for the report's tests, without a database."""

import io
import json
from datetime import UTC, date, datetime, time

import numpy as np
from pypdf import PdfReader

from overread.core.recording import EventMark, Recording
from overread.report.content import compose_report, with_slow_sections
from overread.report.exports import FORMATS
from overread.report.exports.study import ExportedStudy
from overread.report.heading import Heading, Signature
from overread.report.pdf import render_report
from overread.review.details import Patient, StudyDetails

HEADING = Heading(study_id=7, lab_name="Test Lab")
SIGNATURE = Signature(
    physician="Test Physician", signed_at=datetime(2026, 1, 2, tzinfo=UTC), number=1
)
DETAILS = StudyDetails(
    patient=Patient(
        identifier="TEST-77",
        name="Tést Placeholder",
        birth_date=date(1921, 5, 6),
        sex="female",
        medication="Testolol",
    ),
    start_date=date(2025, 3, 4),
    start_time=time(8, 59, 10),
    time_zone="Europe/Rome",
)


def flat_signal(scan):
    return Recording.from_array(np.zeros(scan.sample_count), scan.sampling_rate_hz, ["II"])


def exported(state, signal, **more):
    return ExportedStudy(
        study_id=7,
        details=state.notes.details,
        uploaded_on=state.uploaded_on,
        simulated=False,
        signal=signal,
        marks=tuple(EventMark(e.sample, e.text) for e in state.notes.diary.values()),
        beats=state.findings.beats,
        spans=state.findings.labels.spans,
        episodes=state.findings.episodes(),
        report=with_slow_sections(compose_report(state), state),
        **more,
    )


def pdf_of(state, signal=None, heading=HEADING):
    report = with_slow_sections(compose_report(state), state)
    return render_report(report, state, signal or flat_signal(state.scan), heading)


def observations(study):
    """The FHIR export's, by their codes."""
    entries = json.loads(b"".join(FORMATS["fhir"].write(study)))["entry"]
    found = [e["resource"] for e in entries if e["resource"]["resourceType"] == "Observation"]
    return {resource["code"]["coding"][0]["code"]: resource for resource in found}


def page_texts(pdf, most=None):
    """Reading text out from among traces is slow, so ask for no more pages than are needed."""
    pages = PdfReader(io.BytesIO(pdf)).pages[:most]
    return [" ".join(page.extract_text().split()) for page in pages]
