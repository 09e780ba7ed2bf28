from datetime import date, time

import pytest
from pydantic import ValidationError

from overread.review.clock import Clock
from overread.review.details import StudyDetails
from overread.review.notes import DiaryEntry, Notes, SleepMark
from overread.review.thresholds import Thresholds

HOUR = 3600


def clock(**details):
    return Clock.of(StudyDetails(**details), 1.0)


def test_days_advance_at_midnight():
    evening = clock(start_time=time(23, 30))
    assert [evening.describe(s) for s in (60, HOUR)] == ["23:31:00", "00:30:00 on day 2"]
    assert evening.hour_starts(2 * HOUR) == [0, HOUR // 2, 3 * HOUR // 2]


def test_without_a_start_time_it_tells_elapsed_time():
    assert clock().describe(26 * HOUR + 61) == "26:01:01 elapsed"


def test_a_change_of_clocks_moves_the_time_of_day_but_not_the_position():
    spring = clock(start_date=date(2026, 3, 29), start_time=time(1), time_zone="Europe/Rome")
    assert spring.describe(HOUR) == "03:00:00 on 29 Mar"
    assert spring.sample_at(1, time(4)) == 2 * HOUR


def test_correcting_the_start_moves_a_typed_diary_entry_but_not_a_button_mark():
    typed, pressed = DiaryEntry(text="Dizzy", clock_time=time(12)), DiaryEntry(text="", sample=99)
    clocks = clock(start_time=time(10)), clock(start_time=time(11))
    assert [typed.position(c) for c in clocks] == [2 * HOUR, HOUR]
    assert [pressed.position(c) for c in clocks] == [99, 99]


@pytest.mark.parametrize("zone", ["Mars/Olympus", "+99", "../etc", "Europe"])
def test_an_unknown_zone_is_refused(zone):
    with pytest.raises(ValidationError, match="no time zone"):
        StudyDetails(time_zone=zone)


@pytest.mark.parametrize(
    ("marks", "nights_h"),
    [
        ([], [(10, 18), (34, 42)]),
        ([(1, 23, True), (2, 8, False)], [(11, 20), (34, 42)]),
        ([(1, 23, True)], [(11, 18), (34, 42)]),
        ([(3, 9, False)], [(10, 18), (34, 45)]),
        ([(1, 14, True), (1, 15, False)], [(2, 3), (10, 18), (34, 42)]),
        ([(2, 8, True), (2, 15, False)], [(20, 27)]),
    ],
    ids=["none", "late", "no waking", "no falling asleep", "nap", "night shift"],
)
def test_sleep_and_wake_times_decide_the_nights(marks, nights_h):
    sleep = {
        str(n): SleepMark(day_number=day, clock_time=time(hour), is_asleep=is_asleep)
        for n, (day, hour, is_asleep) in enumerate(marks)
    }
    limits = Thresholds()
    notes = Notes(details=StudyDetails(start_time=time(12)), thresholds=limits, sleep=sleep)
    two_days = notes.clock(1.0)
    assert two_days.nights(48 * HOUR, limits) == [(a * HOUR, b * HOUR) for a, b in nights_h]
    at_night = [hour for hour in range(48) if two_days.is_night(hour * HOUR, limits)]
    assert at_night == [hour for night in nights_h for hour in range(*night)]
