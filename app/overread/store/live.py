"""Queries about live studies and their events."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import ColumnElement, case, func, select, update
from sqlalchemy.orm import Session

from overread.store.tables.live import EventRow, LiveRow
from overread.store.tables.studies import Stage, StudyRow

_IS_LIVE = StudyRow.stage == Stage.LIVE
_LIVE_IDS = select(StudyRow.id).where(_IS_LIVE)


def find_live(db: Session, study_id: int, *, lock: bool = False) -> LiveRow | None:
    return db.get(LiveRow, study_id, with_for_update=lock or None, populate_existing=lock)


def find_patient(db: Session, secret_hash: str) -> LiveRow | None:
    return db.scalar(select(LiveRow).filter_by(patient_hash=secret_hash))


def find_recorder(db: Session, secret_hash: str) -> LiveRow | None:
    return db.scalar(select(LiveRow).filter_by(recorder_hash=secret_hash))


def has_live_study(db: Session) -> bool:
    return db.scalar(_LIVE_IDS.limit(1)) is not None


def live_studies(db: Session) -> list[tuple[StudyRow, LiveRow]]:
    query = select(StudyRow, LiveRow).join(LiveRow).where(_IS_LIVE).order_by(StudyRow.id)
    return [(study, live) for study, live in db.execute(query)]


def renew_leases(db: Session, monitor: str, now: datetime, until: datetime, most_new: int) -> None:
    """Extend this monitor's leases, and take up to `most_new` studies that none holds."""
    may_take = LiveRow.study_id.in_(_LIVE_IDS)
    free = select(LiveRow.study_id).where(may_take, LiveRow.lease_until <= now).limit(most_new)
    own = select(LiveRow.study_id).where(may_take, LiveRow.monitor == monitor)
    # One lock at a time and none waited for, so that two monitors cannot deadlock.
    for chosen in (own, free):
        ids = db.scalars(chosen.with_for_update(skip_locked=True)).all()
        if ids:
            lease = update(LiveRow).values(monitor=monitor, lease_until=until)
            db.connection().execute(lease.where(LiveRow.study_id.in_(ids)))


def held_by(db: Session, monitor: str) -> dict[int, tuple[int, int, bool]]:
    """Return (revision, samples received, is ending) by id, for this monitor's studies."""
    columns = StudyRow.id, StudyRow.revision, LiveRow.received_samples, LiveRow.ended_at
    query = select(*columns).join(LiveRow).where(_IS_LIVE, LiveRow.monitor == monitor)
    return {
        study_id: (revision, received, ended_at is not None)
        for study_id, revision, received, ended_at in db.connection().execute(query)
    }


def find_event(db: Session, study_id: int, key: str, *, lock: bool = False) -> EventRow | None:
    query = select(EventRow).filter_by(study_id=study_id, key=key)
    return db.scalar(query.with_for_update() if lock else query)


def events_of(
    db: Session, study_id: int, *where: ColumnElement[bool], limit: int | None = None
) -> Sequence[EventRow]:
    """Return a study's matching events, the newest first."""
    query = select(EventRow).filter_by(study_id=study_id).where(*where)
    return db.scalars(query.order_by(EventRow.id.desc()).limit(limit)).all()


def last_actions(db: Session, study_id: int, condition: str) -> Sequence[int | None]:
    """Return the sample of a condition's last strip, interview, alert and call request."""
    marks = EventRow.strip_start, EventRow.asked_at, EventRow.alerted_at, EventRow.called_at
    query = select(*(func.max(case((mark.is_not(None), EventRow.sample))) for mark in marks))
    return db.execute(query.filter_by(study_id=study_id, condition=condition)).one()


def waiting_alerts(db: Session) -> Sequence[EventRow]:
    """Return the unacknowledged alerts, oldest first, including those of ended studies."""
    return db.scalars(select(EventRow).filter_by(is_waiting=True).order_by(EventRow.id)).all()
