"""A day of two leads, beside NeuroKit2 and sleepecg in one run; and a strip from a cold start."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.long_recording import RATE_HZ, long_recording, write_long_recording
from benchmarks.scan_memory import run_scan
from benchmarks.tables import print_table
from overread.analysis.pipeline import detect
from overread.core.recording import Recording

PEERS = ("neurokit2==0.3.0", "sleepecg==0.6.0")
REPEATS = 2  # each timing is the best of these
ROWS = {
    "neurokit2": "NeuroKit2 0.3.0 `ecg_clean` and `ecg_peaks`, 24 h",
    "scan": "`overread scan`, file to annotations, 24 h",
    "scan_over_neurokit2": "The scan over NeuroKit2",
    "sleepecg": "sleepecg 0.6.0 `detect_heartbeats`, 24 h",
    "detection": "Our QRS detection alone, 24 h",
    "detection_over_sleepecg": "Our detection over sleepecg",
    "cold_strip": "`overread scan`, a 30 s strip in a new process",
}


def time_peers(signal_mv, folder):
    """Return each other detector's best time, measured in an isolated environment."""
    np.save(folder / "signal.npy", signal_mv.astype(np.float64))
    packages = [f"--with={peer}" for peer in PEERS]
    script = Path(__file__).with_name("peers.py")
    command = ["uv", "run", "--quiet", "--no-project", "--isolated", f"--python={sys.executable}"]
    command += [*packages, "python", "-I", script, folder / "signal.npy", str(RATE_HZ)]
    runs = [json.loads(subprocess.check_output(command).splitlines()[-1]) for _ in range(REPEATS)]
    return {peer: best(run[peer] for run in runs) for peer in runs[0]}


def time_detection(signal_mv):
    recording = Recording.from_array(signal_mv, RATE_HZ)
    wall, cpu = time.perf_counter(), time.process_time()
    detect(recording)
    return {"wall_s": time.perf_counter() - wall, "cpu_s": time.process_time() - cpu}


def best(runs):
    runs = list(runs)
    return {clock: round(min(run[clock] for run in runs), 2) for clock in ("wall_s", "cpu_s")}


def main():
    day = long_recording(24)
    signal_mv = day.read_mv(0, day.sample_count)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        times = time_peers(signal_mv, folder)
        times["detection"] = best(time_detection(signal_mv) for _ in range(REPEATS))
        for title, hours in {"scan": 24, "cold_strip": 30 / 3600}.items():
            header = write_long_recording(folder, hours)
            times[title] = best(run_scan(header, folder) for _ in range(REPEATS))
    for ours, peer in (("scan", "neurokit2"), ("detection", "sleepecg")):
        times[f"{ours}_over_{peer}"] = {
            clock: round(seconds / times[peer][clock], 2) for clock, seconds in times[ours].items()
        }
    rows = [[title, *times[name].values()] for name, title in ROWS.items()]
    print_table(["Job", "Seconds", "CPU seconds"], rows)
    print(json.dumps(times))


if __name__ == "__main__":
    main()
