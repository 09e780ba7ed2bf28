"""Whether the lab can work, and how much work waits."""

import shutil
import tempfile
from dataclasses import dataclass
from typing import Literal

from overread.review.values import Value
from overread.services.deliveries import count_undelivered
from overread.services.intake.arrivals import watching_problem
from overread.services.lab import Lab
from overread.services.outages import Outage, is_unwritable, outage_of, passing_over_outages
from overread.services.studies.stored_files import damaged_folders
from overread.services.writability import try_writing
from overread.store import workers, worklist
from overread.store.files import SPARE_DISK_BYTES
from overread.store.tables.base import now
from overread.store.tables.studies import Stage


@dataclass(frozen=True, slots=True, kw_only=True)
class Workload:
    worker_count: int
    unfinished_scan_count: int
    oldest_scan_s: float
    study_counts: dict[Stage, int]
    undelivered_count: int  # of messages that failed, or are overdue


@dataclass(frozen=True, slots=True, kw_only=True)
class LabStatus:
    """The figures behind the readiness check and the metrics."""

    work: Workload | None  # None without the database
    free_bytes: int | None  # None without the data folder


class Readiness(Value):
    status: Literal["ok", "degraded", "down"]
    """While degraded, studies can still be read, so the server should be sent requests."""
    problems: dict[str, str]
    """Sentences, under the codes `database_unavailable`, `data_folder_unavailable`, `disk_full`,
    `read_only`, `damaged_files`, `undelivered`, `watched_folder_unavailable` and `no_worker`."""


def read_lab_status(lab: Lab) -> LabStatus:
    try:
        free_bytes = shutil.disk_usage(lab.folder.studies).free
    except OSError:
        free_bytes = None
    work = None
    with passing_over_outages(), lab.database.reading() as db:
        scan_count, oldest = workers.backlog(db)
        work = Workload(
            worker_count=len(workers.living(db)),
            unfinished_scan_count=scan_count,
            oldest_scan_s=(now() - oldest).total_seconds() if oldest else 0,
            study_counts=worklist.count_by_stage(db),
            undelivered_count=count_undelivered(db),
        )
    return LabStatus(work=work, free_bytes=free_bytes)


def readiness(lab: Lab) -> Readiness:
    """Return the lab's status and its problems, trying a small write to find them."""
    lab_status, problems = read_lab_status(lab), dict[str, str]()
    if lab_status.work is None:
        problems[Outage.DATABASE_UNAVAILABLE] = "The server cannot reach its database."
    elif not lab_status.work.worker_count:
        problems["no_worker"] = "No worker is running, so scans wait."
    if lab_status.work and (count := lab_status.work.undelivered_count):
        which = "One message has" if count == 1 else f"{count:,} messages have"
        problems["undelivered"] = f"{which} not been delivered; the Deliveries page says why."
    if lab_status.free_bytes is None:
        problems["data_folder_unavailable"] = "The server cannot reach its data folder."
    elif lab_status.free_bytes < SPARE_DISK_BYTES:
        problems[Outage.DISK_FULL] = "The server's disk is nearly full, so uploads and scans wait."
    if lab_status.work and lab_status.free_bytes is not None and (outage := _refused_write(lab)):
        why = "disk is full" if outage is Outage.DISK_FULL else "disk or database takes no writes"
        problems[outage] = f"The server's {why}, so studies can be read but nothing can be saved."
    if count := len(damaged_folders(lab)):
        whose = "One study has" if count == 1 else f"{count:,} studies have"
        problems["damaged_files"] = f"{whose} damaged files; `overread verify` names them."
    if problem := watching_problem():
        problems["watched_folder_unavailable"] = problem
    is_down = lab_status.work is None or lab_status.free_bytes is None
    status: Literal["ok", "degraded"] = "degraded" if problems else "ok"
    return Readiness(status="down" if is_down else status, problems=problems)


def _refused_write(lab: Lab) -> Outage | None:
    """Try a small write to the database and to the data folder, and return why one is refused."""
    if (outage := try_writing(lab)) in (Outage.DISK_FULL, Outage.READ_ONLY):
        return outage
    try:
        with tempfile.TemporaryFile(dir=lab.folder.root, buffering=0) as probe:
            probe.write(b".")
    except OSError as error:
        return outage_of(error) if is_unwritable(error) else Outage.READ_ONLY
    return None
