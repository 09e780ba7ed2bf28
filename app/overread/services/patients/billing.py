"""The list of signed studies with their wear time, for billing."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta

from overread.report.spreadsheets import Cell
from overread.review.details import StudyDetails
from overread.services.lab import Lab
from overread.store.billing import first_signed_between

STUDIES_PER_BATCH = 500
_HEADER = (
    *("study_id", "accession_number", "patient_identifier", "patient_name", "birth_date"),
    *("referrer", "indication", "kind", "start_date", "wear_hours", "analysable_hours"),
    *("first_signed_at", "first_signed_by", "report_count", "not_for_care"),
)


def billing_rows(lab: Lab, since: date, until: date) -> Iterator[Sequence[Cell]]:
    """Yield a header, then each study first signed on these days in UTC, as last signed."""
    days = [datetime.combine(day, time(), UTC) for day in (since, until + timedelta(days=1))]
    yield _HEADER
    after_id = 0
    while True:
        with lab.database.reading() as db:
            rows = first_signed_between(db, *days, after_id=after_id, limit=STUDIES_PER_BATCH)
        if not rows:
            return
        after_id = rows[-1].id
        for row in rows:
            details = StudyDetails.model_validate(row.details)
            patient = details.patient
            yield (
                *(row.id, row.accession_number, patient.identifier, patient.name),
                *(_day(patient.birth_date), patient.referrer, details.indication, details.kind),
                *(_day(details.start_date), _hours(row.duration_s), _hours(row.analysable_s)),
                *(row.signed_at.isoformat(timespec="seconds"), row.signed_by, row.number),
                "simulated" if row.simulated else "research" if row.research_recording else "",
            )


def _day(day: date | None) -> str | None:
    return day.isoformat() if day else None


def _hours(seconds: float) -> float:
    return int(seconds * 1000 / 3600) / 1000  # down: codes change at whole hours
