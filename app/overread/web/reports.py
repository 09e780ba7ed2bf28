"""Statements, signing and the PDF."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field

from overread.core.scan import Rhythm
from overread.report.check import ReportProblem, check_report
from overread.report.content import compose_report
from overread.report.heading import pdf_file_name
from overread.review.findings.morphologies import PvcMorphology
from overread.review.summary.burdens import ShapeBurden, v_burden_by_shape
from overread.review.summary.hours import Period, daily_table, hourly_table
from overread.review.summary.pvc_burdens import PvcBurdens, pvc_burdens
from overread.review.summary.statements import Statement, confirmed_rhythm, current_statements
from overread.review.summary.turbulence import Turbulence
from overread.review.summary.variability import DayVariability, study_variability
from overread.review.values import Line, Value
from overread.services.audit import audit_reading
from overread.services.studies import exporting, signing
from overread.services.studies.confirming import Confirmation, confirmation
from overread.services.studies.opening import open_study
from overread.services.studies.worklist import ReportInfo, report_info
from overread.web.access import Number, Password, Physician, Proof, Reader, TheLab
from overread.web.downloads import download, file_responses

router = APIRouter(prefix="/studies/{study_id}", tags=["reports"])
internal = APIRouter(prefix="/studies/{study_id}")

PDF = "application/pdf"


class Statements(Value):
    revision: int
    rhythm: Rhythm
    statements: list[Statement]


class Tables(Value):
    revision: int
    hours: list[Period]
    days: list[Period]
    variability: list[DayVariability]
    variability_caveat: str
    turbulence: Turbulence | None
    v_shapes: list[ShapeBurden]
    """PVCs by template, which is finer than by morphology."""
    pvc_morphologies: list[PvcMorphology]
    pvc_burdens: PvcBurdens


class ReportProblems(Value):
    revision: int
    problems: list[ReportProblem]


class Signing(Value):
    revision: int
    """Must be the study's current one."""
    password: Password | None = None
    """The signer's own, with a token too. Only the pages can do without."""
    acknowledged: Annotated[list[Line], Field(max_length=2000)] | None = None
    """The keys of the problems in spite of which to sign. With a list, even an empty one, any
    other problem stops the signing. Without, none does, unless the lab has `strict_signing`."""
    research_recording: bool = False
    """Declares that this is no patient's report, as signing without two identifiers needs."""


@router.get("/statements")
def read_statements(
    study_id: Number, lab: TheLab, _: Reader, view: Literal["current", "signed"] = "current"
) -> Statements:
    """Return the statements. The edits `decide_statements` and `write_statement` settle them."""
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


@router.get("/tables")
def read_tables(study_id: Number, lab: TheLab, _: Reader) -> Tables:
    """Return the report's tables, from the current labels."""
    state = open_study(lab, study_id).state
    variability = study_variability(state)
    return Tables(
        revision=state.revision,
        hours=hourly_table(state),
        days=daily_table(state),
        variability=variability.days,
        variability_caveat=variability.caveat,
        turbulence=variability.turbulence,
        v_shapes=v_burden_by_shape(state),
        pvc_morphologies=state.pvc_morphologies,
        pvc_burdens=pvc_burdens(state),
    )


@router.get("/problems")
def read_problems(study_id: Number, lab: TheLab, _: Reader) -> ReportProblems:
    """Return what the check before signing finds in the report as it now stands."""
    study = open_study(lab, study_id)
    problems = check_report(compose_report(study.state, study.warnings))
    return ReportProblems(revision=study.state.revision, problems=problems)


@router.post("/sign", status_code=201)
def sign(
    study_id: Number, body: Signing, lab: TheLab, person: Physician, proof: Proof
) -> ReportInfo:
    """Freeze the labels, the statements and the PDF, and lock the study."""
    proof.require(person, body.password)
    report = signing.sign(
        lab,
        study_id,
        person,
        revision=body.revision,
        acknowledged=body.acknowledged,
        research_recording=body.research_recording,
    )
    return report_info(report)


@router.get("/reports/{number}", response_class=Response, responses=file_responses(PDF))
def download_report(study_id: Number, number: Number, lab: TheLab, person: Reader) -> Response:
    """Download a signed PDF, byte for byte as it was signed."""
    report, _, files = signing.open_report(lab, study_id, number)
    pdf = signing.signed_pdf(report, files)
    audit_reading(lab, person.name, "export", study_id, f"report {number}")
    is_superseded = number < len(signing.list_reports(lab, study_id))
    name = pdf_file_name(study_id, number, is_superseded=is_superseded)
    return download(pdf, name, PDF, revision=report.revision)


@router.get("/report", response_class=Response, responses=file_responses(PDF))
def download_current_report(study_id: Number, lab: TheLab, person: Reader) -> Response:
    """Download a signed study's latest PDF, or any other study's preliminary one."""
    pdf, revision, number = exporting.current_pdf(lab, study_id)
    audit_reading(lab, person.name, "export", study_id, f"report at revision {revision}")
    return download(pdf, pdf_file_name(study_id, number), PDF, revision=revision)


@router.get("/full-disclosure", response_class=Response, responses=file_responses(PDF))
def download_full_disclosure(
    study_id: Number, lab: TheLab, person: Reader, day: Annotated[int, Query(ge=1)] = 1
) -> Response:
    """Download every beat of one day, counted in 24 hours from the start."""
    pdf, revision = exporting.full_disclosure_pdf(lab, study_id, day)
    audit_reading(lab, person.name, "export", study_id, f"full disclosure, day {day}")
    return download(pdf, f"study-{study_id}-disclosure-{day}.pdf", PDF, revision=revision)


@internal.get("/confirmation")
def read_confirmation(study_id: Number, lab: TheLab, _: Reader) -> Confirmation:
    return confirmation(lab, study_id)
