"""Child processes that are started again when they die."""

import multiprocessing
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

RESTART_DELAY_S = 1


@contextmanager
def supervised(
    target: Callable[[], None], is_needed: Callable[[], bool] = lambda: True
) -> Iterator[None]:
    """Keep `target` running in a child process. It must exit by itself when its parent does."""
    stopping, context = threading.Event(), multiprocessing.get_context("spawn")

    def supervise() -> None:
        while not stopping.is_set():
            if is_needed():
                process = context.Process(target=target, daemon=True)
                process.start()
                process.join()
            stopping.wait(RESTART_DELAY_S)

    threading.Thread(target=supervise, daemon=True).start()
    try:
        yield
    finally:
        stopping.set()
