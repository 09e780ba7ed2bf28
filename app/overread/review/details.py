"""A study's patient, kind, indication and start time, and the checks on them."""

from datetime import date, time, timedelta, timezone, tzinfo
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field

from overread.core.errors import OverreadError
from overread.core.recording import Recording
from overread.review.values import Line, Text, Value

StudyKind = Literal["holter", "resting", "strip"]

ADULT_YEARS = 18
LONGEST_SHORT_ECG_S = 120
RESTING_LEADS = 8  # the twelve leads hold eight independent ones


def parse_zone(name: str) -> tzinfo | None:
    """Return the zone for an IANA name or an offset such as +02:00, or None for empty text."""
    if not name:
        return None
    try:
        if name[0] in "+-":
            return time.fromisoformat(f"00:00{name}").tzinfo
        return ZoneInfo(name)
    except (ValueError, OSError, ZoneInfoNotFoundError):
        raise ValueError("that is no time zone; give one like Europe/Rome or +02:00") from None


def _checked_zone(name: str) -> str:
    parse_zone(name)
    return name


def _without_offset(start: time) -> time:
    if start.tzinfo is not None:
        raise ValueError("give the clock time alone, and its zone in time_zone")
    return start


# Far enough from the calendar's ends that adding a recording's length cannot overflow.
Day = Annotated[date, Field(ge=date(1800, 1, 1), le=date(9000, 1, 1))]


TimeZone = Annotated[Line, AfterValidator(_checked_zone)]


class Patient(Value):
    """A study's own copy. The identifier, name and birth date say whose study it is."""

    identifier: Line = ""
    name: Line = ""
    birth_date: Day | None = None
    age_years: Annotated[int, Field(ge=0, le=150)] | None = None
    """At the time of the recording, for when the birth date is not known."""
    sex: Literal["female", "male", "other"] | None = None
    medication: Text = ""
    known_af: bool = False
    device: Literal["none", "pacemaker", "icd", "crt"] | None = None
    device_mode: Line = ""
    device_lower_rate_bpm: Annotated[int, Field(ge=20, le=200)] | None = None
    referrer: Line = ""

    @property
    def is_paced_by_device(self) -> bool:
        """Whether a device that can pace is recorded, as every ICD can."""
        return self.device not in (None, "none") or self.device_lower_rate_bpm is not None


class StudyDetails(Value):
    patient: Patient = Patient()
    kind: StudyKind = "holter"
    indication: Text = ""
    start_date: Day | None = None
    start_time: Annotated[time, AfterValidator(_without_offset)] | None = None
    time_zone: TimeZone = ""
    """An IANA name or an offset such as +02:00. Without one, times are shown as recorded."""

    @classmethod
    def from_recording(cls, recording: Recording) -> Self:
        """Return the details in a recording's header, without any impossible values."""
        known, start = recording.patient, recording.start_time
        offset = start.utcoffset() if start else None
        return cls(
            patient=Patient(
                identifier=_clean(known.identifier),
                name=_clean(known.name),
                birth_date=_plausible(known.birth_date),
                age_years=known.age_years if known.age_years in range(151) else None,
                sex=known.sex,
                medication=_clean(known.medication),
                device="pacemaker" if known.has_pacemaker else None,
            ),
            kind=_kind_of(recording),
            start_date=_plausible(recording.start_date),
            start_time=start.replace(tzinfo=None) if start else None,
            time_zone="" if offset is None else time(tzinfo=timezone(offset)).isoformat()[8:],
        )

    def age_years(self, uploaded_on: date) -> int | None:
        """Return the patient's age at the recording, or at its upload if it has no date."""
        born, on = self.patient.birth_date, self.start_date or uploaded_on
        if born is None:
            return self.patient.age_years
        return on.year - born.year - ((on.month, on.day) < (born.month, born.day))


def birth_date_problem(born: date | None, start_date: date | None = None) -> str | None:
    """Return why a birth date cannot be true, if it cannot, given a recording's start date."""
    if born and born > date.today() + timedelta(days=1):  # it may be tomorrow for the patient
        return "“Birth date” cannot be in the future."
    if born and start_date and born > start_date:
        return "“Birth date” cannot be after the recording's “Start date”."
    return None


def require_possible(wanted: StudyDetails, stored: StudyDetails | None = None) -> None:
    """Refuse an impossible birth date, unless it and the start date are as they were stored."""

    def dates(details: StudyDetails) -> tuple[date | None, date | None]:
        return details.patient.birth_date, details.start_date

    problem = birth_date_problem(*dates(wanted))
    if problem and not (stored and dates(stored) == dates(wanted)):
        raise OverreadError(problem)


def details_warnings(stored: StudyDetails) -> list[str]:
    """Return warnings about stored or imported details that an edit would be refused for."""
    problem = birth_date_problem(stored.patient.birth_date, stored.start_date)
    return [f"Correct the details: {problem}"] if problem else []


def _clean(text: str) -> str:
    return text.replace("\x00", "")[:200]


def _plausible(day: date | None) -> date | None:
    return day if day and 1800 <= day.year < 9000 else None


def _kind_of(recording: Recording) -> StudyKind:
    if recording.duration_s > LONGEST_SHORT_ECG_S:
        return "holter"
    return "resting" if len(recording.leads) >= RESTING_LEADS else "strip"
