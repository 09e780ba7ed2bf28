"""What a table's column names and title lines say."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, time

from overread.formats import fields
from overread.formats.units import millivolts_per

_SECONDS = {
    spelling: seconds
    for seconds, spellings in {
        60.0: "min mins minutes",
        1.0: "s sec secs second seconds sek sekunden",
        1e-3: "ms msec millis millisecond milliseconds",
        1e-6: "us µs μs usec micros microseconds",
        1e-9: "ns nanos nanoseconds",
    }.items()
    for spelling in spellings.split()
}
_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*(?:in\s)?([^()\[\]]*?)\s*[)\]]")
_SUFFIXED = re.compile(r"(?:(.*?)(?:\sin\s|[\s_/.,-]+))?([^\s_/.,-]+)")
_TIME_NAME = re.compile(r"time|zeit|temps|tiempo|tempo|tijd|elapsed|date|^ts?$", re.IGNORECASE)
_COUNTER_NAME = re.compile(r"(sample|index|idx|row|unnamed|no?|nr|#)(?![a-z]{2}).{0,10}", re.I)
_NOTE_NAME = re.compile(r"event|mark|note|comment|symptom|button|diary", re.IGNORECASE)
_RATE_TITLE = re.compile(
    r"(?:sampl\w{0,3}[\s_]?(?:rate|freq\w*)|\bfs\b|abtast\w+|messrate|échantillonnage|muestreo)"
    r"[\s\"'_:=,;|]*(?:[(\[]?hz[)\]]?[\s\"':=,;|]*)?(\d+(?:[.,]\d+)?)\s*(khz)?",
    re.IGNORECASE,
)
_UNIT_TITLE = re.compile(r"\b(?:units?|einheit|unité|unidad)\b[\s\"':=,;|]+([^\s\"',;|]+)", re.I)
_START_TITLE = re.compile(r"\b(?:start|recorded|recording (?:date|time)|aufzeichnung|beginn)", re.I)


def name_and_unit(heading: str) -> tuple[str, str]:
    """Split a heading such as "II (mV)" or "ecg_uV". "Lead V" has no unit."""
    heading = unicodedata.normalize("NFKC", heading[:200])
    if found := _BRACKETED.fullmatch(heading):
        is_unit = millivolts_per(found[2]) or found[2].lower() in _SECONDS or len(found[2]) < 7
        return (found[1], found[2]) if is_unit else (heading, "")
    if found := _SUFFIXED.fullmatch(heading):
        name, suffix = found[1] or "", found[2]
        is_lead_v = suffix.upper() == "V" and "/" not in heading
        if (millivolts_per(suffix) and not is_lead_v) or suffix.lower() in _SECONDS:
            return name, suffix
    return heading, ""


def seconds_per(unit: str) -> float | None:
    return _SECONDS.get(unit.lower())


def is_time(name: str, unit: str) -> bool:
    return bool(_TIME_NAME.search(name)) or (not name and seconds_per(unit) is not None)


def is_counter(name: str) -> bool:
    return bool(_COUNTER_NAME.fullmatch(name))


def is_note(name: str) -> bool:
    return bool(_NOTE_NAME.search(name))


def stated_rate_hz(titles: Sequence[str]) -> float | None:
    found = next(filter(None, (_RATE_TITLE.search(title[:500]) for title in titles)), None)
    if found is None:
        return None
    if not found[2] and re.fullmatch(r"\d[.,]000", found[1]):
        return float(found[1][0]) * 1000
    return (fields.number(found[1]) or 0) * (1000 if found[2] else 1) or None


def stated_unit(titles: Sequence[str]) -> str:
    stated = (found[1] for title in titles if (found := _UNIT_TITLE.search(title[:500])))
    return next((unit for unit in stated if millivolts_per(unit)), "")


def stated_start(titles: Sequence[str]) -> tuple[date | None, time | None]:
    text = " ".join(title[:500] for title in titles if _START_TITLE.search(title[:500]))
    return fields.find_date(text), fields.find_time(text)
