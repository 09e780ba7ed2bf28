"""`overread worker`, and the worker that `overread serve` keeps running."""

import multiprocessing
import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from overread.cli.options import DEFAULT_DATA_DIR, DataDir

SWEEP_INTERVAL_S = 3600
RESTART_DELAY_S = 1
NICENESS = 5  # pages come before scans


def worker(
    data_dir: DataDir = DEFAULT_DATA_DIR,
    name: Annotated[
        str | None,
        typer.Option(
            help="Tells workers apart. After a restart, a worker resumes the scans of its name.",
            show_default="this machine's name",
        ),
    ] = None,
) -> None:
    """Run one more scan worker, on any machine that shares the database and the data folder."""
    _work(data_dir, name or socket.gethostname())


@contextmanager
def supervised_worker(data_dir: Path) -> Iterator[None]:
    """A worker in a process of its own, restarted if it dies, that never outlives this one."""
    stopping = threading.Event()

    def supervise() -> None:
        while not stopping.is_set():
            process = multiprocessing.get_context("spawn").Process(
                target=_work_for_parent, args=(data_dir,), daemon=True
            )
            process.start()
            process.join()
            stopping.wait(RESTART_DELAY_S)

    threading.Thread(target=supervise, daemon=True).start()
    try:
        yield
    finally:
        stopping.set()


def _work_for_parent(data_dir: Path) -> None:
    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)  # a scan that is cut short resumes at the next start

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    _work(data_dir, f"{socket.gethostname()}-server")


def _work(data_dir: Path, name: str) -> None:
    from overread.services.lab import Lab
    from overread.services.sweeping import sweep
    from overread.services.worker import working

    os.nice(NICENESS)
    lab = Lab.open(data_dir)
    with working(lab, name):
        while True:
            sweep(lab)
            time.sleep(SWEEP_INTERVAL_S)
