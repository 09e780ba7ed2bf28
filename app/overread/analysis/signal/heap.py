"""Two hints to glibc's allocator, which matter to a long scan. Elsewhere they do nothing."""

import ctypes
import sys
from functools import cache

import numpy as np

from overread.core.recording import Recording

_LONG_S = 6 * 3600
_LARGEST_KEPT_BYTES = 31 << 20  # just under the most that glibc adapts to
_malloc_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


@cache
def keep_freed_memory() -> None:
    """Make the allocator reuse one block's arrays for the next, which spares their page faults.

    Once it has freed an array of some size, it keeps up to twice that much free memory.
    """
    np.empty(_LARGEST_KEPT_BYTES, np.uint8)


def release_freed_memory(recording: Recording) -> None:
    """Give free pages back to the system, since one thread cannot reuse what another has freed.

    A short recording frees too little to be worth the page faults that follow.
    """
    if _malloc_trim and recording.duration_s > _LONG_S:
        _malloc_trim(0)
