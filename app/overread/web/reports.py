"""Statements, signing and the PDF."""

from typing import Literal

from fastapi import APIRouter, Response

from overread.core.scan import Rhythm
from overread.review.statements import Statement, confirmed_rhythm, current_statements
from overread.review.values import Value
from overread.services import signing
from overread.services.audit import audit_reading
from overread.services.studies import open_study
from overread.services.worklist import ReportInfo, report_info
from overread.web.access import Number, Physician, Reader, TheLab
from overread.web.downloads import download, file_responses

router = APIRouter(prefix="/studies/{study_id}", tags=["reports"])

PDF = "application/pdf"


class Statements(Value):
    revision: int
    rhythm: Rhythm
    statements: list[Statement]


class Signing(Value):
    revision: int
    """Must be the study's current one."""


@router.get("/statements")
def read_statements(
    study_id: Number, lab: TheLab, _: Reader, view: Literal["current", "signed"] = "current"
) -> Statements:
    """Settle them with the edits `decide_statements` and `write_statement`."""
    if view == "signed":
        report, signed, _files = signing.open_report(lab, study_id)
        return Statements(
            revision=report.revision, rhythm=signed.rhythm, statements=signed.statements
        )
    state = open_study(lab, study_id).state
    return Statements(
        revision=state.revision,
        rhythm=confirmed_rhythm(state),
        statements=current_statements(state),
    )


@router.post("/sign", status_code=201)
def sign(study_id: Number, body: Signing, lab: TheLab, person: Physician) -> ReportInfo:
    """Freeze the labels, the statements and the PDF, and lock the study."""
    return report_info(signing.sign(lab, study_id, person, revision=body.revision))


@router.get("/reports/{number}", response_class=Response, responses=file_responses(PDF))
def download_report(study_id: Number, number: Number, lab: TheLab, person: Reader) -> Response:
    """A signed PDF, byte for byte as it was signed."""
    report, _, files = signing.open_report(lab, study_id, number)
    audit_reading(lab, person.name, "export", study_id, f"report {number}")
    name = f"study-{study_id}-report-{number}.pdf"
    return download(files.pdf.read_bytes(), name, PDF, revision=report.revision)
