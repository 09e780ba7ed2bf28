"""Queries about the workers, and the scans that wait for them."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from overread.store.tables.base import now
from overread.store.tables.lab import WorkerRow
from overread.store.tables.studies import UNFINISHED, ScanRow, StudyRow


def note_alive(db: Session, worker_id: str, name: str, trusted_for_s: float) -> None:
    """Record this worker's heartbeat, and delete the workers whose heartbeats have expired."""
    moment = _shared_time(db)
    db.execute(delete(WorkerRow).where(WorkerRow.alive_until < moment, WorkerRow.id != worker_id))
    alive_until = moment + timedelta(seconds=trusted_for_s)
    db.merge(WorkerRow(id=worker_id, name=name, alive_until=alive_until))


def forget(db: Session, **which: str) -> None:
    """Delete the matching workers."""
    db.execute(delete(WorkerRow).filter_by(**which))


def living(db: Session) -> set[str]:
    """Return the ids of the workers whose heartbeat has not expired."""
    return set(db.scalars(select(WorkerRow.id).where(WorkerRow.alive_until >= _shared_time(db))))


def unfinished_scans(db: Session, limit: int) -> Sequence[tuple[StudyRow, ScanRow]]:
    """Return the queued and running scans with their studies, the oldest first."""
    query = select(StudyRow, ScanRow).join(ScanRow).where(ScanRow.status.in_(UNFINISHED))
    return db.execute(query.order_by(ScanRow.requested_at).limit(limit)).all()


def backlog(db: Session) -> tuple[int, datetime | None]:
    """Return how many scans are unfinished, and when the oldest was asked for."""
    query = select(func.count(), func.min(ScanRow.requested_at))
    count, oldest = db.execute(query.where(ScanRow.status.in_(UNFINISHED))).one()
    return count, oldest


def _shared_time(db: Session) -> datetime:
    """Return the database's time, since the clocks of several machines may disagree."""
    if db.get_bind().dialect.name == "sqlite":
        return now()
    return db.execute(select(func.clock_timestamp())).scalar_one()
