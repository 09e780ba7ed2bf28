"""Queries about the recordings taken from the watched folder."""

from collections.abc import Sequence

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from overread.store.tables.patients import ArrivalRow, ArrivalStatus


def arrival_in_folder(db: Session, folder: str) -> ArrivalRow | None:
    return db.scalar(select(ArrivalRow).filter_by(folder=folder))


def arrivals_at(
    db: Session, *statuses: ArrivalStatus, limit: int | None = None
) -> Sequence[ArrivalRow]:
    """Return the arrivals with these statuses, oldest first, and the refused ones last."""
    query = select(ArrivalRow).where(ArrivalRow.status.in_(statuses))
    order = ArrivalRow.status == ArrivalStatus.REFUSED, ArrivalRow.id
    return db.scalars(query.order_by(*order).limit(limit)).all()


def arrivals_with_files(db: Session) -> Sequence[ArrivalRow]:
    return arrivals_at(db, ArrivalStatus.NEW, ArrivalStatus.WAITING)


def count_for_people(db: Session) -> int:
    """Count the arrivals that need a person: those waiting to be matched, or refused."""
    query = select(func.count(ArrivalRow.id)).where(ArrivalRow.status != ArrivalStatus.NEW)
    return db.scalar(query) or 0
