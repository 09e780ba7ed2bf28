"""The text header of a WFDB record (Moody, WFDB Applications Guide, header(5)).

The wfdb package rejects names with spaces and malformed dates, reads µV as V, and does not say
when a signal is uncalibrated, so headers are parsed here and only their signals there.
"""

import re
from dataclasses import dataclass
from datetime import date, time

from overread.core.errors import UnreadableFile
from overread.core.recording import FilePatient
from overread.formats import fields, limits

NO_FILE = "~"
DEFAULT_RATE_HZ = 250.0
ALL_ECG_COMMENT = "<signals>: ECG"  # how Overread says that each is a lead, whatever its name

_RECORD_LINE = re.compile(
    r"(?P<name>[^\s/]+)(?:/(?P<segments>\d{1,9}))?\s+(?P<signals>\d{1,9})"
    r"(?:\s+(?P<rate>[-+.,\de]+)(?:/\S+)?(?:\s+(?P<frames>\d{1,18})(?:\s+(?P<start>.*))?)?)?",
    re.ASCII | re.IGNORECASE,
)
_SIGNAL_LINE = re.compile(
    r"(?P<file>\S.{0,254}?)\s(?P<format>\d{1,3})"
    r"(?:x(?P<per_frame>\d{1,4}))?(?::(?P<skew>\d{1,9}))?(?:\+(?P<offset>\d{1,12}))?"
    r"(?:\s+(?P<gain>[-+.,\de]+)(?:\((?P<baseline>-?\d{1,12})\))?(?:/(?P<unit>\S*))?"
    r"(?P<numbers>(?:\s+-?\d{1,12}(?!\S)){0,5})(?:\s+(?P<name>.*))?)?",
    re.ASCII | re.IGNORECASE,
)
_SEGMENT_LINE = re.compile(r"(\S+)\s+(\d{1,18})", re.ASCII)
_DETAIL_KEY = r"(?:age|sex|gender|medications?|dx|diagnos[ie]s|height|weight)"
_LONGEST_LINE = 1000


@dataclass(frozen=True, slots=True, kw_only=True)
class SignalLine:
    file_name: str
    format: int
    per_frame: int
    skew_frames: int
    offset: int
    gain: float  # 0 if uncalibrated
    baseline: int
    unit: str
    first_value: int
    name: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Header:
    record_name: str
    frame_rate_hz: float
    frame_count: int  # 0 if not stated
    start_date: date | None
    start_time: time | None
    signals: tuple[SignalLine, ...]
    segments: tuple[tuple[str, int], ...]  # each one's record name and frames
    comments: tuple[str, ...]

    @property
    def file_names(self) -> list[str]:
        """Return the names of its signal files, or of its segments' headers."""
        names = [signal.file_name for signal in self.signals]
        names += [f"{name}.hea" for name, _ in self.segments if name != NO_FILE]
        return [name for name in dict.fromkeys(names) if name != NO_FILE]


def looks_like_header(text: str, stem: str = "") -> bool:
    """Return whether text opens as a WFDB header does, and not as columns of numbers."""
    lines = _field_lines(text, stem)
    record = _RECORD_LINE.fullmatch(lines[0]) if lines else None
    if record is None or len(lines) < 2:
        return False
    if record["segments"]:
        return bool(_SEGMENT_LINE.fullmatch(lines[1]))
    signal = _SIGNAL_LINE.fullmatch(lines[1])
    return bool(signal and re.search(r"[a-z]{2}|\.[a-z]|~", signal["file"], re.IGNORECASE))


def parse_header(text: str, stem: str = "") -> Header:
    """Parse a header. `stem`, the file's own, may stand for a record name with spaces."""
    lines = _field_lines(text, stem)
    record = _RECORD_LINE.fullmatch(lines[0]) if lines else None
    if record is None:
        raise UnreadableFile("Its first line is not that of a WFDB header.")
    rate_hz = fields.number(record["rate"]) if record["rate"] else DEFAULT_RATE_HZ
    if rate_hz is None or rate_hz <= 0:
        raise UnreadableFile(f"Its sampling rate, {record['rate']}, is not a positive number.")
    limits.require_at_most(int(record["signals"]), limits.MAX_CHANNELS, "channels")
    is_segmented = bool(record["segments"])
    promised = int(record["segments"] or record["signals"])
    limits.require_at_most(promised, limits.MAX_SEGMENTS, "segments")
    body = lines[1 : promised + 1]
    if len(body) < promised:
        what = "segments" if is_segmented else "signals"
        raise UnreadableFile(f"The header promises {promised} {what} and describes {len(body)}.")
    start_date, start_time = _parse_start(record["start"] or "")
    return Header(
        record_name=record["name"],
        frame_rate_hz=rate_hz,
        frame_count=int(record["frames"] or 0),
        start_date=start_date,
        start_time=start_time,
        signals=() if is_segmented else tuple(map(_parse_signal, body)),
        segments=tuple(map(_parse_segment, body)) if is_segmented else (),
        comments=tuple(
            line.strip(" \t#") for line in text.splitlines() if line.lstrip().startswith("#")
        ),
    )


