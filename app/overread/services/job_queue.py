"""Puts scans on DBOS's queues, in the transaction that asks for them."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from dbos import DBOS, DBOSClient, WorkflowStatus
from sqlalchemy.orm import Session

from overread.review.details import LONGEST_SHORT_ECG_S
from overread.store.database import Database
from overread.store.tables.studies import ScanRow, StudyRow

APPLICATION = "overread"
# DBOS resumes only jobs of its own version. Raise this only if the workflow's steps change.
APPLICATION_VERSION = "1"
SCAN_WORKFLOW = "scan_study"
# Each queue has its own slots in every worker, so a short ECG never waits behind a long recording.
# A strip takes less time than the wait between two polls, so several are taken at once.
STRIP_QUEUE, SHORT_QUEUE, LONG_QUEUE = "strip_scans", "short_scans", "long_scans"
SLOTS = {STRIP_QUEUE: 10, SHORT_QUEUE: 1, LONG_QUEUE: 1}
LONGEST_SHORT_S = 3 * 3600


def is_quick_to_scan(study: StudyRow) -> bool:
    """Return whether the recording is short enough for a queue other than the long one."""
    return study.sample_count / study.sampling_rate_hz <= LONGEST_SHORT_S


def queue_for(study: StudyRow) -> str:
    if not is_quick_to_scan(study):
        return LONG_QUEUE
    is_strip = study.sample_count / study.sampling_rate_hz <= LONGEST_SHORT_ECG_S
    return STRIP_QUEUE if is_strip else SHORT_QUEUE


def job_id(study: StudyRow, scan: ScanRow) -> str:
    return f"scan-{study.folder}-{scan.number}"


class JobQueue:
    """A client of the scan queues."""

    def __init__(self, database: Database) -> None:
        if not database.is_frozen:  # DBOS could not open it, and no job can be queued anyway
            DBOS.migrate(database.url_text)
        self._client = DBOSClient(
            system_database_url=database.url_text,
            application_name=APPLICATION,
            retry_connection_errors=False,
            lazy=True,
        )

    def enqueue_scan(self, db: Session, study: StudyRow, scan: ScanRow) -> None:
        self._client.enqueue_in_transaction(
            db,
            {
                "workflow_name": SCAN_WORKFLOW,
                "queue_name": queue_for(study),
                "workflow_id": job_id(study, scan),
                "app_version": APPLICATION_VERSION,
            },
            study.id,
            scan.number,
        )

    def holders(self) -> dict[str, str | None]:
        """Return the id of the worker that holds each running job."""
        return {job.workflow_id: job.executor_id for job in self._jobs(status="PENDING")}

    def in_progress(self, job_ids: list[str]) -> set[str]:
        """Return those of these jobs that are queued or running."""
        jobs = self._jobs(workflow_ids=job_ids, status=["ENQUEUED", "PENDING"]) if job_ids else []
        return {job.workflow_id for job in jobs}

    def release(self, job: str) -> None:
        """Put a job back on its queue, for any worker."""
        self._client.resume_workflow(job)

    def forget(self, study: StudyRow, scans: Sequence[ScanRow]) -> None:
        """Delete the jobs of these scans."""
        self._client.delete_workflows([job_id(study, scan) for scan in scans])

    def forget_ended(self, before: datetime) -> None:
        """Delete the jobs that ended before a time."""
        ended = {"status": ["SUCCESS", "ERROR"], "end_time": before.isoformat()}
        while jobs := self._jobs(**ended, limit=500):
            self._client.delete_workflows([job.workflow_id for job in jobs])

    def close(self) -> None:
        self._client.destroy()

    def _jobs(self, **which: Any) -> list[WorkflowStatus]:
        return self._client.list_workflows(
            name=SCAN_WORKFLOW, load_input=False, load_output=False, **which
        )
