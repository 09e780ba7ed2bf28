"""Writing a recording as a WFDB record, a window at a time."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from overread.core.errors import OverreadError
from overread.core.recording import Recording
from overread.core.scan import Progress, ignore_progress

COUNTS_PER_MV = 1000
_LARGEST, _MISSING = 32767, -32768
_WINDOW_SAMPLES = 1 << 18


def write_wfdb(
    recording: Recording, folder: Path, name: str, progress: Progress = ignore_progress
) -> Path:
    """Write `name`.hea and `name`.dat in format 16, to the microvolt. Gives the header's path."""
    if not re.fullmatch(r"[\w-]{1,100}", name, re.ASCII):
        raise OverreadError(f"{name!r} cannot name a WFDB record: use letters, digits, - and _.")
    folder.mkdir(parents=True, exist_ok=True)
    first_counts = checksums = np.zeros(len(recording.leads), dtype=np.int16)
    with (folder / f"{name}.dat").open("wb") as file:
        for start in range(0, recording.sample_count, _WINDOW_SAMPLES):
            stop = min(start + _WINDOW_SAMPLES, recording.sample_count)
            scaled = np.rint(recording.read_mv(start, stop) * COUNTS_PER_MV)
            counts = np.nan_to_num(scaled.clip(-_LARGEST, _LARGEST), nan=_MISSING).astype("<i2")
            file.write(counts.T.tobytes())
            first_counts = first_counts if start else counts[:, 0]
            checksums = checksums + counts.sum(axis=1, dtype=np.int16)  # wraps, as WFDB's does
            progress(stop / recording.sample_count)
    lines = [
        _record_line(recording, name),
        *(
            f"{name}.dat 16 {COUNTS_PER_MV}/mV 16 0 {first} {checksum} 0 {lead}"
            for lead, first, checksum in zip(recording.leads, first_counts, checksums, strict=True)
        ),
        *(f"# {comment}" for comment in _comments(recording)),
    ]
    header = folder / f"{name}.hea"
    header.write_text("".join(" ".join(line.split()) + "\n" for line in lines), encoding="utf-8")
    return header


def _record_line(recording: Recording, name: str) -> str:
    rate_hz, day, clock = recording.sampling_rate_hz, recording.start_date, recording.start_time
    line = f"{name} {len(recording.leads)} {rate_hz:.12g} {recording.sample_count}"
    if clock is not None:
        line += f" {clock.replace(tzinfo=None).isoformat()}" + (f" {day:%d/%m/%Y}" if day else "")
    return line


def _comments(recording: Recording) -> Iterator[str]:
    if recording.format == "simulated":
        yield "Simulated by Overread. This is not a person's ECG."
    patient = recording.patient
    details = {
        "id": patient.identifier,
        "name": patient.name,
        "birth date": patient.birth_date,
        "age": patient.age_years,
        "sex": patient.sex,
        "medications": patient.medication,
    }
    yield from (f"<{key}>: {value}" for key, value in details.items() if value not in ("", None))
    for mark in recording.marks:
        yield f"<mark>: {mark.sample / recording.sampling_rate_hz:.6f} {mark.text}"
