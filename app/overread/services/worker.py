"""A process that takes scans from the queues, and resumes its own after a crash."""

from collections.abc import Iterator
from contextlib import contextmanager

from dbos import DBOS

from overread.services import scan_job
from overread.services.job_queue import (
    APPLICATION,
    APPLICATION_VERSION,
    LONG_QUEUE,
    SCAN_WORKFLOW,
    SHORT_QUEUE,
)
from overread.services.lab import Lab

RECOVERY_ATTEMPTS = 10 * scan_job.MOST_ATTEMPTS  # the job gives up first, and can say why
POLLING_INTERVAL_S = 0.25


@contextmanager
def working(lab: Lab, name: str) -> Iterator[None]:
    """Scans run on background threads while inside. `name` must be the same after a restart."""
    DBOS(
        config={
            "name": APPLICATION,
            "system_database_url": lab.database.url_text,
            "application_version": APPLICATION_VERSION,
            "executor_id": name,
            "log_level": "WARNING",
        }
    )

    @DBOS.step(name="make_scan_file")
    def make_scan_file(study_id: int, number: int) -> str | None:
        return scan_job.make_scan_file(lab, study_id, number)

    @DBOS.step(name="finish_scan", retries_allowed=True, max_attempts=10)
    def finish_scan(study_id: int, number: int, problem: str | None) -> None:
        scan_job.finish_scan(lab, study_id, number, problem)

    @DBOS.workflow(name=SCAN_WORKFLOW, max_recovery_attempts=RECOVERY_ATTEMPTS)
    def scan_study(study_id: int, number: int) -> None:
        finish_scan(study_id, number, make_scan_file(study_id, number))

    DBOS.launch()
    try:
        for queue in (SHORT_QUEUE, LONG_QUEUE):
            DBOS.register_queue(
                queue, worker_concurrency=1, polling_interval_sec=POLLING_INTERVAL_S
            )
        yield
    finally:
        DBOS.destroy(destroy_registry=True)
