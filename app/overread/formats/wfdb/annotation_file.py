"""The bytes of a WFDB annotation file, through the wfdb package."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.formats import fields
from overread.formats.wfdb.staging import staged_record

_EXTENSION = "atr"
_RATE_NOTE = "## time resolution: "
_DEFINITION = re.compile(rb"\xfc## (time resolution: \d)?")  # a note's code, and its opening
_END = bytes(2)
_PART_ENTRIES = 100_000  # the package takes 400 bytes for each, and a fortnight has 1.6 million
_INCOMPLETE = "It is not a complete WFDB annotation file."


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Annotations:
    """Annotations in the file's order. The few notes and subtypes are keyed by index."""

    samples: NDArray[np.int64]
    symbols: str
    notes: Mapping[int, str] = field(default_factory=dict)
    subtypes: Mapping[int, int] = field(default_factory=dict)
    sampling_rate_hz: float | None = None  # only if the file states it

    def __len__(self) -> int:
        return len(self.samples)


def decode(content: bytes) -> Annotations:
    """Parse an annotation file. A code with no standard meaning gets a space as its symbol."""
    import wfdb

    content = content[: len(content) // 2 * 2]
    if not content.endswith(b"\0\0"):
        raise UnreadableFile(_INCOMPLETE)
    with staged_record() as record:
        record.with_suffix(f".{_EXTENSION}").write_bytes(_without_definitions(content))
        try:
            found = wfdb.rdann(str(record), _EXTENSION)
        except (IndexError, ValueError) as error:
            raise UnreadableFile(_INCOMPLETE) from error
    if not len(found.sample) == len(found.subtype) == len(found.aux_note):
        raise UnreadableFile(_INCOMPLETE)
    notes = {n: fields.decode(s.encode("latin-1")) for n, s in enumerate(found.aux_note) if s}
    return Annotations(
        samples=found.sample,
        symbols="".join(symbol if isinstance(symbol, str) else " " for symbol in found.symbol),
        notes={index: note for index, note in notes.items() if note},
        subtypes={int(n): int(found.subtype[n]) for n in np.flatnonzero(found.subtype)},
        sampling_rate_hz=float(found.fs) if found.fs else None,
    )


def _without_definitions(content: bytes) -> bytes:
    """Make each "## " note but the first rate a plain one: at others the package never returns."""
    rate_at = next((found.start() for found in _DEFINITION.finditer(content) if found[1]), None)
    return _DEFINITION.sub(
        lambda found: found[0] if found.start() == rate_at else found[0].replace(b"##", b"# "),
        content,
    )


def encode(annotations: Annotations) -> bytes:
    """Return an annotation file's bytes. Entries must be in time order, with ASCII notes."""
    if not len(annotations):  # the package wants an entry, and readers skip the rate's note
        rate_hz = annotations.sampling_rate_hz
        note = {0: f"{_RATE_NOTE}{rate_hz:.12g}"} if rate_hz else {}
        annotations = Annotations(samples=np.zeros(1, np.int64), symbols='"', notes=note)
    count = len(annotations)
    parts = (
        range(count)[first : first + _PART_ENTRIES] for first in range(0, count, _PART_ENTRIES)
    )
    return b"".join(_encode_part(annotations, part).removesuffix(_END) for part in parts) + _END


def _encode_part(annotations: Annotations, part: range) -> bytes:
    """Return some entries as a file. It stores intervals, so parts can be joined end to end."""
    import wfdb

    rate_hz = None if part.start else annotations.sampling_rate_hz
    origin = annotations.samples[part.start - 1] if part.start else 0
    with staged_record() as record:
        wfdb.wrann(
            record.name,
            _EXTENSION,
            annotations.samples[part.start : part.stop] - origin,
            symbol=list(annotations.symbols[part.start : part.stop]),
            subtype=np.array([annotations.subtypes.get(index, 0) for index in part]),
            aux_note=[annotations.notes.get(index, "") for index in part],
            fs=rate_hz and float(rate_hz),
            write_dir=str(record.parent),
        )
        return record.with_suffix(f".{_EXTENSION}").read_bytes()
