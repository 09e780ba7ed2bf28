"""Signing: a numbered snapshot of a study that is never recomputed."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

from overread.core.scan import Rhythm, Subject
from overread.report.heading import Heading, Signature
from overread.report.pdf import render_report
from overread.review.findings.figures import Figures
from overread.review.history.log import Step
from overread.review.notes import Notes
from overread.review.rates.edit_rates import measure_edits
from overread.review.state import StudyState
from overread.review.summary.statements import Statement, confirmed_rhythm, current_statements
from overread.review.values import Value
from overread.services.errors import NotFound, NotReady
from overread.services.lab import Lab
from overread.services.people import Person, Role
from overread.services.settings import lab_logo, lab_settings
from overread.services.studies.journal import changing, require_revision, require_stage
from overread.services.studies.opening import OpenStudy, open_study, require_study
from overread.services.studies.workflow import require_limits
from overread.store import studies
from overread.store.accounts import find_user
from overread.store.files import ReportFiles, new_name, remove_folder, replacing
from overread.store.scan_file import save_episodes, save_scan
from overread.store.tables.base import now
from overread.store.tables.studies import ReportRow, Stage


class Snapshot(Value):
    """A stored format: only add to it, and give what is added a default."""

    notes: Notes
    figures: Figures
    statements: list[Statement]
    rhythm: Rhythm
    not_assessed: list[Subject]
    method: str
    version: str


def sign(lab: Lab, study_id: int, person: Person, *, revision: int) -> ReportRow:
    study = open_study(lab, study_id)
    state = study.state
    earlier = list_reports(lab, study_id)
    if earlier and (earlier[-1].revision, earlier[-1].signed_by) == (revision, person.name):
        return earlier[-1]  # a repeated request
    require_stage(study.row, Stage.TO_CONFIRM)
    require_revision(study.row, revision)
    require_limits(state)
    statements = current_statements(state)
    if still_open := [s.key for s in statements if s.status == "open"]:
        raise NotReady(f"These statements are still open: {', '.join(still_open)}.")

    reasons = [entry.description for entry in state.log if entry.action == Step.AMEND]
    signature = Signature(
        physician=person.full_name,
        signed_at=now(),
        number=len(earlier) + 1,
        reason=reasons[-1] if reasons else "",
    )
    # Rendering takes seconds, so it happens before the lock, and the revision is checked again.
    pdf = render_report(state, study.signal.recording(), report_heading(lab, study, signature))
    report = ReportRow(
        study_id=study_id,
        number=signature.number,
        revision=revision,
        folder=new_name(),
        signed_by=person.name,
        signed_at=signature.signed_at,
        reason=signature.reason,
        pdf_sha256=hashlib.sha256(pdf).hexdigest(),
        snapshot=_snapshot(state, statements).model_dump(mode="json"),
        edit_measures=measure_edits(state).model_dump(mode="json"),
    )
    files = study.files.report(report.folder)
    _write_files(files, state, pdf)
    with changing(lab, study_id) as journal:
        if journal.row.revision != revision:
            remove_folder(files.root)
        require_revision(journal.row, revision)
        journal.row.stage, journal.row.assigned_to = Stage.SIGNED, None
        journal.db.add(report)
        journal.append(
            Step.SIGN, f"Report {report.number}", author=person.name, role=Role.PHYSICIAN
        )
    return report


def list_reports(lab: Lab, study_id: int) -> Sequence[ReportRow]:
    with lab.database.reading() as db:
        require_study(db, study_id)
        return studies.reports_of(db, study_id)


def open_report(
    lab: Lab, study_id: int, number: int | None = None
) -> tuple[ReportRow, Snapshot, ReportFiles]:
    """The report with this number, or else the latest."""
    with lab.database.reading() as db:
        files = lab.folder.study(require_study(db, study_id).folder)
        reports = [r for r in studies.reports_of(db, study_id) if number in (None, r.number)]
        if not reports:
            which = "signed report" if number is None else f"report {number}"
            raise NotFound(f"Study {study_id} has no {which}.")
        report = reports[-1]
        return report, Snapshot.model_validate(report.snapshot), files.report(report.folder)


def report_heading(lab: Lab, study: OpenStudy, signature: Signature | None) -> Heading:
    handed_over = [entry.author for entry in study.state.log if entry.action == Step.HAND_OVER]
    with lab.database.reading() as db:
        settings, logo = lab_settings(db), lab_logo(db)
        technician = find_user(db, handed_over[-1]) if handed_over else None
    return Heading(
        study_id=study.row.id,
        lab_name=settings.name,
        logo=logo,
        paper=settings.paper,
        simulated=study.row.simulated,
        warnings=tuple(study.warnings),
        technician=(technician.full_name or technician.name) if technician else None,
        signature=signature,
    )


def _snapshot(state: StudyState, statements: list[Statement]) -> Snapshot:
    return Snapshot(
        notes=state.notes,
        figures=state.figures,
        statements=statements,
        rhythm=confirmed_rhythm(state),
        not_assessed=state.not_assessed,
        method=state.scan.method,
        version=state.scan.version,
    )


def _write_files(files: ReportFiles, state: StudyState, pdf: bytes) -> None:
    findings = state.findings
    labels = replace(
        state.scan,
        beats=findings.beats,
        spans=findings.labels.spans,
        shapes=None,
        class_chances=None,
    )
    save_scan(labels, files.labels)
    save_episodes(findings.index, files.episodes)
    with replacing(files.pdf) as file:
        file.write(pdf)
