"""Queries about the outbox."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from overread.store.tables.base import now
from overread.store.tables.live import EventRow
from overread.store.tables.outbox import (
    UNSETTLED,
    Channel,
    ChannelRow,
    DeliveryStatus,
    MessageKind,
    OutboxRow,
)

IS_WAITING = OutboxRow.status == DeliveryStatus.WAITING
IS_FAILED = OutboxRow.status == DeliveryStatus.FAILED
IS_UNSETTLED = OutboxRow.status.in_(UNSETTLED)


def is_on(db: Session, channel: Channel) -> bool:
    """Return whether the channel is enabled."""
    return db.get(ChannelRow, channel) is not None


def mark_served(db: Session, channel: Channel) -> None:
    """Turn a channel on if it is off, and record that a server runs it now."""
    insert = sqlite.insert if db.get_bind().dialect.name == "sqlite" else postgresql.insert
    served = {"served_at": now()}
    row = insert(ChannelRow).values(name=channel, **served)
    db.execute(row.on_conflict_do_update(index_elements=["name"], set_=served))


def enqueue(
    db: Session,
    kind: MessageKind,
    study_id: int | None = None,
    *,
    report_number: int | None = None,
    alert_id: int | None = None,
) -> OutboxRow | None:
    """Add a message in the caller's transaction, unless its channel is off."""
    if not is_on(db, kind.channel):
        return None
    row = OutboxRow(
        channel=kind.channel,
        kind=kind,
        study_id=study_id,
        report_number=report_number,
        alert_id=alert_id,
    )
    db.add(row)
    return row


def next_due(db: Session, channel: Channel, at: datetime) -> int | None:
    """Return the id of the message to attempt now. No result overtakes an earlier one."""
    waiting = select(OutboxRow.id, OutboxRow.due_at).where(IS_WAITING).filter_by(channel=channel)
    if channel is Channel.NOTIFICATIONS:  # a new one must not wait behind retries
        waiting = waiting.where(OutboxRow.due_at <= at).order_by(OutboxRow.attempts)
    first = db.execute(waiting.order_by(OutboxRow.id).limit(1)).first()
    return first.id if first and first.due_at <= at else None


def find_message(db: Session, message_id: int, *, lock: bool = False) -> OutboxRow | None:
    return db.get(OutboxRow, message_id, with_for_update=lock or None)


def messages(
    db: Session, *where: ColumnElement[bool], limit: int | None = None
) -> Sequence[OutboxRow]:
    """Return the matching messages, the newest first."""
    query = select(OutboxRow).where(*where).order_by(OutboxRow.id.desc())
    return db.scalars(query.limit(limit)).all()


def results_of(db: Session, study_id: int | None) -> Sequence[OutboxRow]:
    return messages(db, OutboxRow.study_id == study_id, OutboxRow.kind == MessageKind.RESULT)


def notified_alerts(db: Session) -> set[int]:
    """Return the ids of the waiting live alerts that have a message."""
    query = select(EventRow.id).join(OutboxRow, OutboxRow.alert_id == EventRow.id)
    return set(db.scalars(query.where(EventRow.is_waiting)))


def count_messages(db: Session, *where: ColumnElement[bool]) -> int:
    return db.scalar(select(func.count(OutboxRow.id)).where(*where)) or 0
