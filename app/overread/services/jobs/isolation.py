"""Scans run in child processes, one at a time in each.

A file that crashes the scanner, or exhausts memory, then takes no other scan with it, and two scans
never share an interpreter's lock. A process ends with its scan, which gives its memory back, unless
that was a strip: starting one costs more than scanning a strip, so it waits a moment for the next.
"""

import gc
import logging
import multiprocessing
import os
import queue
import resource
import signal
import threading
import time
from contextlib import nullcontext, suppress
from multiprocessing.connection import Connection

from overread.analysis.signal.blocks import usable_cores
from overread.core.scan import Progress
from overread.review.details import LONGEST_SHORT_ECG_S
from overread.services.jobs.scanner import ScanTask, write_scan_file
from overread.services.logs import log, start_logging

TRIES = 2  # the first crash may be no fault of the file's
LONGEST_SILENCE_S = 3600
LONGEST_IDLE_S = 10
PROGRESS_INTERVAL_S = 0.2
LONG_SCAN_NICENESS = 10  # short scans come before long ones
# Imported once, in the process that the scanners are forked from. Each runs the command's
# main script again, which is quick only if what that imports is here.
PRELOADED = [__name__, "overread.services.jobs.warm_up", "overread.cli.main", "soundfile"]

# Two to a core, since a scanner also waits for the disk. A worker holds more strips than that, so
# that these do not run out between polls of the queue.
_strip_scanners = threading.BoundedSemaphore(2 * usable_cores())


def scan_in_own_process(task: ScanTask, progress: Progress) -> str | None:
    """Run `write_scan_file` in a child process. An error from `progress` stops it."""
    is_strip = task.shape.sample_count <= LONGEST_SHORT_ECG_S * task.shape.sampling_rate_hz
    for attempt in range(TRIES):
        try:
            with _strip_scanners if is_strip else nullcontext():
                return _try_once(task, progress, may_share=is_strip and not attempt)
        except ChildProcessError as crash:
            ending = str(crash)
            log("scanner_crashed", logging.ERROR, study_id=task.study_id, ending=ending)
    hint = " The worker may lack memory." if ending == "SIGKILL" else ""
    return f"The scanner crashed on this recording, {TRIES} times ({ending}).{hint}"


def leave_with_parent() -> None:
    """Make this child process exit when its parent does, even if that is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class _ScannerProcess:
    def __init__(self) -> None:
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(PRELOADED)
        self._pipe, childs_end = context.Pipe()
        self._process = context.Process(target=_scan_for_parent, args=(childs_end,), daemon=True)
        with childs_end:
            self._process.start()

    def scan(self, task: ScanTask, progress: Progress) -> str | None:
        """Return the reason if the scan failed; raise ChildProcessError if the process died."""
        try:
            self._pipe.send(task)
            while self._pipe.poll(LONGEST_SILENCE_S):
                message = self._pipe.recv()
                if not isinstance(message, float):
                    return message
                progress(message)
        except (EOFError, ConnectionError):
            self._process.join()
            code = self._process.exitcode or 0
            ending = signal.Signals(-code).name if code < 0 else f"exit status {code}"
            raise ChildProcessError(ending) from None
        return f"The scanner made no progress for {LONGEST_SILENCE_S // 60} minutes."

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()


_idle: queue.SimpleQueue[tuple[float, _ScannerProcess]] = queue.SimpleQueue()  # with since when


def _idle_or_new_process() -> _ScannerProcess:
    with suppress(queue.Empty):
        while True:
            since_s, process = _idle.get_nowait()
            if time.monotonic() - since_s < LONGEST_IDLE_S / 2:  # it is not about to exit
                return process
            process.stop()
    return _ScannerProcess()


def _try_once(task: ScanTask, progress: Progress, *, may_share: bool) -> str | None:
    process = _idle_or_new_process() if may_share else _ScannerProcess()
    try:
        problem = process.scan(task, progress)
    except BaseException:
        process.stop()
        raise
    if may_share and problem is None:
        _idle.put((time.monotonic(), process))
    else:
        process.stop()
    return problem


def _scan_for_parent(parent: Connection) -> None:
    leave_with_parent()
    start_logging()
    gc.freeze()  # a collection would copy every page that is shared with the fork server
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core dump would hold patient data
    with suppress(EOFError):
        task = parent.recv()
        os.nice(0 if task.is_quick else LONG_SCAN_NICENESS)
        while True:
            parent.send(write_scan_file(task, _progress_sender(parent)))
            if not parent.poll(LONGEST_IDLE_S):
                return
            task = parent.recv()


def _progress_sender(parent: Connection) -> Progress:
    """Return a callback that sends progress now and then. A strip is over before it sends any."""
    sent_s = time.monotonic()

    def send(share_done: float) -> None:
        nonlocal sent_s
        if time.monotonic() - sent_s >= PROGRESS_INTERVAL_S:
            parent.send(float(share_done))
            sent_s = time.monotonic()

    return send
