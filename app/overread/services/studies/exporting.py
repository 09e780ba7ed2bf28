"""Gathering a study for an export, and the PDFs that are not signed snapshots."""

from collections.abc import Iterator
from datetime import date

from overread.core.recording import EventMark
from overread.report.content import compose_report, with_slow_sections
from overread.report.exports.study import ExportedStudy
from overread.report.heading import Signature
from overread.report.pdf import render_full_disclosure, render_pages, render_report
from overread.review.edit_rates.study_changes import as_scanned
from overread.services.audit import audit_reading
from overread.services.errors import NotFound, NotReady
from overread.services.lab import Lab
from overread.services.people import Person
from overread.services.studies import signing
from overread.services.studies.opening import open_signal, open_study, require_study
from overread.services.studies.views import ViewName, open_view, view_of
from overread.store.accounts import find_user
from overread.store.admin_queries import signed_studies
from overread.store.orders import order_of_study
from overread.store.patients import patient_of_study
from overread.store.tables.studies import ReportRow, Stage


def gather(lab: Lab, study_id: int, view_name: ViewName) -> tuple[ExportedStudy, int]:
    """Return a study and its revision. A signed study's current view is the one that was signed."""
    with lab.database.reading() as db:
        row = require_study(db, study_id)
        patient, order = patient_of_study(db, row), order_of_study(db, row)
    if view_name == "current" and row.stage == Stage.SIGNED:
        view_name = "signed"
    signature, pdf = None, None
    if view_name == "signed":
        signed, report, files = signing.open_report(lab, study_id)
        view = open_view(lab, study_id, view_name)
        signature, pdf = signature_of(lab, signed), signing.signed_pdf(signed, files)
    else:
        opened = open_study(lab, study_id)
        state = as_scanned(opened.state) if view_name == "scan" else opened.state
        view, report = (
            view_of(state),
            with_slow_sections(compose_report(state, opened.warnings), state),
        )
    notes, clock = report.notes, report.clock
    marks = sorted(
        (entry.position(clock), entry.text) for entry in notes.diary.values() if not entry.is_dose
    )
    # A report that names someone else is not given this patient's other numbers, or their order.
    held, named = patient.identifiers if patient else [], notes.details.patient.identifier
    is_theirs = any(identifier.value == named for identifier in held)
    identifiers = [(i.value, i.authority) for i in held if i.value == named or not i.retired]
    study = ExportedStudy(
        study_id=study_id,
        details=notes.details,
        uploaded_on=row.uploaded_at.date(),
        simulated=row.simulated,
        signal=open_signal(lab, study_id).recording(),
        marks=tuple(EventMark(at, text) for at, text in marks if 0 <= at < row.sample_count),
        beats=view.beats(0, row.sample_count),
        spans=view.spans(),
        episodes=view.episodes().page()[0],
        report=report,
        signature=signature,
        pdf=pdf,
        identifiers=tuple(identifiers) if is_theirs else (),
        accession_number=order.accession_number if order and is_theirs else "",
    )
    return study, view.revision


def reference_set(
    lab: Lab, person: Person, since: date | None, until: date | None
) -> Iterator[ExportedStudy]:
    """Return the real studies first signed between two days, de-identified and read lazily."""
    with lab.database.reading() as db:
        study_ids = [
            study.study_id
            for study in signed_studies(db)
            if not study.simulated
            and (since or date.min) <= study.signed_at.date() <= (until or date.max)
        ]
    if not study_ids:
        raise NotFound("No study was signed in that period; simulated ones do not count.")

    def exported(study_id: int) -> ExportedStudy:
        audit_reading(lab, person.name, "export", study_id, "reference set")
        return gather(lab, study_id, "signed")[0].deidentified()

    return map(exported, study_ids)


def current_pdf(lab: Lab, study_id: int) -> tuple[bytes, int, int | None]:
    """Return a signed study's PDF or else a preliminary one, its revision, and any number."""
    study = open_study(lab, study_id)
    if study.row.stage == Stage.SIGNED:
        report, _, files = signing.open_report(lab, study_id)
        return signing.signed_pdf(report, files), report.revision, report.number
    heading = signing.report_heading(lab, study, None)
    content = signing.whole_report(lab, study)
    pdf = render_report(content, study.state, study.signal.recording(), heading)
    return pdf, study.state.revision, None


def preview_pages(lab: Lab, study_id: int) -> tuple[list[bytes], int]:
    """Return the pages of a preliminary report as PNGs, and the revision that they show."""
    study = open_study(lab, study_id)
    if study.row.stage == Stage.SIGNED:
        raise NotReady(f"Study {study_id} is signed: download its PDF instead.")
    report, heading = signing.whole_report(lab, study), signing.report_heading(lab, study, None)
    return render_pages(
        report, study.state, study.signal.recording(), heading
    ), study.state.revision


def full_disclosure_pdf(lab: Lab, study_id: int, day: int) -> tuple[bytes, int]:
    """Return one day's full disclosure, and the revision that it shows."""
    study = open_study(lab, study_id)
    is_signed = study.row.stage == Stage.SIGNED
    signature = signature_of(lab, signing.list_reports(lab, study_id)[-1]) if is_signed else None
    heading = signing.report_heading(lab, study, signature)
    report = signing.current_report(lab, study)
    pdf = render_full_disclosure(report, study.state, study.signal.recording(), heading, day)
    return pdf, study.state.revision


def signature_of(lab: Lab, report: ReportRow) -> Signature:
    with lab.database.reading() as db:
        user = find_user(db, report.signed_by)
    return Signature(
        physician=(user and user.full_name) or report.signed_by,
        signed_at=report.signed_at,
        number=report.number,
        reason=report.reason,
    )
