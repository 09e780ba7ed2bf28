"""Studies as zipped WFDB records, which `overread evaluate` reads as a reference set."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from overread.core.recording import FilePatient, Recording
from overread.formats import write_wfdb
from overread.formats.annotations import annotation_bytes
from overread.report.exports.study import ExportedStudy
from overread.report.spreadsheets import csv_chunks

_CHUNK_BYTES = 1 << 20


class _Pipe(io.RawIOBase):
    """A buffer of what the zip writer has written and the client has not yet been sent."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def write(self, data: Any) -> int:
        self._parts.append(bytes(data))
        return len(self._parts[-1])

    def drain(self) -> bytes:
        """Return the buffered bytes, and empty the buffer."""
        parts, self._parts = self._parts, []
        return b"".join(parts)


def record_zip(study: ExportedStudy) -> Iterator[bytes]:
    return records_zip([study])


def records_zip(studies: Iterable[ExportedStudy]) -> Iterator[bytes]:
    """Yield a zip of each study's .hea, .dat and .atr, with a labels.csv of primary rhythms."""
    pipe, rhythms = _Pipe(), [("record", "rhythm")]
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for study in studies:
            with TemporaryDirectory() as folder:
                header = write_wfdb(_with_details(study), Path(folder), study.name)
                if study.rejection_notice:
                    with header.open("a") as comments:
                        comments.write(f"# {study.rejection_notice}\n")
                header.with_suffix(".atr").write_bytes(_annotations(study))
                for path in sorted(header.parent.iterdir()):
                    is_large = path.stat().st_size > zipfile.ZIP64_LIMIT // 2
                    with (
                        path.open("rb") as source,
                        archive.open(path.name, "w", force_zip64=is_large) as target,
                    ):
                        while chunk := source.read(_CHUNK_BYTES):
                            target.write(chunk)
                            yield pipe.drain()
            rhythms.append((study.name, study.rhythm.value))
        with archive.open("labels.csv", "w") as target:
            target.writelines(csv_chunks(rhythms))
    yield pipe.drain()


def _annotations(study: ExportedStudy) -> bytes:
    rhythms = [(e.kind.value, e.start_sample, e.stop_sample) for e in study.episodes]
    return annotation_bytes(study.beats, study.spans, study.signal.sampling_rate_hz, rhythms)


def _with_details(study: ExportedStudy) -> Recording:
    """Return the signal with the study's corrected details in place of the uploaded file's."""
    details, patient = study.details, study.details.patient
    return replace(
        study.signal,
        format="simulated" if study.simulated else study.signal.format,
        start_date=details.start_date,
        start_time=details.start_time,
        marks=study.marks,
        patient=FilePatient(
            identifier=patient.identifier,
            name=patient.name,
            birth_date=patient.birth_date,
            age_years=patient.age_years,
            sex=None if patient.sex == "other" else patient.sex,
            medication=patient.medication,
        ),
    )
