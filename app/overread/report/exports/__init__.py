"""A study in other programs' formats. Each export is a stream, since a signal can be gigabytes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from overread.report.exports import edf, fhir, tables, wfdb
from overread.report.exports.study import ExportedStudy

FormatName = Literal["wfdb", "edf", "beats", "episodes", "fhir"]


@dataclass(frozen=True, slots=True)
class Format:
    ending: str
    media_type: str
    write: Callable[[ExportedStudy], Iterator[bytes]]


FORMATS: dict[FormatName, Format] = {
    "wfdb": Format("-wfdb.zip", "application/zip", wfdb.record_zip),
    "edf": Format(".edf", "application/octet-stream", edf.edf_plus),
    "beats": Format("-beats.csv", "text/csv", tables.beats_csv),
    "episodes": Format("-episodes.csv", "text/csv", tables.episodes_csv),
    "fhir": Format("-fhir.json", "application/fhir+json", fhir.bundle_json),
}
