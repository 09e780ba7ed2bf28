"""The bytes of a WFDB annotation file, in MIT format (WFDB Applications Guide, annot(5))."""

import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.formats import fields

# Each symbol's place is its code; a space is a code with no standard meaning.
SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
_NOTE = SYMBOLS.index('"')
_SKIP, _NUMBER, _SUBTYPE, _CHANNEL, _TEXT = range(59, 64)
_LARGEST_STEP = 0x3FF
_LARGEST_SKIP = 2**31 - 1
_RESOLUTION = re.compile(r"## time resolution: (\S+)")


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Annotations:
    """In the file's order. Notes and subtypes are keyed by index, since few entries have one."""

    samples: NDArray[np.int64]
    symbols: str
    notes: Mapping[int, str] = field(default_factory=dict)
    subtypes: Mapping[int, int] = field(default_factory=dict)
    sampling_rate_hz: float | None = None  # only if the file states it

    def __len__(self) -> int:
        return len(self.samples)


def decode(content: bytes) -> Annotations:
    words = np.frombuffer(content, "<u2", len(content) // 2).tolist()
    samples: list[int] = []
    symbols: list[str] = []
    notes, subtypes, rate_hz = {}, {}, None
    at = sample = 0
    while at < len(words) and words[at]:
        code, value = words[at] >> 10, words[at] & _LARGEST_STEP
        at += 1
        if code == _SKIP and at + 2 <= len(words):
            skip = words[at] << 16 | words[at + 1]
            sample += skip - (skip >> 31 << 32)
            at += 2
        elif code == _TEXT:
            note = fields.decode(content[2 * at : 2 * at + value])
            at += (value + 1) // 2
            if stated := _RESOLUTION.match(note):
                rate_hz = fields.number(stated[1])
            if note.startswith("## ") and symbols[-1:] == ['"']:  # a definition, not an event
                del samples[-1], symbols[-1]
            elif note and samples:
                notes[len(samples) - 1] = note
        elif code == _SUBTYPE and samples:
            subtypes[len(samples) - 1] = (value + 128) % 256 - 128
        elif code < _SKIP:
            sample += value
            if code:
                samples.append(sample)
                symbols.append(SYMBOLS[code] if code < len(SYMBOLS) else " ")
    if (at < len(words) and any(words[at:])) or at >= len(words):
        raise UnreadableFile("It is not a complete WFDB annotation file.")
    return Annotations(
        samples=np.array(samples, dtype=np.int64),
        symbols="".join(symbols),
        notes=notes,
        subtypes=subtypes,
        sampling_rate_hz=rate_hz if rate_hz and rate_hz > 0 else None,
    )


def encode(annotations: Annotations) -> bytes:
    """The entries must be in time order."""
    parts = []
    if annotations.sampling_rate_hz:
        # The step back and forth is how the WFDB library closes its opening definitions.
        rate = _text(f"## time resolution: {annotations.sampling_rate_hz:.12g}")
        parts = [_word(_NOTE, 0), rate, _skip(-1), _word(0, 1)]
    code_of = np.zeros(128, dtype=np.int64)
    code_of[list(SYMBOLS.encode())] = range(len(SYMBOLS))
    codes = code_of[np.frombuffer(annotations.symbols.encode("ascii"), np.uint8)]
    steps = np.diff(annotations.samples, prepend=0)
    far = steps > _LARGEST_STEP
    words = (codes << 10 | np.where(far, 0, steps)).astype("<u2")
    done = 0
    for index in sorted({*np.flatnonzero(far).tolist(), *annotations.notes, *annotations.subtypes}):
        parts.append(words[done:index].tobytes())
        if far[index]:
            whole, rest = divmod(int(steps[index]), _LARGEST_SKIP)
            parts += [_skip(_LARGEST_SKIP) * whole, _skip(rest)]
        parts.append(words[index].tobytes())
        if subtype := annotations.subtypes.get(index):
            parts.append(_word(_SUBTYPE, subtype % 256))
        if note := annotations.notes.get(index):
            parts.append(_text(note))
        done = index + 1
    return b"".join([*parts, words[done:].tobytes(), _word(0, 0)])


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)


def _skip(samples: int) -> bytes:
    return _word(_SKIP, 0) + struct.pack("<hH", samples >> 16, samples & 0xFFFF)


def _text(note: str) -> bytes:
    raw = note.encode()[:255].decode(errors="ignore").encode()
    return _word(_TEXT, len(raw)) + raw + b"\0" * (len(raw) % 2)
