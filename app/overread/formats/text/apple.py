"""The Health app's CSV export of an Apple Watch ECG, in any language.

Its keys are translated, so each value is known by its shape.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from overread.core.errors import UnreadableFile
from overread.core.recording import FilePatient
from overread.formats import fields, limits
from overread.formats.contents import Contents
from overread.formats.decoding import decode_text
from overread.formats.short_recordings import contents_of, read_whole
from overread.formats.units import millivolts_per

_HEADER_LINES = 60
_PADDING = " \t,;|\"'\xa0\0\x1a"
_DEVICE = re.compile(r"Watch\d+[,.;\t]\d")
_SPLIT_NUMBER = re.compile(r"(?<=\d)[\s\"]*[,;\t|][\s\"]*(?=\d)")  # at its decimal comma
_SAMPLE = re.compile(r"([-+−–]?\d+)(?:[.٫](\d+))?([eE][-+]?\d+)?")
_RATE = re.compile(r"(\d{3})(?:\.(\d+))?\s*[^\W\d]+")
_MOMENT = re.compile(r"\w{1,4}[-/.]\w{1,4}[-/.]\w{1,4}[ T]+\d\d?:\d\d")


def looks_like_apple(text: str) -> bool:
    header = "\n".join(text.splitlines()[:_HEADER_LINES])
    return bool(_DEVICE.search(header) or ("Watch" in header and _rate_hz(header.splitlines())))


def read_apple(path: Path) -> Contents:
    numbered = enumerate(decode_text(read_whole(path, limits.MAX_STRIP_TEXT_BYTES)).splitlines(), 1)
    lines = [(number, bare) for number, line in numbered if (bare := line.strip(_PADDING))]
    samples = [_SAMPLE.fullmatch(_SPLIT_NUMBER.sub(".", line[:100])) for _, line in lines]
    filled = [index for index, sample in enumerate(samples) if sample]
    if len(filled) <= max(len(lines) / 2, _HEADER_LINES):
        raise UnreadableFile("It is an Apple Watch export, but not with one sample on each line.")
    header = [index for index, (_, line) in enumerate(lines[:_HEADER_LINES]) if _is_header(line)]
    first = next(index for index in filled if index > max(header, default=-1))
    values = [_value(line) for _, line in lines[:first]]
    strip = [_number(sample) if sample else np.nan for sample in samples[first : filled[-1] + 1]]
    unread = [lines[i][0] for i in range(first, filled[-1]) if not samples[i]]
    rate_hz = _rate_hz([line for _, line in lines[:first]])
    # A spreadsheet that cannot write µ leaves a stand-in; the watch has no other unit.
    unit = next((value for value in values if millivolts_per(value)), "uV")
    contents = replace(
        contents_of("apple", [("I", np.array(strip))], rate_hz, unit),
        warnings=[f"Line {unread[0]} is not a number; such samples are missing."] if unread else [],
    )
    # The name and the birth date come just before the time of recording.
    dated = [index for index, value in enumerate(values) if _MOMENT.match(value)]
    if not dated:
        return contents
    name, birth = ["", "", *values[: dated[-1]]][-2:]
    return replace(
        contents,
        start_date=fields.find_date(values[dated[-1]]),
        start_time=fields.find_time(values[dated[-1]]),
        patient=FilePatient(name=name, birth_date=fields.find_date(birth)),
    )


def _is_header(line: str) -> bool:
    return bool(_DEVICE.search(line) or _rate_hz([line])) or line[-1] in "Vv"


def _rate_hz(lines: list[str]) -> float | None:
    rates = (_RATE.fullmatch(_SPLIT_NUMBER.sub(".", _value(line))) for line in reversed(lines))
    return next((float(f"{rate[1]}.{rate[2] or 0}") for rate in rates if rate), None)


def _value(line: str) -> str:
    """Return what follows the first separator; a later one may be a decimal comma."""
    return "".join(re.split(r"[,;\t|]", line[:500], maxsplit=1)[1:]).strip(_PADDING)


def _number(sample: re.Match[str]) -> float:
    whole, fraction, exponent = sample.groups("")
    return fields.number(f"{whole.replace('–', '-')}.{fraction}{exponent}") or 0.0
