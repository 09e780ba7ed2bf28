"""From a study's upload to its scan file. It needs no database, so it can run on its own."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from overread import analysis
from overread.analysis.signal.blocks import part_of
from overread.core.errors import OverreadError
from overread.core.scan import Progress, Scan
from overread.services.logs import log_error
from overread.services.studies.file_labels import FILE_LABELS, labels_as_scan
from overread.services.studies.rereading import read_upload, store_signal
from overread.store.files import StudyFiles, is_disk_full
from overread.store.scan_file import save_scan
from overread.store.signal_file import SignalFile, SignalShape

CONVERSION_SHARE = 0.15  # of the progress bar
WAITING_FOR_ROOM = "The server's disk is full. The scan will start when there is room."


@dataclass(frozen=True, slots=True, kw_only=True)
class ScanTask:
    """All that a scanner's process needs, since it has no database."""

    study_id: int
    number: int
    files: StudyFiles
    entry: Path
    read_options: dict[str, Any]
    shape: SignalShape
    method: str
    leads: list[str]
    is_quick: bool
    has_pacemaker: bool = False


def write_scan_file(task: ScanTask, progress: Progress) -> str | None:
    """Store the signal if need be, and scan it. Return None, or why that failed."""
    try:
        scan, path = _scan(task, progress), task.files.scan(task.number)
        if not path.exists():  # another worker may have finished first
            save_scan(scan, path)
    except OverreadError as error:
        return str(error)
    except OSError as error:
        if is_disk_full(error):
            return WAITING_FOR_ROOM
        return f"The server could not read or write its data folder: {error.strerror}."
    except Exception as error:
        return scanner_failure(error, task.study_id)
    return None


def scanner_failure(error: Exception, study_id: int) -> str:
    """Log an unexpected error, and return the message for the user."""
    log_error("scanner_failed", error, study_id=study_id)
    return f"The scanner failed on this recording ({type(error).__name__}); see the server's log."


def _scan(task: ScanTask, progress: Progress) -> Scan:
    entry, signal = task.entry, task.files.signal
    read = partial(read_upload, task.files, entry, task.read_options, task.shape)
    if not signal.exists():
        store_signal(task.files, read(), part_of(progress, 0, CONVERSION_SHARE))
    if task.method == FILE_LABELS:
        return labels_as_scan(entry, read())
    stored = SignalFile(signal)
    recording = stored.recording()
    if stored.header.is_calibrated is None and entry.is_file():  # only the upload can say
        with suppress(OverreadError):
            recording = replace(recording, is_calibrated=read().is_calibrated)
    return analysis.scan(
        recording.with_pacemaker(task.has_pacemaker),
        method=task.method,
        leads=task.leads or None,
        progress=part_of(progress, CONVERSION_SHARE, 1),
    )
