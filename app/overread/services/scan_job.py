"""The steps of a scan in the background. Each can be run again after a crash."""

import logging
import time
import traceback

from overread import analysis
from overread.analysis.blocks import part_of
from overread.core.errors import OverreadError
from overread.core.scan import Progress, Scan
from overread.formats import read
from overread.services.file_labels import FILE_LABELS, labels_as_scan
from overread.services.journal import changing
from overread.services.lab import Lab
from overread.services.scans import append_adoption
from overread.services.studies import require_study
from overread.store.files import StudyFiles
from overread.store.scan_file import load_scan, save_scan
from overread.store.signal_file import SignalFile, convert
from overread.store.tables.studies import ScanRow, ScanStatus, Stage, StudyRow

CONVERSION_SHARE = 0.2  # of the progress bar
PROGRESS_INTERVAL_S = 0.5
MOST_ATTEMPTS = 5  # so that a file which kills its worker cannot do so for ever

logger = logging.getLogger(__name__)


def make_scan_file(lab: Lab, study_id: int, number: int) -> str | None:
    """Store the signal if need be, and scan it. Gives the reason if that cannot be done."""
    with lab.database.writing() as db:
        row, request = require_study(db, study_id), db.get_one(ScanRow, (study_id, number))
        request.attempts += 1
    files, progress = lab.folder.study(row.folder), _progress_writer(lab, study_id, number)
    if files.scan(number).exists():
        return None
    if request.attempts > MOST_ATTEMPTS:
        return f"The worker stopped {MOST_ATTEMPTS} times during this scan; it may lack memory."
    try:
        progress(0)
        save_scan(_scan(row, request, files, progress), files.scan(number))
    except OverreadError as error:
        return str(error)
    except OSError as error:
        return f"The server could not read or write its data folder: {error.strerror}."
    except Exception as error:
        # An exception's text may quote the file, so only its kind and place are logged.
        place = "".join(traceback.format_tb(error.__traceback__))
        logger.error("Scan %d of study %d: %s\n%s", number, study_id, type(error).__name__, place)
        return (
            f"The scanner failed on this recording ({type(error).__name__}); see the server's log."
        )
    return None


def _scan(row: StudyRow, request: ScanRow, files: StudyFiles, progress: Progress) -> Scan:
    entry = files.upload / row.file_name
    if not files.signal.exists():
        convert(
            read(entry, **row.read_options), files.signal, part_of(progress, 0, CONVERSION_SHARE)
        )
    if request.method == FILE_LABELS:
        return labels_as_scan(entry, read(entry, **row.read_options))
    return analysis.scan(
        SignalFile(files.signal).recording(),
        method=request.method,
        leads=request.leads or None,
        progress=part_of(progress, CONVERSION_SHARE, 1),
    )


def finish_scan(lab: Lab, study_id: int, number: int, problem: str | None) -> None:
    with changing(lab, study_id) as journal:
        row, request = journal.row, journal.db.get_one(ScanRow, (study_id, number))
        if request.status in (ScanStatus.DONE, ScanStatus.FAILED):
            return
        if problem is not None:
            request.status, request.problem = ScanStatus.FAILED, problem
            if row.stage == Stage.SCANNING:
                row.stage = Stage.FAILED
            return
        request.status, request.progress = ScanStatus.DONE, 1
        request.version = load_scan(lab.folder.study(row.folder).scan(number)).version
        # A study that has moved on from the person who asked keeps its labels; the scan waits.
        still_theirs = row.stage == Stage.TO_EDIT or (
            row.stage == Stage.TO_CONFIRM and request.requested_as == "physician"
        )
        if journal.state_or_none is None or still_theirs:
            append_adoption(journal, request, request.requested_by, request.requested_as)
        if row.stage == Stage.SCANNING:
            row.stage = Stage.TO_EDIT


def _progress_writer(lab: Lab, study_id: int, number: int) -> Progress:
    written_at = -PROGRESS_INTERVAL_S

    def write(share_done: float) -> None:
        nonlocal written_at
        if time.monotonic() - written_at < PROGRESS_INTERVAL_S:
            return
        with lab.database.writing() as db:
            request = db.get_one(ScanRow, (study_id, number), with_for_update=True)
            if request.status in (ScanStatus.QUEUED, ScanStatus.RUNNING):
                request.status, request.progress = ScanStatus.RUNNING, float(share_done)
        written_at = time.monotonic()

    return write
