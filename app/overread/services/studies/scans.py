"""Asking for a scan, and making a finished one the study's own."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from overread.analysis.methods import METHODS
from overread.core.errors import CannotScan
from overread.review.history.log import Step
from overread.review.history.operations import AdoptScan
from overread.services.audit import audit
from overread.services.errors import NotFound, WrongStage
from overread.services.lab import Lab
from overread.services.people import READERS, Person, Role
from overread.services.studies.editing import require_editor
from overread.services.studies.file_labels import FILE_LABELS
from overread.services.studies.journal import Journal, Receipt, changing
from overread.services.studies.transitions import change_stage
from overread.store import studies
from overread.store.file_hashes import forget_hashes
from overread.store.tables.studies import UNFINISHED, ScanRow, ScanStatus, Stage, StudyRow


def check_request(method: str, available: Sequence[str], chosen: Sequence[str]) -> None:
    """Raise CannotScan if the method or a chosen lead does not exist."""
    if method not in METHODS and method != FILE_LABELS:
        raise CannotScan(f"There is no method {method}; choose from {', '.join(METHODS)}.")
    if unknown := [lead for lead in chosen if lead not in available]:
        raise CannotScan(
            f"There is no lead {unknown[0]}; the recording has {', '.join(available)}."
        )


def queue_scan(
    lab: Lab, db: Session, row: StudyRow, method: str, leads: Sequence[str], by: str, role: str
) -> ScanRow:
    """Add a scan request and its job in the caller's transaction; raise if one is running."""
    earlier = studies.scans_of(db, row.id)
    if earlier and earlier[-1].status in UNFINISHED:
        raise WrongStage(f"Study {row.id} is already being scanned.")
    scan = ScanRow(
        study_id=row.id,
        number=len(earlier) + 1,
        method=method,
        leads=list(leads),
        requested_by=by,
        requested_as=role,
    )
    # A backup made during a scan can hold a file under this number that no row describes.
    files = lab.folder.study(row.folder)
    files.scan(scan.number).unlink(missing_ok=True)
    forget_hashes(files, lambda path: path == files.scan(scan.number))
    db.add(scan)
    db.flush()
    lab.jobs.enqueue_scan(db, row, scan)
    return scan


def scan_again(
    lab: Lab, study_id: int, person: Person, method: str, leads: Sequence[str]
) -> ScanRow:
    """Queue another scan. Editing can go on, and the edits are kept when it is adopted."""
    with changing(lab, study_id) as journal:
        check_request(method, journal.row.leads, leads)
        if journal.row.stage == Stage.FAILED:
            role = person.acting_as(*READERS)
            change_stage(journal.db, journal.row, Stage.SCANNING)
        else:
            role = _require_rescanner(journal, person)
        audit(journal.db, person.name, "scan_again", study_id, method)
        return queue_scan(lab, journal.db, journal.row, method, leads, person.name, role)


def adopt_scan(lab: Lab, study_id: int, person: Person, number: int) -> Receipt:
    """Put the study's edits on another of its finished scans."""
    with changing(lab, study_id) as journal:
        role = _require_rescanner(journal, person)
        scan = journal.db.get(ScanRow, (study_id, number))
        if scan is None or scan.status != ScanStatus.DONE:
            raise NotFound(f"Study {study_id} has no finished scan {number}.")
        return append_adoption(journal, scan, person.name, role)


def _require_rescanner(journal: Journal, person: Person) -> Role:
    journal.require_stage(Stage.TO_EDIT, Stage.TO_CONFIRM)
    return require_editor(journal, person)


def append_adoption(journal: Journal, scan: ScanRow, author: str, role: str) -> Receipt:
    return journal.append(
        Step.ADOPT_SCAN,
        f"Scan {scan.number}: {scan.method} {scan.version}, {', '.join(scan.leads) or 'all leads'}",
        author=author,
        role=role,
        operations=[AdoptScan(scan_number=scan.number)],
    )
