"""Signing: a numbered snapshot of a study that is never recomputed."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import replace

from overread.report.check import ReportProblem, check_report, unresolved
from overread.report.content import Report, compose_report, with_slow_sections
from overread.report.heading import Heading, Signature
from overread.report.notes import amendment_reason
from overread.report.pdf import render_report
from overread.review.details import parse_zone
from overread.review.edit_rates.study_changes import measure_edits
from overread.review.history.log import Step
from overread.review.state import StudyState
from overread.services.errors import NotFound, NotReady
from overread.services.lab import Lab
from overread.services.people import Person, Role
from overread.services.settings import lab_logo, lab_settings, read_settings
from overread.services.studies.earlier_studies import comparison_with_earlier, stored_report
from overread.services.studies.journal import changing, require_revision, require_stage
from overread.services.studies.opening import OpenStudy, open_study, require_study
from overread.services.studies.stored_files import hash_new_files
from overread.services.studies.transitions import change_stage
from overread.services.studies.workflow import require_limits
from overread.store import studies
from overread.store.accounts import find_user
from overread.store.files import (
    DamagedFile,
    ReportFiles,
    new_name,
    reading_stored,
    remove_folder,
    replacing,
)
from overread.store.scan_file import save_episodes, save_scan
from overread.store.tables.base import now
from overread.store.tables.studies import ReportRow, Stage

MOST_NAMED = 20  # in a refusal


def sign(
    lab: Lab,
    study_id: int,
    person: Person,
    *,
    revision: int,
    acknowledged: Collection[str] | None = None,
    research_recording: bool = False,
) -> ReportRow:
    """Store the report and lock the study.

    Any problem of the check whose key is not `acknowledged` stops it. With None, as from a client
    that knows no check, none does, unless the lab has `strict_signing`.
    """
    study = open_study(lab, study_id)
    state = study.state
    earlier = list_reports(lab, study_id)
    if earlier and (earlier[-1].revision, earlier[-1].signed_by) == (revision, person.name):
        return earlier[-1]  # a repeated request
    require_stage(study.row, Stage.TO_CONFIRM)
    require_revision(study.row, revision)
    require_limits(state)
    content = whole_report(lab, study)
    if still_open := [s.key for s in content.statements if s.status == "open"]:
        more = f" and {len(still_open) - MOST_NAMED:,} more" * (len(still_open) > MOST_NAMED)
        raise NotReady(
            f"These statements are still open: {', '.join(still_open[:MOST_NAMED])}{more}."
        )
    problems = check_report(content)
    if acknowledged is not None or read_settings(lab)[0].strict_signing:
        _require_resolved(problems, acknowledged or (), research_recording)
    differs = any(
        problem.kind in ("contradiction", "reversed") and problem.statement_key != "rate"
        for problem in problems
    )
    content = content.model_copy(
        update={"research_recording": research_recording, "conclusions_overrule": differs}
    )

    signature = Signature(
        physician=person.full_name,
        signed_at=now(),
        number=len(earlier) + 1,
        reason=amendment_reason(state),
    )
    # Rendering takes seconds, so it happens before the lock, and the revision is checked again.
    heading = report_heading(lab, study, signature)
    pdf = render_report(content, state, study.signal.recording(), heading)
    report = ReportRow(
        study_id=study_id,
        number=signature.number,
        revision=revision,
        folder=new_name(),
        signed_by=person.name,
        signed_at=signature.signed_at,
        reason=signature.reason,
        pdf_sha256=hashlib.sha256(pdf).hexdigest(),
        snapshot=content.model_dump(mode="json"),
        edit_measures=measure_edits(state).model_dump(mode="json"),
    )
    files = study.files.report(report.folder)
    _write_files(files, state, pdf)
    with changing(lab, study_id) as journal:
        if journal.row.revision != revision:
            remove_folder(files.root)
        require_revision(journal.row, revision)
        journal.db.add(report)
        journal.row.assigned_to = None
        change_stage(journal.db, journal.row, Stage.SIGNED)
        journal.append(
            Step.SIGN, f"Report {report.number}", author=person.name, role=Role.PHYSICIAN
        )
    hash_new_files(lab, study_id)
    return report


def _require_resolved(
    problems: list[ReportProblem], acknowledged: Collection[str], research_recording: bool
) -> None:
    if left := unresolved(problems, acknowledged, research_recording=research_recording):
        messages = " ".join(problem.message for problem in left[:MOST_NAMED])
        raise NotReady(f"The report was not signed. {messages}")


def whole_report(lab: Lab, study: OpenStudy) -> Report:
    """Return the report as it now stands, with all that its PDF prints."""
    report = with_slow_sections(compose_report(study.state, study.warnings), study.state)
    return report.model_copy(update={"comparison": comparison_with_earlier(lab, study, report)})


def current_report(lab: Lab, study: OpenStudy) -> Report:
    """Return a signed study's report as it was signed, and any other's as it now stands."""
    if study.row.stage == Stage.SIGNED:
        return open_report(lab, study.row.id)[1]
    return compose_report(study.state, study.warnings)


def list_reports(lab: Lab, study_id: int) -> Sequence[ReportRow]:
    with lab.database.reading() as db:
        require_study(db, study_id)
        return studies.reports_of(db, study_id)


def open_report(
    lab: Lab, study_id: int, number: int | None = None
) -> tuple[ReportRow, Report, ReportFiles]:
    """Return the report with this number, or else the latest."""
    with lab.database.reading() as db:
        row = require_study(db, study_id)
        reports = [r for r in studies.reports_of(db, study_id) if number in (None, r.number)]
        if not reports:
            which = "signed report" if number is None else f"report {number}"
            raise NotFound(f"Study {study_id} has no {which}.")
        report = reports[-1]
        content = stored_report(row, report)
        return report, content, lab.folder.study(row.folder).report(report.folder)


def signed_pdf(report: ReportRow, files: ReportFiles) -> bytes:
    """Return the PDF, unless it is no longer byte for byte what was signed."""
    with reading_stored(files.pdf):
        pdf = files.pdf.read_bytes()
    if hashlib.sha256(pdf).hexdigest() != report.pdf_sha256:
        raise DamagedFile(files.pdf, "has changed")
    return pdf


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
        zone=parse_zone(settings.time_zone or study.state.notes.details.time_zone),
        simulated=study.row.simulated,
        technician=(technician.full_name or technician.name) if technician else None,
        signature=signature,
    )


def _write_files(files: ReportFiles, state: StudyState, pdf: bytes) -> None:
    findings = state.findings
    labels = replace(
        state.scan,
        beats=findings.beats,
        spans=findings.spans,
        shapes=None,
        class_probabilities=None,
        events={},
        series={},
        stretches=None,
    )
    save_scan(labels, files.labels)
    save_episodes(findings.index, files.episodes)
    with replacing(files.pdf) as file:
        file.write(pdf)