def names_in_header(text: str) -> list[str]:
    """Return the files that a header names. A .hea among them is a segment that names more."""
    return parse_header(text).file_names


def patient_in(header: Header) -> FilePatient:
    """Return the patient from comments like "<age>: 25", or MIT-BIH's "68 M 1960 2851 x1"."""
    comments = [comment[:_LONGEST_LINE] for comment in header.comments[:100]]

    def stated(key: str) -> str:
        opening = rf"(?:^|<|(?<=\s)(?={_DETAIL_KEY}:))"  # several may share a line
        pattern = re.compile(rf"{opening}(?:{key})>?:([^<]*?)(?:<|\s{_DETAIL_KEY}:|$)", re.I)
        return next((found[1].strip() for c in comments if (found := pattern.search(c))), "")

    age, sex, medication = stated("age"), stated("sex|gender"), stated("medications?")
    if comments and (found := re.fullmatch(r"(-?\d+|\?) ([MF])( \d+ \d+ x\d)?.*", comments[0])):
        age, sex = found[1], found[2]
        medication = comments[1] if found[3] and len(comments) > 1 else medication
    return FilePatient(
        identifier=stated("id"),
        name=stated("name"),
        birth_date=fields.find_date(stated("birth date")),
        age_years=fields.age_years(age),
        sex=fields.sex(sex),
        medication="" if medication == "(none)" else medication,
    )


def marks_in(header: Header) -> list[tuple[float, str]]:
    """Return the marks from comments such as "<mark>: 61.2 Dizzy", as Overread writes them."""
    found = (re.fullmatch(r"<mark>: (\d{1,9}\.\d+) ?(.*)", line) for line in header.comments)
    return [(float(mark[1]), mark[2]) for mark in found if mark]


def _field_lines(text: str, stem: str) -> list[str]:
    stripped = (line.strip()[:_LONGEST_LINE] for line in text.splitlines())
    lines = [line for line in stripped if line and not line.startswith("#")]
    if lines and " " in stem and lines[0].startswith(f"{stem} "):
        lines[0] = lines[0].replace(stem, stem.replace(" ", "_"), 1)
    # Some headers have the record's folder before its name and before each file's.
    if lines and (folder := re.match(r"(?:\w[\w.-]*/)+(?!\d+\s)(?=[^/\s]+\s)", lines[0])):
        lines = [line.removeprefix(folder[0]) for line in lines]
    return lines


def _parse_start(text: str) -> tuple[date | None, time | None]:
    day_first = re.search(r"(\d+)/(\d+)/(\d{4})", text)
    day = fields.valid_date(*day_first.groups()[::-1]) if day_first else fields.find_date(text)
    clock = next((word for word in text.split() if re.fullmatch(r"[\d:.]+", word)), "")
    # Hours, and minutes, may be left out. All zeros with no date is how old tools say "unknown".
    if not clock or (day is None and not clock.strip("0:.")):
        return day, None
    return day, fields.find_time("0:" * (2 - clock.count(":")) + clock)


def _parse_signal(line: str) -> SignalLine:
    found = _SIGNAL_LINE.fullmatch(line)
    gain = fields.number(found["gain"] or "0") if found else None
    if found is None or gain is None:
        raise UnreadableFile(f"The header's line {line[:80]!r} does not describe a signal.")
    if gain and not 1e-9 < abs(gain) < 1e15:
        raise UnreadableFile(f"The header gives a gain of {gain:g}, which no recorder has.")
    numbers = [int(word) for word in (found["numbers"] or "").split()]
    zero = numbers[1] if len(numbers) > 1 else 0
    return SignalLine(
        file_name=_plain_name(found["file"].strip()),
        format=int(found["format"]),
        per_frame=int(found["per_frame"] or 1) or 1,
        skew_frames=int(found["skew"] or 0),
        offset=int(found["offset"] or 0),
        gain=gain,
        baseline=int(found["baseline"] or zero),
        unit=found["unit"] or "mV",
        first_value=numbers[2] if len(numbers) > 2 else zero,
        name=found["name"] or "",
    )


def _parse_segment(line: str) -> tuple[str, int]:
    found = _SEGMENT_LINE.fullmatch(line)
    if found is None:
        raise UnreadableFile(f"The header's line {line[:80]!r} does not describe a segment.")
    return _plain_name(found[1]), int(found[2])


def _plain_name(name: str) -> str:
    name = name.removeprefix("./")
    if re.search(r"[/\\:\x00-\x1f]", name) or not name.strip("."):
        raise UnreadableFile(f"The header names {name!r}, which is not a file beside it.")
    return name
