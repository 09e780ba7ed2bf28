"""The live monitor that `overread serve` and `overread worker` keep running."""

import multiprocessing
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from overread.services.lab import Lab

CHECK_INTERVAL_S = 1


@contextmanager
def supervised_monitor(lab: "Lab") -> Iterator[None]:
    """From the first live study on, a monitor runs in a process of its own: no scan delays it."""
    from sqlalchemy import select
    from sqlalchemy.exc import SQLAlchemyError

    from overread.services.logs import log_error
    from overread.store.tables.studies import Stage, StudyRow

    stopping = threading.Event()

    def is_needed() -> bool:
        try:
            with lab.database.reading() as db:
                return bool(db.scalar(select(StudyRow.id).filter_by(stage=Stage.LIVE).limit(1)))
        except SQLAlchemyError as error:
            log_error("live_studies_unknown", error)
            return False

    def supervise() -> None:
        while not stopping.wait(CHECK_INTERVAL_S):
            if is_needed():
                process = multiprocessing.get_context("spawn").Process(
                    target=_monitor_for_parent,
                    args=(lab.folder.root, lab.database.url_text),
                    daemon=True,
                )
                process.start()
                process.join()

    threading.Thread(target=supervise, daemon=True).start()
    try:
        yield
    finally:
        stopping.set()


def _monitor_for_parent(data_dir: Path, database_url: str) -> None:
    from overread.services.jobs.isolation import leave_with_parent
    from overread.services.lab import Lab
    from overread.services.live.monitor import Monitor
    from overread.services.logs import start_logging

    leave_with_parent()  # another monitor takes its studies over when their leases end
    start_logging()
    Monitor(Lab.open(data_dir, database_url)).run()
