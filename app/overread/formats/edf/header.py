"""The header of an EDF or BDF file (Kemp 1992; Kemp and Olivan 2003)."""

import re
from dataclasses import dataclass
from datetime import date, time
from pathlib import Path

from overread.core.errors import UnreadableFile
from overread.core.recording import FilePatient
from overread.formats import fields, limits

EDF_SIGNATURE = b"0       "
BDF_SIGNATURE = b"\xffBIOSEMI"
BLOCK_BYTES = 256
_SIGNAL_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_ODD_VERSION = "Its header is laid out as EDF's but gives another version; it was read as EDF."
_FIRST_YEAR = 1985  # two-digit years run from here


@dataclass(frozen=True, slots=True, kw_only=True)
class Signal:
    label: str
    unit: str
    gain: float | None  # physical = gain × count + offset; None if the ranges are unusable
    offset: float
    per_record: int
    first_byte: int  # within a data record
    last_byte: int

    @property
    def is_annotations(self) -> bool:
        return self.label in ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True, slots=True, kw_only=True)
class Header:
    is_bdf: bool
    is_discontinuous: bool
    record_count: int  # -1 while the recorder was still writing
    record_s: float
    signals: tuple[Signal, ...]
    start_date: date | None
    start_time: time | None
    patient: FilePatient
    recording_words: tuple[str, ...]  # in EDF+: Startdate, date, study, technician, equipment, …
    warnings: tuple[str, ...]

    @property
    def size_bytes(self) -> int:
        return BLOCK_BYTES * (len(self.signals) + 1)

    @property
    def record_bytes(self) -> int:
        return self.signals[-1].last_byte


def looks_like_edf(head: bytes) -> bool:
    """Return whether a file opens as EDF or BDF does.

    A column of numbers can start with the same zero and spaces, but soon has a line end.
    """
    if head.startswith(BDF_SIGNATURE):
        return True
    # Some recorders put their own version in place of the zero; the header's size still fits.
    size, count = head[184:192].strip(), head[252:256].strip()
    fits = size.isdigit() and count.isdigit() and int(size) == BLOCK_BYTES * (int(count) + 1)
    return (head.startswith(EDF_SIGNATURE) or fits) and not re.search(rb"[\r\n]", head[:88])


def load_header(path: Path) -> Header:
    with path.open("rb") as file:
        main = file.read(BLOCK_BYTES)
        if len(main) < BLOCK_BYTES:
            raise UnreadableFile("It ends inside its EDF header.")
        count = int(_number(main[252:256], "number of signals"))
        if count < 1:
            raise UnreadableFile("Its EDF header lists no signals.")
        limits.require_at_most(count, limits.MAX_CHANNELS, "channels")
        table = file.read(BLOCK_BYTES * count)
    if len(table) < BLOCK_BYTES * count:
        raise UnreadableFile("It ends inside its EDF header.")
    is_bdf = main.startswith(BDF_SIGNATURE)
    record_s = _number(main[244:252], "record duration")
    if record_s <= 0:
        raise UnreadableFile("Its data records have no duration, so it holds no signal.")
    recording_field = fields.decode(main[88:168])
    return Header(
        is_bdf=is_bdf,
        is_discontinuous=main[193:197] == b"DF+D",
        record_count=int(fields.number(fields.decode(main[236:244])) or -1),
        record_s=record_s,
        signals=_parse_signals(table, count, sample_bytes=3 if is_bdf else 2),
        start_date=_start_date(fields.decode(main[168:176]), recording_field),
        start_time=_start_time(fields.decode(main[176:184]), recording_field),
        patient=_patient(fields.decode(main[8:88])),
        recording_words=tuple(recording_field.split()),
        warnings=() if is_bdf or main.startswith(EDF_SIGNATURE) else (_ODD_VERSION,),
    )


def _number(raw: bytes, what: str) -> float:
    value = fields.number(fields.decode(raw))
    if value is None:
        raise UnreadableFile(f"The {what} in its EDF header is not a number.")
    return value


def _parse_signals(table: bytes, count: int, sample_bytes: int) -> tuple[Signal, ...]:
    columns, position = [], 0
    for width in _SIGNAL_FIELD_WIDTHS:
        columns.append([table[position + n * width :][:width] for n in range(count)])
        position += width * count
    signals, first_byte = [], 0
    for label, _, unit, *ranges, _, length, _ in zip(*columns, strict=True):
        per_record = int(_number(length, "number of samples in a record"))
        if per_record < 0:
            raise UnreadableFile("Its EDF header gives a negative number of samples.")
        low, high, count_low, count_high = (fields.number(fields.decode(r)) or 0.0 for r in ranges)
        gain = (high - low) / (count_high - count_low) if count_high != count_low else 0.0
        signals.append(
            Signal(
                label=fields.decode(label),
                unit=fields.decode(unit),
                gain=gain or None,
                offset=low - gain * count_low,
                per_record=per_record,
                first_byte=first_byte,
                last_byte=first_byte + per_record * sample_bytes,
            )
        )
        first_byte = signals[-1].last_byte
    if not first_byte:
        raise UnreadableFile("It holds no samples.")
    return tuple(signals)


def _start_date(short: str, recording_field: str) -> date | None:
    words = recording_field.split()
    if words[:1] == ["Startdate"] and (full := fields.find_date(" ".join(words[1:2]))):
        return full
    found = re.fullmatch(r"(\d\d?)\D+(\d\d?)\D+(\d\d)", short, re.ASCII)
    if not found:
        return None
    year = _FIRST_YEAR + (int(found[3]) - _FIRST_YEAR) % 100
    day = fields.valid_date(year, found[2], found[1])
    return None if day == date(_FIRST_YEAR, 1, 1) else day  # what anonymisers write


def _start_time(text: str, recording_field: str) -> time | None:
    clock = fields.find_time(re.sub(r"\D+", ":", text))
    zone = re.search(r"TZ=([+-]\d{4})", recording_field)  # Bittium Faros
    return clock.replace(tzinfo=fields.utc_offset(zone[1])) if clock and zone else clock


def _patient(text: str) -> FilePatient:
    """Parse EDF+'s code, sex, birth date and name (X is unknown), or plain EDF's free text."""
    words = ["" if word == "X" else word for word in text.split()]
    if len(words) < 4 or words[1] not in ("", "F", "M"):
        return FilePatient(identifier=" ".join(filter(None, words)))
    return FilePatient(
        identifier=words[0],
        sex=fields.sex(words[1]),
        birth_date=fields.find_date(words[2]),
        name=words[3].replace("_", " "),
    )
