"""The steps of a scan in the background. Each can be run again after a crash."""

import logging
import time
from collections.abc import Callable

from overread.core.scan import Progress
from overread.services.job_queue import is_quick_to_scan
from overread.services.jobs.scanner import WAITING_FOR_ROOM, ScanTask, write_scan_file
from overread.services.lab import Lab
from overread.services.logs import log
from overread.services.outages import passing_over_outages
from overread.services.studies.journal import changing
from overread.services.studies.opening import current_details, require_study
from overread.services.studies.scans import append_adoption
from overread.services.studies.stored_files import hash_new_files
from overread.services.studies.transitions import change_stage
from overread.store.files import has_room
from overread.store.scan_file import scan_version
from overread.store.signal_file import stored_bytes
from overread.store.study_check import shape_of
from overread.store.tables.studies import UNFINISHED, ScanRow, ScanStatus, Stage

PROGRESS_INTERVAL_S = 0.5
MOST_ATTEMPTS = 10  # so that a file which takes its whole worker down cannot do so for ever

Scanner = Callable[[ScanTask, Progress], str | None]


def make_scan_file(
    lab: Lab, study_id: int, number: int, scanner: Scanner = write_scan_file
) -> str | None:
    """Run a requested scan unless its file exists. Return None, or why it failed."""
    with lab.database.writing() as db:
        row = require_study(db, study_id, lock=True)
        request, files = db.get_one(ScanRow, (study_id, number)), lab.folder.study(row.folder)
        is_made = files.scan(number).exists()
        values = 0 if files.signal.exists() else row.sample_count * len(row.leads)
        if not is_made and not has_room(lab.folder.studies, stored_bytes(values)):
            return WAITING_FOR_ROOM
        if request.attempts >= MOST_ATTEMPTS:
            return f"The worker stopped {MOST_ATTEMPTS} times during this scan; it may lack memory."
        request.attempts += 1
        if is_made:
            return None
        _note_progress(request, 0)
        has_pacemaker = current_details(db, row).details.patient.is_paced_by_device
    task = ScanTask(
        study_id=study_id,
        number=number,
        files=files,
        entry=files.upload / row.file_name,
        read_options=row.read_options,
        shape=shape_of(row),
        method=request.method,
        leads=request.leads,
        is_quick=is_quick_to_scan(row),
        has_pacemaker=has_pacemaker,
    )
    return scanner(task, _progress_writer(lab, study_id, number))


def finish_scan(lab: Lab, study_id: int, number: int, problem: str | None) -> None:
    """Record a scan's outcome, adopt it if the study's stage allows, and hash its files."""
    _record_outcome(lab, study_id, number, problem)
    # Damage is one cause of a failure, and only the files' content can show it.
    hash_new_files(lab, study_id, rehash=problem not in (None, WAITING_FOR_ROOM))


def _record_outcome(lab: Lab, study_id: int, number: int, problem: str | None) -> None:
    with changing(lab, study_id) as journal:
        row, request = journal.row, journal.db.get_one(ScanRow, (study_id, number))
        if request.status not in UNFINISHED:
            return
        if problem == WAITING_FOR_ROOM:  # the workers' next round queues it again
            if request.problem != problem:
                log("scan_waits_for_room", logging.WARNING, study_id=study_id)
            request.status, request.problem, request.attempts = ScanStatus.QUEUED, problem, 0
            return
        if problem is not None:
            log("scan_failed", logging.WARNING, study_id=study_id, number=number)
            request.status, request.problem = ScanStatus.FAILED, problem
            if row.stage == Stage.SCANNING:
                change_stage(journal.db, row, Stage.FAILED)
            return
        request.status, request.progress, request.problem = ScanStatus.DONE, 1, None
        request.version = scan_version(lab.folder.study(row.folder).scan(number))
        # A study that has moved on from the person who asked keeps its labels; the scan waits.
        still_theirs = row.stage in (Stage.SCANNING, Stage.TO_EDIT) or (
            row.stage == Stage.TO_CONFIRM and request.requested_as == "physician"
        )
        if journal.state_or_none is None or still_theirs:
            append_adoption(journal, request, request.requested_by, request.requested_as)
        if row.stage == Stage.SCANNING:
            change_stage(journal.db, row, Stage.TO_EDIT)
    log("scan_done", study_id=study_id, number=number)


def _progress_writer(lab: Lab, study_id: int, number: int) -> Progress:
    """Return a callback that stores progress, ignores outages and raises on deletion."""
    written_at = time.monotonic()

    def write(share_done: float) -> None:
        nonlocal written_at
        if time.monotonic() - written_at < PROGRESS_INTERVAL_S:
            return
        with passing_over_outages(), lab.database.writing() as db:
            require_study(db, study_id, lock=True)
            _note_progress(db.get_one(ScanRow, (study_id, number)), share_done)
        written_at = time.monotonic()

    return write


def _note_progress(request: ScanRow, share_done: float) -> None:
    if request.status in UNFINISHED:
        request.status, request.problem = ScanStatus.RUNNING, None
        request.progress = float(share_done)
