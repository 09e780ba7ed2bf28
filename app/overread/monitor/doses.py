"""Reminders to take a medicine."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta, tzinfo
from typing import Annotated

from pydantic import Field

from overread.review.values import Line, Value

REMINDED_FOR = timedelta(hours=4)


class Dose(Value):
    medicine: Annotated[Line, Field(min_length=1, max_length=100)]
    at: time
    """Every day, in the study's time zone."""


def due_doses(
    doses: Sequence[Dose], zone: tzinfo, since: datetime, now: datetime
) -> list[tuple[Dose, datetime]]:
    """Return the doses that fell due within `REMINDED_FOR` and after `since`, oldest first."""
    today = now.astimezone(zone).date()
    due = [
        (dose, moment)
        for day in (today - timedelta(days=1), today)
        for dose in doses
        if max(since, now - REMINDED_FOR) <= (moment := datetime.combine(day, dose.at, zone)) <= now
    ]
    return sorted(due, key=lambda pair: pair[1])
