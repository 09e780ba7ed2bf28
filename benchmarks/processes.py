"""The memory and CPU time of the processes that a benchmark has started, from Linux's /proc."""

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Usage(NamedTuple):
    is_own_child: bool
    resident_mb: float
    cpu_s: float  # with that of its children which have ended
    at_s: float


def child_usage() -> dict[int, Usage]:
    """Return the usage of each descendant of this process, by its id."""
    stats, at_s = {}, time.monotonic()
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            stats[int(path.parent.name)] = path.read_text().rpartition(")")[2].split()

    def is_ours(pid: int) -> bool:
        parent = int(stats[pid][1])
        return parent == os.getpid() or (parent in stats and is_ours(parent))

    return {
        pid: Usage(
            is_own_child=int(stat[1]) == os.getpid(),
            resident_mb=int(stat[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6,
            cpu_s=sum(map(int, stat[11:15])) / os.sysconf("SC_CLK_TCK"),
            at_s=at_s,
        )
        for pid, stat in stats.items()
        if is_ours(pid)
    }


def total_mb(usage: dict[int, Usage]) -> int:
    return round(sum(each.resident_mb for each in usage.values()))


def total_cpu_s(usage: dict[int, Usage]) -> float:
    return sum(each.cpu_s for each in usage.values())
