"""A live study's notes, read and written without opening its labels."""

from datetime import UTC

from sqlalchemy.orm import Session

from overread.review.details import parse_zone
from overread.review.history.log import PATIENT_DIARY, Entry
from overread.review.history.operations import Operation
from overread.review.notes import Notes
from overread.review.urgency import Urgency
from overread.services.studies.transitions import set_awaiting_call
from overread.store.files import new_name
from overread.store.studies import add_entry
from overread.store.tables.base import now
from overread.store.tables.live import LiveRow
from overread.store.tables.studies import StudyRow

MONITOR, PATIENT = "monitor", "patient"  # as the author and the role of a log entry


def append_entry(
    db: Session, study: StudyRow, action: str, description: str, *operations: Operation
) -> None:
    """Append to the log, under the caller's lock. Whoever opens the study next catches up."""
    author = PATIENT if action == PATIENT_DIARY else MONITOR
    entry = Entry(
        revision=study.revision + 1,
        action=action,
        author=author,
        role=author,
        at=now(),
        description=description,
        operations=operations,
    )
    add_entry(db, study, entry, new_name(), ())


def flag_on_worklist(db: Session, study: StudyRow, urgency: Urgency, title: str) -> None:
    """Add a new critical event to the worklist's columns, without deriving the whole study.

    The next edit or scan computes them afresh from all the labels.
    """
    if title not in study.critical_titles:
        known = study.critical_titles
        study.critical_titles = [title, *known] if urgency is Urgency.CALL_NOW else [*known, title]
    study.urgency = max(study.urgency, urgency.value)
    if urgency is Urgency.CALL_NOW:
        set_awaiting_call(db, study, True)


def note_start(study: StudyRow, live: LiveRow) -> None:
    """Fill in a missing start time. Call it before the first labels, when no edit can exist."""
    notes = Notes.model_validate(study.uploaded_notes)
    if notes.details.start_time is None and live.started_at:
        zone = notes.details.time_zone or "UTC"
        start = live.started_at.astimezone(parse_zone(zone) or UTC).replace(microsecond=0)
        details = notes.details.model_copy(
            update={"start_date": start.date(), "start_time": start.time(), "time_zone": zone}
        )
        study.uploaded_notes = notes.model_copy(update={"details": details}).model_dump(mode="json")
        study.start_date = details.start_date
