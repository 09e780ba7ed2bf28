"""Studies as the worklist and a study's own page describe them."""

from collections.abc import Sequence
from datetime import date, datetime

from sqlalchemy.orm import Session

from overread.review.details import details_warnings
from overread.review.edit_commands.notes import DISMISSAL
from overread.review.history.log import Step, redoable, undoable
from overread.review.notes import Notes
from overread.review.thresholds import threshold_warnings
from overread.review.urgency import URGENCY_NAMES, Urgency, UrgencyName
from overread.review.values import Value
from overread.services.lab import Lab
from overread.services.people import Person
from overread.services.studies.editing import editor_role
from overread.services.studies.opening import current_details, load_state, require_study
from overread.services.studies.patient_link import record_warnings
from overread.services.studies.visits import PRESENCE
from overread.store import orders, studies, worklist
from overread.store.tables.base import now
from overread.store.tables.studies import ReportRow, ScanRow, ScanStatus, Stage, StudyRow
from overread.store.worklist import StudyQuery


class ScanInfo(Value):
    number: int
    method: str
    version: str | None
    leads: list[str]
    """Empty for all."""
    status: ScanStatus
    progress: float
    """From 0 to 1."""
    problem: str | None
    requested_by: str
    requested_at: datetime


class ReportInfo(Value):
    number: int
    """Above 1 for an amendment, which supersedes the reports before it."""
    revision: int
    signed_by: str
    signed_at: datetime
    reason: str
    superseded: bool = False
    """A later report amends it."""
    pdf_sha256: str


class StudyListing(Value):
    id: int
    state: Stage
    revision: int
    kind: str
    patient_id: int | None
    """Null for a study with no patient identifier."""
    accession_number: str | None
    patient_identifier: str
    patient_name: str
    birth_date: date | None
    start_date: date | None
    file_name: str
    format: str
    sampling_rate_hz: float
    sample_count: int
    leads: list[str]
    simulated: bool
    archived: bool
    duplicate_of: int | None
    """An earlier study with the same signal."""
    uploaded_by: str
    uploaded_at: datetime
    assigned_to: str | None
    returned: bool
    """It is to be edited again, because a physician sent it back."""
    open_by: list[str]
    urgency: UrgencyName
    critical_titles: list[str]
    awaiting_call: bool
    call_dismissed: bool
    """Someone gave a reason why a call-now finding needs no call."""
    latest_scan: ScanInfo | None


class Worklist(Value):
    studies: list[StudyListing]
    total: int
    """Of the studies that match."""
    counts: dict[Stage, int]
    """Of all studies that are not archived."""
    archived_count: int


class Study(StudyListing):
    notes: Notes
    warnings: list[str]
    scans: list[ScanInfo]
    scan_number: int | None
    """The scan that the labels rest on; null until the first is done."""
    dormant_edit_count: int
    """Edited positions at which this scan has no beat."""
    reports: list[ReportInfo]
    step_note: str
    """The note or reason given when the study was returned, amended or closed."""
    can_edit: bool
    can_undo: bool
    can_redo: bool


def list_studies(lab: Lab, query: StudyQuery) -> Worklist:
    with lab.database.reading() as db:
        rows, total = worklist.search_studies(db, query)
        return Worklist(
            studies=_listings(db, rows),
            total=total,
            counts=worklist.count_by_stage(db),
            archived_count=worklist.count_archived(db),
        )


def describe_studies(lab: Lab, study_ids: Sequence[int]) -> list[StudyListing]:
    with lab.database.reading() as db:
        return _listings(db, [require_study(db, study_id) for study_id in study_ids])


def describe_study(lab: Lab, study_id: int, person: Person) -> Study:
    with lab.database.reading() as db:
        row = require_study(db, study_id)
        state = load_state(lab, db, row)
        log = (
            state.log if state else studies.read_entries(db, row.id, after=0, through=row.revision)
        )
        can_edit = editor_role(row, person) is not None
        moves = set(Step) - {Step.ADOPT_SCAN}
        steps = [entry for entry in log if entry.action in moves]
        with_note = (Step.RETURN, Step.AMEND, Step.CANCEL, Step.CLOSE)
        notes = state.notes if state else current_details(db, row)
        warnings = [*row.warnings, *(state.scan.warnings if state else ())]
        warnings += [*threshold_warnings(notes.thresholds), *details_warnings(notes.details)]
        warnings += record_warnings(db, row, notes.details.patient)
        return Study(
            **dict(_listings(db, [row])[0]),
            notes=notes,
            warnings=list(dict.fromkeys(warnings)),
            scans=[scan_info(scan) for scan in studies.scans_of(db, study_id)],
            scan_number=state.scan_number if state else None,
            dormant_edit_count=state.replayed.dormant_count if state else 0,
            reports=report_infos(studies.reports_of(db, study_id)),
            step_note=steps[-1].description if steps and steps[-1].action in with_note else "",
            can_edit=can_edit,
            can_undo=can_edit and bool(undoable(log, person.name)),
            can_redo=can_edit and redoable(log, person.name) is not None,
        )


def scan_info(scan: ScanRow) -> ScanInfo:
    return ScanInfo.model_validate(scan, from_attributes=True)


def report_info(report: ReportRow) -> ReportInfo:
    return ReportInfo.model_validate(report, from_attributes=True)


def report_infos(reports: Sequence[ReportRow]) -> list[ReportInfo]:
    return [report_info(r).model_copy(update={"superseded": r is not reports[-1]}) for r in reports]


def _listings(db: Session, rows: Sequence[StudyRow]) -> list[StudyListing]:
    ids = [row.id for row in rows]
    scans = worklist.latest_scans(db, ids)
    visitors = worklist.visitors_since(db, ids, now() - PRESENCE)
    to_edit = [row.id for row in rows if row.stage == Stage.TO_EDIT]
    returned = worklist.having_logged(db, to_edit, Step.RETURN)
    accession_numbers = orders.accession_numbers(db, rows)
    called = [row.id for row in rows if row.urgency == Urgency.CALL_NOW and not row.awaiting_call]
    dismissed = worklist.having_logged(db, called, "record_call", DISMISSAL)
    derived = {"state", "call_dismissed", "returned", "open_by", "urgency", "latest_scan"}
    derived.add("accession_number")
    copied = StudyListing.model_fields.keys() - derived
    return [
        StudyListing(
            **{name: getattr(row, name) for name in copied},
            accession_number=accession_numbers.get(row.order_id),
            state=Stage(row.stage),
            call_dismissed=row.id in dismissed,
            returned=row.id in returned,
            open_by=sorted(visitors.get(row.id, [])),
            urgency=URGENCY_NAMES[Urgency(row.urgency)],
            latest_scan=scan_info(scans[row.id]) if row.id in scans else None,
        )
        for row in rows
    ]
