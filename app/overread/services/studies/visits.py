"""Who has a study open, and which ranges have been on screen."""

from collections.abc import Collection, Sequence
from datetime import timedelta

from sqlalchemy.orm import Session

from overread.core.ranges import merge_ranges
from overread.services.audit import audit, audit_later
from overread.services.lab import Lab
from overread.services.outages import unless_unwritable
from overread.services.people import Person
from overread.services.studies.opening import require_study
from overread.store import studies
from overread.store.tables.base import now
from overread.store.tables.studies import VisitRow

PRESENCE = timedelta(seconds=45)  # pages call in more often than this
NEW_VISIT = timedelta(minutes=15)


def record_visit(
    lab: Lab, study_id: int, person: Person, seen: Sequence[tuple[int, int]] = ()
) -> None:
    """Record that a person has the study open, and the ranges seen. Audit a new visit."""
    with lab.database.reading() as db:
        visit = studies.find_visit(db, study_id, person.name)
    if visit and not seen and now() - visit.last_seen_at < PRESENCE / 3:
        return
    with unless_unwritable(), lab.database.writing() as db:
        require_study(db, study_id, lock=True)
        visit = renew_visit(db, study_id, person)
        visit.seen_ranges = _merged([*visit.seen_ranges, *seen])
        return
    # What is seen meanwhile goes unrecorded, and so has to be looked at again.
    views, key = lab.unstored.views, (study_id, person.name)
    if now() - views.get(key, now() - 2 * NEW_VISIT) > NEW_VISIT:
        audit_later(lab, person.name, "view", study_id)
    views[key] = now()


def renew_visit(db: Session, study_id: int, person: Person) -> VisitRow:
    """Note that a person has the study open now. The caller holds the study's lock."""
    visit = studies.find_visit(db, study_id, person.name)
    if visit is None or now() - visit.last_seen_at > NEW_VISIT:
        audit(db, person.name, "view", study_id)
    if visit is None:
        db.add(visit := VisitRow(study_id=study_id, user_name=person.name, seen_ranges=[]))
    visit.last_seen_at = now()
    return visit


def end_visits(db: Session, study_ids: Collection[int], person: Person) -> None:
    """Note that a person no longer has these studies open."""
    for study_id in study_ids:
        if visit := studies.find_visit(db, study_id, person.name):
            visit.last_seen_at = min(visit.last_seen_at, now() - PRESENCE)


def seen_ranges(lab: Lab, study_id: int) -> list[list[int]]:
    """Return the ranges that anyone has had on screen at a readable scale."""
    with lab.database.reading() as db:
        return _merged([r for visit in studies.visits_of(db, study_id) for r in visit.seen_ranges])


def _merged(ranges: Sequence[Sequence[int]]) -> list[list[int]]:
    return merge_ranges((start, stop) for start, stop in ranges).tolist()
