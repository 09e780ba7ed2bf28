"""Each scan in a process of its own.

A file that crashes the scanner, or exhausts memory, then takes no other scan with it; two scans
never share an interpreter's lock; and memory goes back to the system after each.
"""

import logging
import multiprocessing
import os
import resource
import signal
import threading
from multiprocessing.connection import Connection

from overread.core.scan import Progress
from overread.services.jobs.scanner import ScanTask, write_scan_file
from overread.services.logs import log, start_logging

TRIES = 2  # the first crash may be no fault of the file's
LONGEST_SILENCE_S = 3600
LONG_SCAN_NICENESS = 10  # short scans come before long ones
# Imported once, in the process that the scanners are forked from. Each runs the command's
# main script again, which is quick only if what that imports is here.
PRELOADED = [__name__, "overread.services.jobs.warm_up", "overread.cli.main", "wfdb"]


def scan_in_own_process(task: ScanTask, progress: Progress) -> str | None:
    """Run `write_scan_file` in a child process. An error from `progress` stops it."""
    for _ in range(TRIES):
        try:
            return _try_once(task, progress)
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


def _try_once(task: ScanTask, progress: Progress) -> str | None:
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(PRELOADED)
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_scan_for_parent, args=(task, sender), daemon=True)
    with receiver:
        with sender:
            process.start()
        try:
            while receiver.poll(LONGEST_SILENCE_S):
                message = receiver.recv()
                if not isinstance(message, float):
                    return message
                progress(message)
            return f"The scanner made no progress for {LONGEST_SILENCE_S // 60} minutes."
        except EOFError:
            process.join()
            code = process.exitcode or 0
            ending = signal.Signals(-code).name if code < 0 else f"exit status {code}"
            raise ChildProcessError(ending) from None
        finally:
            process.kill()
            process.join()


def _scan_for_parent(task: ScanTask, parent: Connection) -> None:
    leave_with_parent()
    start_logging()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core dump would hold patient data
    os.nice(0 if task.is_quick else LONG_SCAN_NICENESS)
    parent.send(write_scan_file(task, lambda share_done: parent.send(float(share_done))))
