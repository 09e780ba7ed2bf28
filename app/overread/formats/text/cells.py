"""The cells of a table: which are numbers or clock times, and their values."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from overread.formats import fields

DAY_S = 86_400
_EPOCH_ORDINAL = 719_163  # of 1970-01-01
_MISSING = frozenset(
    {"", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "--", "?"}
)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_TIDY = str.maketrans(
    dict(zip("０１２３４５６７８９．－", "0123456789.-", strict=True))
    | {"−": "-", "–": "-"}
    | dict.fromkeys(" \t\xa0\u202f\u2009'’\"\0\x1a")
)
_NUMBER = re.compile(
    r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+|\d{1,3}(?:,\d{3})+(?:\.\d*)?|\d{1,3}(?:\.\d{3})+(?:,\d*)?)"
    r"(?:e[-+]?\d+)?|[-+]?inf",
    re.ASCII | re.IGNORECASE,
)
_SPACED_DIGITS = re.compile(r"\d\s+(?!\d{3}(?!\d))[-+\d]")  # two numbers, not "1 234"
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[.,]\d{3})+")
_CLOCK = re.compile(
    r"(?:(?P<day>[^:]{6,20}?)[T ,]+)?(?:(?P<h>\d{1,3}):)?(?P<m>\d{1,4}):(?P<s>\d\d(?:[.,]\d+)?)"
    r"\s*(?P<half>[AP]M)?\s*(?P<zone>Z|UTC|[+-]\d\d?:?\d\d|[+-]\d\d)?",
    re.ASCII | re.IGNORECASE,
)
_CLOCK_PADDING = " \t'\"[]"


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    CLOCK = auto()
    TEXT = auto()


def kind_of(cell: str) -> Kind:
    tidy = cell[:100].translate(_TIDY)
    if tidy.lower() in _MISSING or _SPREADSHEET_ERROR.fullmatch(tidy):
        return Kind.EMPTY
    if _NUMBER.fullmatch(tidy) and not _SPACED_DIGITS.search(cell):
        return Kind.NUMBER
    return Kind.CLOCK if _CLOCK.fullmatch(cell[:100].strip(_CLOCK_PADDING)) else Kind.TEXT


class NumberColumn:
    """A column's parser, which learns whether "1,234" is about one or about a thousand."""

    def __init__(self) -> None:
        self.decimal_mark: str | None = None

    def parse(self, cells: Sequence[str]) -> tuple[NDArray[np.float64], list[int]]:
        """Return the values, NaN where missing, and the indices of cells that are not numbers."""
        joined = "\n".join(cells)
        if self.decimal_mark is None and ("." in joined or "," in joined):
            self.decimal_mark = _decimal_mark([c.translate(_TIDY) for c in cells[:20_000]])
        mark = self.decimal_mark or "."
        other = "," if mark == "." else "."
        if other not in joined and joined.count("\n") == len(cells) - 1:
            try:
                return np.array(
                    [c or "nan" for c in joined.replace(mark, ".").split("\n")], float
                ), []
            except ValueError:
                pass  # some cells need tidying, so take each in turn
        values, unread = np.full(len(cells), np.nan), []
        for index, cell in enumerate(cells):
            if (kind := kind_of(cell)) is Kind.NUMBER:
                values[index] = _value(cell[:100].translate(_TIDY), mark, other)
            elif kind is not Kind.EMPTY:
                unread.append(index)
        return values, unread


def _decimal_mark(cells: list[str]) -> str | None:
    marked = [cell for cell in cells if ("." in cell or "," in cell) and _NUMBER.fullmatch(cell)]
    if not marked:
        return None
    if plain := [c for c in marked if not _GROUPED.fullmatch(c) or ("." in c and "," in c)]:
        commas = sum(cell.rfind(",") > cell.rfind(".") for cell in plain)
        return "," if commas > len(plain) / 2 else "."
    # Each could be thousands. They are if whole numbers in the hundreds stand among them.
    used = "," if "," in marked[0] else "."
    hundreds = sum(len(digits := cell.lstrip("+-")) == 3 and digits.isdigit() for cell in cells)
    is_grouping = hundreds > len(marked) / 20 or any(cell.count(used) > 1 for cell in marked)
    return {",": ".", ".": ","}[used] if is_grouping else used


def _value(cell: str, mark: str, other: str) -> float:
    if mark in cell or _GROUPED.fullmatch(cell):
        cell = cell.replace(other, "")
    value = fields.number(cell)
    return np.nan if value is None else value


def clock_seconds(cells: Sequence[str]) -> tuple[NDArray[np.float64], list[int]]:
    """Parse clock times as `NumberColumn.parse` does numbers.

    Seconds count from 1970 if there is a date, and otherwise from midnight.
    """
    values, unread = np.full(len(cells), np.nan), []
    for index, cell in enumerate(cells):
        if found := _CLOCK.fullmatch(cell[:100].strip(_CLOCK_PADDING)):
            day, hour, minute, second, half, zone = found.groups("")
            hours = int(hour or 0)
            if half:
                hours = hours % 12 + 12 * (half.upper() == "PM")
            seconds = 3600 * hours + 60 * int(minute) + float(second.replace(",", "."))
            values[index] = _midnight_s(day, zone) + seconds
        elif kind_of(cell) is not Kind.EMPTY:
            unread.append(index)
    return values, unread


@lru_cache(maxsize=256)
def _midnight_s(day_text: str, zone_text: str) -> float:
    # Of 12/02/2024 and 13/02/2024 only one could be read, so all such dates are left to midnight.
    day = None if re.match(r"\d\d?[-/]\d", day_text) else fields.find_date(day_text)
    zone = fields.utc_offset(zone_text)
    offset_s = zone.utcoffset(None).total_seconds() if zone else 0
    return (day.toordinal() - _EPOCH_ORDINAL) * DAY_S * 1.0 - offset_s if day else -offset_s
