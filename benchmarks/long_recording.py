"""A day or a fortnight of two-lead ECG at 360 Hz, joined from real half-hour MIT-BIH records.

    python -m benchmarks.long_recording FOLDER --hours 24

writes a WFDB record (format 16) with its reference beat labels, and prints its header's path.
"""

import argparse
import json
from functools import cache
from pathlib import Path

import numpy as np
import wfdb

from overread.core.recording import Recording
from training.manifest import DATA_DIR

RATE_HZ = 360
UNITS_PER_MV = 200
PIECE_SAMPLES = 1800 * RATE_HZ
LEADS = ("MLII", "V1")
# Every shared record with these two leads, in an order that mixes quiet and busy ones.
RECORDS = (
    *("101", "208", "112", "209", "115", "201", "122", "119", "220", "106"),
    *("230", "223", "109", "215", "116", "203", "118", "205", "108", "207"),
)
BEAT_SYMBOLS = list("NLRBAaJSjenVrEFQ/f")


def long_recording(hours: float) -> Recording:
    """Return the joined recording, served from memory a window at a time."""

    def read_mv(start, stop):
        pieces = range(start // PIECE_SAMPLES, (stop - 1) // PIECE_SAMPLES + 1)
        parts = [
            _piece(n)[max(start - n * PIECE_SAMPLES, 0) : stop - n * PIECE_SAMPLES] for n in pieces
        ]
        return np.concatenate(parts).T.astype(np.float32, order="C") / UNITS_PER_MV

    return Recording(
        format="joined",
        sampling_rate_hz=RATE_HZ,
        leads=LEADS,
        sample_count=round(hours * 3600 * RATE_HZ),
        source=read_mv,
    )


def write_long_recording(folder: Path, hours: float) -> Path:
    """Write it as a WFDB record, unless it is already there. Returns the header's path."""
    name = f"joined_{hours:g}h".replace(".", "_")
    header = folder / f"{name}.hea"
    if header.exists():
        return header
    folder.mkdir(parents=True, exist_ok=True)
    sample_count = round(hours * 3600 * RATE_HZ)
    samples, symbols = [], []
    with (folder / f"{name}.dat").open("wb") as signal_file:
        for n, start in enumerate(range(0, sample_count, PIECE_SAMPLES)):
            length = min(PIECE_SAMPLES, sample_count - start)
            signal_file.write(_piece(n)[:length].tobytes())
            beat_samples, beat_symbols = _beats(RECORDS[n % len(RECORDS)])
            samples.append(start + beat_samples[beat_samples < length])
            symbols.extend(beat_symbols[beat_samples < length].tolist())
    wfdb.wrann(name, "atr", np.concatenate(samples), symbols, fs=RATE_HZ, write_dir=str(folder))
    lines = [f"{name} {len(LEADS)} {RATE_HZ} {sample_count} 08:00:00 01/01/2020"]
    lines += [f"{name}.dat 16 {UNITS_PER_MV}(0)/mV 16 0 0 0 0 {lead}" for lead in LEADS]
    lines += ["# Joined from half-hour records of the MIT-BIH Arrhythmia Database"]
    header.write_text("\n".join(lines) + "\n")
    return header


def _piece(number):
    return _signal(RECORDS[number % len(RECORDS)])


@cache
def _signal(record):
    """Return digital samples shaped (samples, leads), centred so that joins make small steps."""
    signal = wfdb.rdrecord(str(DATA_DIR / "mitdb" / record), physical=False).d_signal
    return (signal[:PIECE_SAMPLES] - np.median(signal, axis=0)).astype("<i2", order="C")


@cache
def _beats(record):
    labels = wfdb.rdann(str(DATA_DIR / "mitdb" / record), "atr")
    symbols = np.array(labels.symbol)
    is_beat = np.isin(symbols, BEAT_SYMBOLS)
    return labels.sample[is_beat], symbols[is_beat]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--hours", type=float, default=24)
    options = parser.parse_args()
    print(json.dumps({"header": str(write_long_recording(options.folder, options.hours))}))


if __name__ == "__main__":
    main()
