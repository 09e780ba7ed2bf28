"""Work through a recording a block at a time, on a few threads and in bounded memory."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from overread.analysis.signal.heap import keep_freed_memory
from overread.core.recording import Recording
from overread.core.scan import Progress

MOST_THREADS = 4

Block = TypeVar("Block")
Signal = TypeVar("Signal")
Result = TypeVar("Result")


def map_blocks(
    blocks: Sequence[Block],
    read: Callable[[Block], Signal],
    analyse: Callable[[Block, Signal], Result],
    progress: Progress,
) -> Iterator[Result]:
    """Yield each block's result, in order. Only `analyse` leaves the calling thread."""
    keep_freed_memory()
    threads = min(usable_cores(), MOST_THREADS)
    running: deque[Future[Result]] = deque()
    with one_blas_thread(), ThreadPoolExecutor(threads) as pool:
        if len(blocks) == 1:  # a live study's window, many times a second: spare it a thread
            yield analyse(blocks[0], read(blocks[0]))
            progress(1.0)
            return
        for done in range(-threads, len(blocks)):
            if done + threads < len(blocks):
                block = blocks[done + threads]
                running.append(pool.submit(analyse, block, read(block)))
            if done >= 0:
                yield running.popleft().result()
                progress((done + 1) / len(blocks))


def read_padded_mv(recording: Recording, start: int, stop: int) -> NDArray[np.float32]:
    """Return a window that holds the recording's first and last samples beyond its ends."""
    first, last = max(start, 0), min(stop, recording.sample_count)
    signal_mv = recording.read_mv(first, last)
    if (first, last) == (start, stop):
        return signal_mv
    return np.pad(signal_mv, ((0, 0), (first - start, stop - last)), mode="edge")


def one_blas_thread() -> AbstractContextManager[object]:
    """Limit BLAS to one thread: our matrices are too small for more, and one sums in one order."""
    return _libraries().limit(limits=1, user_api="blas")


def part_of(progress: Progress, first: float, last: float) -> Progress:
    """Report one stage's progress as a part of the whole job's."""
    return lambda share_done: progress(first + (last - first) * share_done)


def stages_of(progress: Progress, *costs: float) -> list[Progress]:
    """Return the progress of each of a job's stages, which take these relative times."""
    edges = np.cumsum([0, *costs])
    return [part_of(progress, *part) for part in pairwise((edges / edges[-1]).tolist())]


@cache
def _libraries() -> ThreadpoolController:
    """Return the loaded libraries, cached: finding them takes as long as scanning a minute."""
    return ThreadpoolController()


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
