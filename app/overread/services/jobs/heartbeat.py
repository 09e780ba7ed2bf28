"""A worker shows that it lives, and sees that every unfinished scan is in living hands.

The table of scans is the truth, and the queues are put right by it. Doing a scan twice is
harmless, so in doubt it is queued again.
"""

import logging
import time
from dataclasses import dataclass, field

from overread.services.job_queue import job_id
from overread.services.lab import Lab
from overread.services.logs import log
from overread.store import studies, workers
from overread.store.files import new_name
from overread.store.tables.studies import UNFINISHED, ScanRow

SILENT_BEATS = 6  # after which a worker counts as dead
SCANS_PER_ROUND = 500


@dataclass(slots=True)
class Heartbeat:
    lab: Lab
    name: str
    interval_s: float
    worker_id: str = field(default_factory=new_name)
    running: set[str] = field(default_factory=set)
    """The jobs that this worker has in hand."""
    _mislaid: set[str] = field(default_factory=set)
    _patient_until: float = 0

    def begin(self) -> None:
        """Whoever had this name is taken for dead, so that a restart resumes its scans at once."""
        with self.lab.database.writing() as db:
            workers.forget(db, name=self.name)
            workers.note_alive(db, self.worker_id, self.name, self._trusted_for_s)

    def end(self) -> None:
        with self.lab.database.writing() as db:
            workers.forget(db, id=self.worker_id)

    def beat(self) -> None:
        try:
            with self.lab.database.writing() as db:
                workers.note_alive(db, self.worker_id, self.name, self._trusted_for_s)
        except Exception:
            # The others were probably cut off too, and need time to show that they live.
            self._patient_until = time.monotonic() + self._trusted_for_s
            raise
        if time.monotonic() >= self._patient_until:
            self._take_over()
        self._queue_the_forgotten()

    @property
    def _trusted_for_s(self) -> float:
        return SILENT_BEATS * self.interval_s

    def _take_over(self) -> None:
        holders = self.lab.jobs.holders()  # first: whoever holds a job has had a heartbeat
        with self.lab.database.reading() as db:
            living = workers.living(db)
        # A job stays ours in name if its end could not be recorded. It also looks so for a moment
        # as it starts and ends, hence the second look.
        mislaid = {job for job, by in holders.items() if by == self.worker_id} - self.running
        for job, holder in holders.items():
            if holder not in living or job in mislaid & self._mislaid:
                self.lab.jobs.release(job)
                log("scan_taken_over", logging.WARNING, job=job, from_worker=holder)
        self._mislaid = mislaid

    def _queue_the_forgotten(self) -> None:
        """Scans that wait for room, met an outage, or came from a backup or another database."""
        with self.lab.database.reading() as db:
            scans = {job_id(*pair): pair for pair in workers.unfinished_scans(db, SCANS_PER_ROUND)}
        for job in scans.keys() - self.lab.jobs.in_progress(list(scans)):
            row, scan = scans[job]
            self.lab.jobs.forget(row, [scan])
            with self.lab.database.writing() as db:
                studies.find_study(db, row.id, lock=True)
                current = db.get(ScanRow, (row.id, scan.number))
                if current and current.status in UNFINISHED:
                    self.lab.jobs.enqueue_scan(db, row, current)
