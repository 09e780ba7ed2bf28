"""Puts scans on DBOS's queues, in the transaction that asks for them."""

from dbos import DBOS, DBOSClient
from sqlalchemy.orm import Session

from overread.store.database import Database
from overread.store.tables.studies import ScanRow, StudyRow

APPLICATION = "overread"
# DBOS resumes only jobs of its own version. Raise this only if the workflow's steps change.
APPLICATION_VERSION = "1"
SCAN_WORKFLOW = "scan_study"
# Each has its own slot in every worker, so a short ECG never waits behind a long recording.
SHORT_QUEUE, LONG_QUEUE = "short_scans", "long_scans"
LONGEST_SHORT_S = 3 * 3600


class JobQueue:
    def __init__(self, database: Database) -> None:
        DBOS.migrate(database.url_text)
        self._client = DBOSClient(
            system_database_url=database.url_text,
            application_name=APPLICATION,
            retry_connection_errors=False,
            lazy=True,
        )

    def enqueue_scan(self, db: Session, study: StudyRow, scan: ScanRow) -> None:
        is_short = study.sample_count / study.sampling_rate_hz <= LONGEST_SHORT_S
        self._client.enqueue_in_transaction(
            db,
            {
                "workflow_name": SCAN_WORKFLOW,
                "queue_name": SHORT_QUEUE if is_short else LONG_QUEUE,
                "workflow_id": f"scan-{study.folder}-{scan.number}",
                "app_version": APPLICATION_VERSION,
            },
            study.id,
            scan.number,
        )

    def close(self) -> None:
        self._client.destroy()
