"""A study's log, as its history shows it."""

from datetime import datetime

from overread.review.history.log import in_force, undoable
from overread.review.values import Value
from overread.services.lab import Lab
from overread.services.people import Person
from overread.services.studies.editing import editor_role
from overread.services.studies.opening import require_state, require_study
from overread.store import studies


class HistoryEntry(Value):
    revision: int
    action: str
    description: str
    author: str
    role: str
    at: datetime
    notices: list[str]
    undone: bool
    can_undo: bool
    start_sample: int | None
    """Where in the recording, if anywhere."""


def list_history(lab: Lab, study_id: int, person: Person) -> list[HistoryEntry]:
    with lab.database.reading() as db:
        row = require_study(db, study_id)
        log, notices = require_state(lab, db, row).log, studies.notices_of(db, study_id)
    counting = set(in_force(log))
    own = set(undoable(log, person.name)) if editor_role(row, person) else set()
    return [
        HistoryEntry(
            revision=entry.revision,
            action=entry.action,
            description=entry.description,
            author=entry.author,
            role=entry.role,
            at=entry.at,
            notices=notices.get(entry.revision, []),
            undone=entry not in counting,
            can_undo=entry in own,
            start_sample=entry.start_sample,
        )
        for entry in log
    ]
