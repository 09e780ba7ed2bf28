"""Writing a recording as a WFDB record, a window at a time.

The wfdb package writes the header. It would want the whole signal in memory to write that too.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from overread.core.errors import OverreadError
from overread.core.recording import Recording
from overread.core.scan import Progress, ignore_progress
from overread.formats.leads import distinct_names, is_lead_name
from overread.formats.wfdb.header import ALL_ECG_COMMENT

COUNTS_PER_MV = 1000
_LARGEST, _MISSING = 32767, -32768
_WINDOW_SAMPLES = 1 << 18


def write_wfdb(
    recording: Recording, folder: Path, name: str, progress: Progress = ignore_progress
) -> Path:
    """Write `name`.hea and `name`.dat in format 16, to the microvolt; return the .hea's path."""
    import wfdb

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
    count, clock = len(recording.leads), recording.start_time
    wfdb.Record(
        record_name=name,
        n_sig=count,
        fs=float(recording.sampling_rate_hz),
        sig_len=recording.sample_count,
        base_time=clock.replace(tzinfo=None) if clock is not None else None,
        base_date=recording.start_date if clock is not None else None,
        file_name=[f"{name}.dat"] * count,
        fmt=["16"] * count,
        adc_gain=[COUNTS_PER_MV] * count,
        baseline=[0] * count,
        units=["mV"] * count,
        adc_res=[16] * count,
        adc_zero=[0] * count,
        init_value=first_counts.tolist(),
        checksum=checksums.tolist(),
        block_size=[0] * count,
        sig_name=distinct_names(recording.leads),
        comments=[" ".join(comment.split()) for comment in _comments(recording)],
    ).wrheader(str(folder), expanded=False)
    return folder / f"{name}.hea"


def _comments(recording: Recording) -> Iterator[str]:
    if recording.format == "simulated":
        yield "Simulated by Overread. This is not a person's ECG."
    if not all(map(is_lead_name, recording.leads)):
        yield ALL_ECG_COMMENT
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
