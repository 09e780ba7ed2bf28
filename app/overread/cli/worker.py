"""`overread worker`, and the worker that `overread serve` keeps running."""

import gc
import multiprocessing
import os
import signal
import socket
import threading
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from overread.cli.options import DEFAULT_DATA_DIR, DataDir
from overread.cli.supervising import supervised

NICENESS = 5  # pages come before scans


def worker(
    data_dir: DataDir = DEFAULT_DATA_DIR,
    name: Annotated[
        str | None,
        typer.Option(
            help="Tells workers apart. After a restart, a worker resumes the scans of its name "
            "at once; another would take them over in about half a minute.",
            show_default="this machine's name",
        ),
    ] = None,
) -> None:
    """Run one more scan worker, on any machine that shares the database and the data folder."""
    _work(data_dir, name or socket.gethostname(), with_monitor=True)


def supervised_worker(data_dir: Path, name: str) -> AbstractContextManager[None]:
    """Keep a scan worker running in a child process."""
    return supervised(partial(_work_for_parent, data_dir, name))


def _work_for_parent(data_dir: Path, name: str) -> None:
    from overread.services.jobs.isolation import leave_with_parent
    from overread.services.logs import log_error

    leave_with_parent()
    multiprocessing.current_process().daemon = False  # or it could start no scanners
    try:
        _work(data_dir, name, with_monitor=False)
    except Exception as error:
        log_error("worker_failed", error)
        os._exit(1)


def _work(data_dir: Path, name: str, *, with_monitor: bool) -> None:
    from threadpoolctl import threadpool_limits

    from overread.cli.monitor import supervised_monitor
    from overread.services.jobs.worker import working
    from overread.services.lab import Lab
    from overread.services.logs import start_logging
    from overread.store.files import keep_new_files_private

    keep_new_files_private()
    start_logging()
    threadpool_limits(1)  # BLAS's own threads would spin on the other cores
    lab = Lab.open(data_dir)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), supervised_monitor(lab) if with_monitor else nullcontext():
        os.nice(NICENESS)
        with working(lab, name):
            gc.freeze()  # else each full collection walks every imported module
            gc.set_threshold(50_000)
            threading.Event().wait()
    os._exit(0)  # without waiting for scans, which another worker or the next start resumes
