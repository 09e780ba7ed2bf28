"""Time and peak memory of `overread scan` on one day and on 14. It needs 2 GB of temporary disk."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.long_recording import write_long_recording
from benchmarks.tables import print_table

RSS_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024


def run_scan(header, out):
    """Scan a file in a new process, and return its times and peak memory."""
    command = [Path(sys.executable).with_name("overread"), "scan", header, "--out", out]
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return {
        "wall_s": round(time.perf_counter() - started, 2),
        "cpu_s": round(usage.ru_utime + usage.ru_stime, 2),
        "peak_mb": round(usage.ru_maxrss * RSS_UNIT_BYTES / 1e6),
    }


def main():
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            f"{days}_days": run_scan(write_long_recording(Path(folder), 24 * days), folder)
            for days in (1, 14)
        }
    print_table(
        ["`overread scan`, two leads", "CPU seconds", "Peak memory, MB"],
        [
            [name.replace("1_days", "1 day").replace("_", " "), run["cpu_s"], run["peak_mb"]]
            for name, run in runs.items()
        ],
    )
    print(json.dumps(runs))


if __name__ == "__main__":
    main()
