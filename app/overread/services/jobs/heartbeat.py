"""A worker's heartbeat, which also requeues the scans of dead workers.

The table of scans is authoritative, and the queues are corrected from it. Doing a scan twice is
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
    """The jobs that this worker is running."""
    _stale: set[str] = field(default_factory=set)
    _grace_until: float = 0

    def begin(self) -> None:
        """Register this worker in place of any of its name, so a restart resumes scans at once."""
        with self.lab.database.writing() as db:
            workers.forget(db, name=self.name)
            workers.note_alive(db, self.worker_id, self.name, self._trusted_for_s)

    def end(self) -> None:
        """Unregister this worker."""
        with self.lab.database.writing() as db:
            workers.forget(db, id=self.worker_id)

    def beat(self) -> None:
        """Record this worker's heartbeat, and requeue scans held by dead workers or by none."""
        try:
            with self.lab.database.writing() as db:
                workers.note_alive(db, self.worker_id, self.name, self._trusted_for_s)
        except Exception:
            # The others were probably cut off too, and need time to send a heartbeat.
            self._grace_until = time.monotonic() + self._trusted_for_s
            raise
        if time.monotonic() >= self._grace_until:
            self._take_over()
        self._queue_scans_without_jobs()

    @property
    def _trusted_for_s(self) -> float:
        return SILENT_BEATS * self.interval_s

    def _take_over(self) -> None:
        """Requeue the jobs of dead workers, and those of our own that are no longer running."""
        holders = self.lab.jobs.holders()  # first: whoever holds a job has had a heartbeat
        with self.lab.database.reading() as db:
            living = workers.living(db)
        # A job stays ours in name if its end could not be recorded. It also looks so for a moment
        # as it starts and ends, hence the second check.
        stale = {job for job, by in holders.items() if by == self.worker_id} - self.running
        for job, holder in holders.items():
            if holder not in living or job in stale & self._stale:
                self.lab.jobs.release(job)
                log("scan_taken_over", logging.WARNING, job=job, from_worker=holder)
        self._stale = stale

    def _queue_scans_without_jobs(self) -> None:
        """Queue unfinished scans that have no job: after an outage, a full disk or a restore."""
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
