"""The patient and the time of an SCP-ECG record (its section 1)."""

import struct
from collections import defaultdict
from datetime import date, time, timedelta, timezone

from overread.core.recording import FilePatient
from overread.formats import fields

_LAST_NAME, _FIRST_NAME, _IDENTIFIER, _AGE, _BIRTH, _SEX, _DRUG = 0, 1, 2, 4, 5, 8, 10
_DEVICE, _DATE, _TIME, _HISTORY, _ZONE, _END = 14, 25, 26, 32, 34, 255
_FIXED_SIZES = {4: 3, 5: 4, 6: 3, 7: 3, 8: 1, 9: 1, 11: 2, 12: 2, 24: 1, 25: 4, 26: 3, 27: 2, 28: 2}
_PACEMAKER = 42
_AGE_UNITS_A_YEAR = {1: 1, 2: 12, 3: 52, 4: 365, 5: 8766}
_ENCODINGS_BY_LANGUAGE = {
    **{0x03 + 8 * n: f"iso8859-{part}" for n, part in enumerate((2, 4, 5, 6, 7, 8, 11, 15))},
    0x07: "utf-16-le",
    0x0F: "shift_jis",
    0x17: "euc_jp",
    0x1F: "euc_jp",
    0x27: "gb2312",
    0x2F: "cp949",
    0x37: "utf-8",
}


class Details:
    """The parsed section. A field that is absent or malformed is unknown."""

    def __init__(self, section: bytes) -> None:
        self._tags = _tags(section, {}) or _tags(section, _FIXED_SIZES) or defaultdict(list)

    @property
    def start_date(self) -> date | None:
        return fields.valid_date(*self._numbers(_DATE, "<HBB"))

    @property
    def start_time(self) -> time | None:
        clock = fields.valid_time(*self._numbers(_TIME, "BBB")) if self._tags[_TIME] else None
        (offset_min,) = self._numbers(_ZONE, "<h")
        if clock and self._tags[_ZONE] and abs(offset_min) <= 14 * 60:
            return clock.replace(tzinfo=timezone(timedelta(minutes=offset_min)))
        return clock

    @property
    def patient(self) -> FilePatient:
        last, first, identifier = (
            self._text(self._value(tag)) for tag in (_LAST_NAME, _FIRST_NAME, _IDENTIFIER)
        )
        born = fields.valid_date(*self._numbers(_BIRTH, "<HBB"))
        drugs = (self._text(drug[3:]) for drug in self._tags[_DRUG])
        is_paced = any(codes[:1] == b"\0" and _PACEMAKER in codes for codes in self._tags[_HISTORY])
        return FilePatient(
            identifier=identifier,
            name=fields.full_name(first, last),
            birth_date=born,
            age_years=fields.age_years(str(self._age_years(born))),
            sex=fields.sex({1: "m", 2: "f"}.get(self._numbers(_SEX, "B")[0], "")),
            medication=", ".join(filter(None, drugs)),
            has_pacemaker=is_paced or None,
        )

    def _age_years(self, born: date | None) -> int | None:
        age, unit = self._numbers(_AGE, "<HB")
        if age and unit in _AGE_UNITS_A_YEAR:
            return age // _AGE_UNITS_A_YEAR[unit]
        if born and (day := self.start_date):
            return day.year - born.year - ((day.month, day.day) < (born.month, born.day))
        return None

    def _value(self, tag: int) -> bytes:
        return next(iter(self._tags[tag]), b"")

    def _numbers(self, tag: int, layout: str) -> tuple[int, ...]:
        return struct.unpack_from(layout, self._value(tag).ljust(struct.calcsize(layout), b"\0"))

    def _text(self, raw: bytes) -> str:
        stated = _ENCODINGS_BY_LANGUAGE.get(self._numbers(_DEVICE, "16xB")[0])
        if stated is None:
            return fields.decode(raw)
        return raw.decode(stated, errors="replace").partition("\0")[0].strip(" \ufeff")


def _tags(section: bytes, sizes: dict[int, int]) -> dict[int, list[bytes]] | None:
    """Return each tag's values, or None if they overrun. `sizes` overrule the stated lengths."""
    tags, at = defaultdict(list), 0
    while at + 3 <= len(section) and section[at] != _END:
        tag, stated = struct.unpack_from("<BH", section, at)
        start, at = at + 3, at + 3 + sizes.get(tag, stated)
        if at > len(section):
            return None
        tags[tag].append(section[start:at])
    return tags
