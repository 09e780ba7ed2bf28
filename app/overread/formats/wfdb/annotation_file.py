"""The bytes of a WFDB annotation file.

The wfdb package reads them. It does not write them, since a fortnight would take it 600 MB.
"""

import re
import struct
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
_INCOMPLETE = "It is not a complete WFDB annotation file."
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'  # each at the index of its code
_CODES = np.array([max(_SYMBOLS.find(chr(character)), 0) for character in range(128)])
_SKIP, _SUBTYPE, _NOTE = 59, 61, 63
_LONGEST_INTERVAL, _LONGEST_SKIP = 2**10 - 1, 2**31 - 1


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
    """Return an annotation file's bytes. Entries must be in time order, with ASCII notes.

    An entry is a word of its code and interval, after any skips and before any subtype and note.
    """
    intervals = np.diff(annotations.samples, prepend=0)
    if (intervals < 0).any():
        raise ValueError("Annotations must be in time order, from sample 0.")
    codes = _CODES[np.frombuffer(annotations.symbols.encode("ascii"), np.uint8)]
    words = (codes << 10 | intervals.clip(max=_LONGEST_INTERVAL)).astype("<u2").tobytes()
    parts, done = [], 0
    if rate_hz := annotations.sampling_rate_hz:
        note = _note(_RATE_NOTE + repr(float(rate_hz)).removesuffix(".0"))
        parts = [_word(_SYMBOLS.index('"'), 0), note, _skip(-1), _word(0, 1)]
    distant = np.flatnonzero(intervals > _LONGEST_INTERVAL).tolist()
    for index in sorted({*distant, *annotations.subtypes, *annotations.notes}):
        parts.append(words[2 * done : 2 * index])
        interval, done = int(intervals[index]), index + 1
        while interval > _LONGEST_INTERVAL:
            parts.append(_skip(skipped := min(interval, _LONGEST_SKIP)))
            interval -= skipped
        parts.append(_word(int(codes[index]), interval))
        if subtype := annotations.subtypes.get(index):
            parts.append(_word(_SUBTYPE, subtype & 0xFF))
        if text := annotations.notes.get(index):
            parts.append(_note(text))
    return b"".join([*parts, words[2 * done :], _word(0, 0)])


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)


def _skip(interval: int) -> bytes:
    return _word(_SKIP, 0) + struct.pack("<hH", interval >> 16, interval & 0xFFFF)


def _note(text: str) -> bytes:
    return _word(_NOTE, len(text)) + text.encode("ascii") + b"\0" * (len(text) % 2)
