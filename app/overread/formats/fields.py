"""Dates, times, numbers and names, as headers write them. What does not parse is None."""

import math
import re
import unicodedata
from datetime import date, time, timedelta, timezone
from functools import lru_cache
from typing import Literal

from overread.formats.decoding import decode_text

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(\d{1,2}):(\d{1,2})(?::(\d{1,2})(?:[.,](\d+))?)?\s*([ap]m)?\s*(z|utc|[+-]\d{1,2}:?\d\d|[+-]\d\d)?",
    re.IGNORECASE,
)
_ISO_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_NAMED_MONTH_DATE = re.compile(r"(\d\d?)[-. ]+([a-z]{3})[a-z]*[-. ]+(\d{4})", re.IGNORECASE)
_MONTH_FIRST_DATE = re.compile(r"([a-z]{3})[a-z]*\.? (\d\d?),? (\d{4})", re.IGNORECASE)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)?(\.\d+)?)?\s*([+-]\d{4})?")
_SEXES: dict[str, Literal["female", "male"]] = {
    "f": "female",
    "female": "female",
    "m": "male",
    "male": "male",
}
OLDEST_AGE_YEARS = 125


@lru_cache(maxsize=1024)  # a day's annotations repeat a few notes
def decode(raw: bytes) -> str:
    """Return the text of a field that states no encoding, up to any NUL."""
    return decode_text(raw.partition(b"\0")[0], ("ascii", "utf-8", "utf-8-sig", "cp1252")).strip()


def plain_text(text: str) -> str:
    """Return text on one line, with composed accents and without a terminal's colour codes."""
    bare = re.sub(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f]", " ", text)
    return " ".join(unicodedata.normalize("NFC", bare).split())


def number(text: str | None) -> float | None:
    """Parse a finite number, with a decimal point or comma."""
    try:
        value = float((text or "").replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def valid_date(year: int | str, month: int | str, day: int | str) -> date | None:
    try:
        return date(int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None


def valid_time(hour: int | str, minute: int | str, second: int | str) -> time | None:
    try:
        return time(int(hour), int(minute), int(second))
    except (ValueError, OverflowError):
        return None


def find_date(text: str) -> date | None:
    """Return the date in the text, if its order is unambiguous: 01/02/2024 is not."""
    if found := _ISO_DATE.search(text):
        return valid_date(*found.groups())
    if found := _NAMED_MONTH_DATE.search(text):
        day, month, year = found.groups()
    elif found := _MONTH_FIRST_DATE.search(text):
        month, day, year = found.groups()
    else:
        return _year_last_date(text)
    known = month.lower() in _MONTHS
    return valid_date(year, _MONTHS.index(month.lower()) + 1, day) if known else None


def _year_last_date(text: str) -> date | None:
    """Parse a date that ends in its year: day first with dots, else only if unambiguous."""
    found = re.search(r"(\d\d?)([-/.])(\d\d?)[-/.](\d{4})", text)
    if not found:
        return None
    day_first = valid_date(found[4], found[3], found[1])
    readings = {day_first, valid_date(found[4], found[1], found[3])} - {None}
    return day_first if found[2] == "." else readings.pop() if len(readings) == 1 else None


def find_time(text: str) -> time | None:
    """Return the clock time in the text, with any fraction and UTC offset."""
    found = _CLOCK.search(text)
    if not found:
        return None
    hour, minute, second, fraction, half, zone = found.groups("")
    if half:
        hour = str(int(hour) % 12 + 12 * (half.lower() == "pm"))
    clock = valid_time(hour, minute, second or 0)
    microsecond = int(fraction[:6].ljust(6, "0"))
    return clock and clock.replace(microsecond=microsecond, tzinfo=utc_offset(zone))


def utc_offset(text: str) -> timezone | None:
    if text.lower() in ("z", "utc"):
        return timezone(timedelta())
    found = re.fullmatch(r"([+-])(\d{1,2}?):?(\d\d)?", text if len(text) != 3 else text + "00")
    if not found or int(found[2]) > 14 or int(found[3] or 0) > 59:
        return None
    offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return timezone(-offset if found[1] == "-" else offset)


def compact_moment(text: str) -> tuple[date | None, time | None]:
    """Parse HL7's and DICOM's YYYYMMDDhhmmss, with an optional fraction and offset."""
    found = _COMPACT.match(text.strip())
    if not found:
        return None, None
    year, month, day, hour, minute, second, fraction, zone = found.groups("")
    clock = find_time(f"{hour}:{minute}:{second or 0}{fraction}{zone}") if hour else None
    return valid_date(year, month, day), clock


def sex(text: str) -> Literal["female", "male"] | None:
    return _SEXES.get(text.strip().lower())


def age_years(text: str) -> int | None:
    years = number(text)
    return int(years) if years is not None and 0 <= years <= OLDEST_AGE_YEARS else None


def full_name(*parts: str | None) -> str:
    return " ".join(" ".join(filter(None, parts)).split())
