"""A worker takes scans from the queues, and does the lab's chores between heartbeats."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from dbos import DBOS

from overread.services.chores import repeating
from overread.services.errors import NotFound
from overread.services.job_queue import (
    APPLICATION,
    APPLICATION_VERSION,
    SCAN_WORKFLOW,
    SLOTS,
)
from overread.services.jobs import scan_job
from overread.services.jobs.heartbeat import Heartbeat
from overread.services.jobs.isolation import scan_in_own_process
from overread.services.jobs.scanner import scanner_failure
from overread.services.lab import Lab
from overread.services.logs import log
from overread.services.outages import outage_of, passing_over_outages
from overread.services.upkeep.sweeping import sweep
from overread.services.upkeep.verifying import DailyFileCheck

RECOVERY_ATTEMPTS = 10 * scan_job.MOST_ATTEMPTS  # the job gives up first, and can say why
POLLING_INTERVAL_S = 0.25
HEARTBEAT_INTERVAL_S = 5.0
SWEEP_INTERVAL_S = 3600
FILE_CHECK_INTERVAL_S = 10


@contextmanager
def working(lab: Lab, name: str, scanner: scan_job.Scanner = scan_in_own_process) -> Iterator[None]:
    """Run scans, heartbeats and upkeep in the background while inside."""
    heartbeat = Heartbeat(lab, name, HEARTBEAT_INTERVAL_S)
    DBOS(
        config={
            "name": APPLICATION,
            "system_database_url": lab.database.url_text,
            "application_version": APPLICATION_VERSION,
            "executor_id": heartbeat.worker_id,
            "log_level": "WARNING",
        }
    )

    @DBOS.step(name="scan")
    def scan(study_id: int, number: int) -> None:
        # After an outage the scan is still unfinished, and so a heartbeat queues it again.
        with passing_over_outages(), suppress(NotFound):
            _scan_and_finish(lab, study_id, number, scanner)

    @DBOS.workflow(name=SCAN_WORKFLOW, max_recovery_attempts=RECOVERY_ATTEMPTS)
    def scan_study(study_id: int, number: int) -> None:
        job = DBOS.workflow_id or ""
        heartbeat.running.add(job)
        try:
            scan(study_id, number)
        finally:
            heartbeat.running.discard(job)

    heartbeat.begin()
    try:
        DBOS.launch()
        for queue, slots in SLOTS.items():
            DBOS.register_queue(
                queue, worker_concurrency=slots, polling_interval_sec=POLLING_INTERVAL_S
            )
        log("worker_started", name=name, worker=heartbeat.worker_id)
        with (
            repeating("heartbeat", heartbeat.beat, heartbeat.interval_s),
            repeating("sweep", partial(sweep, lab), SWEEP_INTERVAL_S),
            repeating("check_files", DailyFileCheck(lab).step, FILE_CHECK_INTERVAL_S),
        ):
            yield
    finally:
        DBOS.destroy(destroy_registry=True)
        with passing_over_outages():
            heartbeat.end()


def _scan_and_finish(lab: Lab, study_id: int, number: int, scanner: scan_job.Scanner) -> None:
    try:
        problem = scan_job.make_scan_file(lab, study_id, number, scanner)
        scan_job.finish_scan(lab, study_id, number, problem)
    except Exception as error:
        if outage_of(error) or isinstance(error, NotFound):
            raise
        scan_job.finish_scan(lab, study_id, number, scanner_failure(error, study_id))
