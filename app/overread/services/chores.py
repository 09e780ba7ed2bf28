"""Background work that is repeated in a thread."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from overread.services.logs import log, log_error
from overread.services.outages import outage_of


@contextmanager
def repeating(
    name: str,
    step: Callable[[], object],
    pause_s: float,
    *,
    after_error_s: float | None = None,
    join_s: float | None = None,
) -> Iterator[None]:
    """Run `step` while inside: again at once if it returns true, and otherwise after a pause.

    Its errors are logged. Leaving waits for the running step, for at most `join_s` if given.
    """
    stopping = threading.Event()

    def repeat() -> None:
        while not stopping.is_set():
            try:
                if not step():
                    stopping.wait(pause_s)
            except Exception as error:
                if outage := outage_of(error):
                    log(outage, logging.ERROR, chore=name)
                else:
                    log_error("chore_failed", error, chore=name)
                stopping.wait(after_error_s or pause_s)

    thread = threading.Thread(target=repeat, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join(join_s)
