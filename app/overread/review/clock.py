"""Time of day for a position in the recording. Correcting the start never moves a position."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import Self

from overread.review.details import StudyDetails, parse_zone
from overread.review.sleep import Range, nights_given_sleep
from overread.review.thresholds import Thresholds

UNKNOWN_DATE = date(2000, 1, 1)  # stands in for day 1 where only the time is known
SECONDS_PER_HOUR = 3600
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def day_and_month(day: date) -> str:
    """Return "5 Mar", which no country misreads, whatever the server's locale."""
    return f"{day.day} {_MONTHS[day.month - 1]}"


def full_date(day: date) -> str:
    return f"{day_and_month(day)} {day.year}"


@dataclass(frozen=True, slots=True, kw_only=True)
class Clock:
    """Converts between sample positions and the time of day.

    Without a start time it counts elapsed time, as if the recording began at midnight.
    """

    sampling_rate_hz: float
    start_utc: datetime
    zone: tzinfo
    knows_date: bool
    knows_time: bool
    sleep_marks: tuple[tuple[int, bool], ...] = ()  # positions in order; True for falling asleep

    @classmethod
    def of(cls, details: StudyDetails, sampling_rate_hz: float) -> Self:
        zone = parse_zone(details.time_zone) or UTC
        day, start = details.start_date or UNKNOWN_DATE, details.start_time
        zone = UTC if start is None else zone
        return cls(
            sampling_rate_hz=sampling_rate_hz,
            start_utc=datetime.combine(day, start or time(), zone).astimezone(UTC),
            zone=zone,
            knows_date=details.start_date is not None and start is not None,
            knows_time=start is not None,
        )

    def at(self, sample: int) -> datetime:
        """Return the local date and time of a position."""
        elapsed = timedelta(seconds=sample / self.sampling_rate_hz)
        return (self.start_utc + elapsed).astimezone(self.zone)

    def sample_at(self, day_number: int, clock_time: time, *, later: bool = False) -> int:
        """Return the position of a clock time on the recording's day 1, 2…; it may lie outside.

        Of a time that occurs twice, when the clocks go back, it is the first unless `later` is
        asked for or the recording began after the first.
        """
        day = self.at(0).date() + timedelta(days=day_number - 1)
        first, second = (
            datetime.combine(day, clock_time.replace(fold=fold), self.zone).astimezone(UTC)
            for fold in (0, 1)
        )
        moment = max(first, second) if later or first < self.start_utc else first
        return round((moment - self.start_utc).total_seconds() * self.sampling_rate_hz)

    def sample_after(self, day_number: int, elapsed: time) -> int:
        """Return the position of a time that is counted from the start, in days of 24 hours."""
        since = datetime.combine(UNKNOWN_DATE, elapsed, None) - datetime.combine(
            UNKNOWN_DATE, time()
        )
        return round(
            (since + timedelta(days=day_number - 1)).total_seconds() * self.sampling_rate_hz
        )

    def day_number(self, sample: int) -> int:
        """Return the calendar day of a position, counting the first as 1."""
        return (self.at(sample).date() - self.at(0).date()).days + 1

    def describe(self, sample: int) -> str:
        """Return a time for a sentence: "03:10:05 on 5 Mar", or with no start "0:12:41 elapsed"."""
        if not self.knows_time:
            return f"{self.time_of_day(sample)} elapsed"
        return " on ".join(filter(None, (self.time_of_day(sample), self.day_name(sample))))

    def stamp(self, sample: int) -> str:
        """Return a time for a table or an axis: "5 Mar 03:10:05" or, with no start, "0:12:41"."""
        return f"{self.day_name(sample)} {self.time_of_day(sample)}".lstrip()

    def time_of_day(self, sample: int) -> str:
        """Return "03:10:05", or the elapsed time "0:12:41" if the start is not known."""
        if self.knows_time:
            return self.at(sample).strftime("%H:%M:%S")
        minutes, seconds = divmod(int(sample / self.sampling_rate_hz), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"

    def day_name(self, sample: int) -> str:
        """Return "5 Mar". Without a date it is "day 2", or empty on the first day."""
        if self.knows_date:
            return day_and_month(self.at(sample))
        day = self.day_number(sample)
        return f"day {day}" if self.knows_time and day > 1 else ""

    def is_night(self, sample: int, thresholds: Thresholds) -> bool:
        """Return whether a position lies in a night.

        It never does if the time is not known, so that the daytime's stricter limits apply.
        """
        return any(start <= sample < stop for start, stop in self._nights_to(sample, thresholds))

    def nights(self, sample_count: int, thresholds: Thresholds) -> list[Range]:
        """Return the recording's nights: the diary's sleep, or else the thresholds' hours."""
        nights = self._nights_to(sample_count, thresholds)
        cut = ((max(start, 0), min(stop, sample_count)) for start, stop in nights)
        return [(start, stop) for start, stop in cut if start < stop]

    def _nights_to(self, sample: int, thresholds: Thresholds) -> list[Range]:
        hours = thresholds.night_start_hour, thresholds.night_stop_hour
        return _nights(self, self.day_number(sample), *hours) if self.knows_time else []

    def hour_starts(self, sample_count: int) -> list[int]:
        """Return position 0, then the position at which each clock hour begins."""
        start = self.at(0)
        past_s = start.minute * 60 + start.second + start.microsecond / 1e6
        hours = int((past_s + sample_count / self.sampling_rate_hz) // SECONDS_PER_HOUR)
        hour_edges = (
            round((hour * SECONDS_PER_HOUR - past_s) * self.sampling_rate_hz)
            for hour in range(1, hours + 1)
        )
        return [0, *(sample for sample in hour_edges if 0 < sample < sample_count)]


@lru_cache(maxsize=256)
def _nights(clock: Clock, last_day: int, start_hour: int, stop_hour: int) -> list[Range]:
    usual = [
        (
            clock.sample_at(day, time(start_hour)),
            clock.sample_at(day + (stop_hour < start_hour), time(stop_hour)),
        )
        for day in range(last_day + 2)
    ]
    return nights_given_sleep(usual, clock.sleep_marks, SECONDS_PER_HOUR * clock.sampling_rate_hz)
