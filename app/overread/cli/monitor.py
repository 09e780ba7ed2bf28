"""The live monitor that `overread serve` and `overread worker` keep running."""

from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from overread.cli.supervising import supervised

if TYPE_CHECKING:
    from overread.services.lab import Lab


def supervised_monitor(lab: "Lab") -> AbstractContextManager[None]:
    """Keep a live monitor running, from when the first live study exists.

    It has a process of its own, so that no scan delays it.
    """
    from sqlalchemy.exc import SQLAlchemyError

    from overread.services.logs import log_error
    from overread.store.live import has_live_study

    def is_needed() -> bool:
        try:
            with lab.database.reading() as db:
                return has_live_study(db)
        except SQLAlchemyError as error:
            log_error("live_studies_unknown", error)
            return False

    run = partial(_monitor_for_parent, lab.folder.root, lab.database.url_text)
    return supervised(run, is_needed)


def _monitor_for_parent(data_dir: Path, database_url: str) -> None:
    from overread.services.jobs.isolation import leave_with_parent
    from overread.services.lab import Lab
    from overread.services.live.monitor import Monitor
    from overread.services.logs import start_logging

    leave_with_parent()  # another monitor takes its studies over when their leases end
    start_logging()
    Monitor(Lab.open(data_dir, database_url)).run()
