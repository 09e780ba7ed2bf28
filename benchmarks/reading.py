"""CPU time and peak memory of reading each long format, at one length and at ten times it.

The files hold three simulated leads at 250 Hz, and each is read by a fresh process.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from benchmarks.tables import print_table
from harness import files

RATE_HZ = 250
PIECE_S = 600  # a file repeats this much signal
SHORT_HOURS = {"wfdb": 5, "flac": 5, "edf+": 5, "bdf": 5, "ishne": 5, "csv": 0.5}
TITLES = {"wfdb": "WFDB, format 16", "flac": "WFDB, FLAC", "csv": "CSV with times in seconds"}
# VmHWM, because a child's ru_maxrss starts from its parent's.
READ_ALL = """
import re, sys, time
from overread.formats import read
started = time.process_time()
recording = read(sys.argv[1])
for start in range(0, recording.sample_count, 1 << 18):
    recording.read_mv(start, start + (1 << 18))
peak_kb = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(recording.duration_s, time.process_time() - started, peak_kb)
"""


def write_file(kind: str, folder: Path, piece: NDArray[np.int16], repeats: int) -> Path:
    path, counts = folder / "rec.dat", np.tile(piece, repeats)
    signals = [("ECG", "uV", RATE_HZ, lead) for lead in counts]
    if kind in ("wfdb", "flac"):
        if kind == "flac":
            soundfile.write(path, counts.T, 96000, format="FLAC")
        else:
            counts.T.tofile(path)
        line = f"rec.dat {516 if kind == 'flac' else 16} 1000 16 0 0 0 0 ECG\n"
        return files.save(folder / "rec.hea", f"rec 3 {RATE_HZ}\n" + line * 3)
    if kind == "csv":
        rows = np.vstack([np.arange(counts.shape[1]) / RATE_HZ, counts / 1000]).T
        np.savetxt(path, rows, "%.3f", ",", header="t (s),II (mV),V1 (mV),V5 (mV)", comments="")
        return path
    if kind == "ishne":
        return files.save(path, files.ishne_bytes(counts))
    onsets = range(repeats * PIECE_S) if kind == "edf+" else None
    return files.save(path, files.edf_bytes(signals, onsets=onsets, bdf=kind == "bdf"))


def main() -> None:
    piece = files.ecg_uv(("II", "V1", "V5"), PIECE_S, RATE_HZ)
    results: dict[str, list[dict[str, float]]] = {}
    for kind, short_hours in SHORT_HOURS.items():
        for hours in (short_hours, 10 * short_hours):
            with tempfile.TemporaryDirectory() as folder:
                path = write_file(kind, Path(folder), piece, round(hours * 3600 / PIECE_S))
                printed = subprocess.check_output([sys.executable, "-c", READ_ALL, path])
            read_s, cpu_s, peak_kb = map(float, printed.split())
            result = {"hours": read_s / 3600, "cpu_s": round(cpu_s, 3), "peak_mb": peak_kb // 1024}
            results.setdefault(kind, []).append(result)
            print(kind, result, file=sys.stderr)
    columns = {"hours": "{:g}", "cpu_s": "{:.2f}", "peak_mb": "{:.0f}"}
    print_table(
        ("Format", "Hours", "CPU time, s", "Peak MB"),
        (
            (
                TITLES.get(kind, kind.upper()),
                *([form.format(run[key]) for run in runs] for key, form in columns.items()),
            )
            for kind, runs in results.items()
        ),
    )
    print(json.dumps(results))


if __name__ == "__main__":
    main()
