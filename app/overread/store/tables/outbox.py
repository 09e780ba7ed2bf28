"""Messages for other systems, from the transaction that causes them until they are delivered."""

import secrets
from datetime import datetime
from enum import StrEnum

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from overread.store.tables.base import Table, now


class Channel(StrEnum):
    RESULTS = "results"
    NOTIFICATIONS = "notifications"


class MessageKind(StrEnum):
    RESULT = "result"
    CALL_NOW = "call_now"
    ESCALATED_ALERT = "escalated_alert"
    TEST = "test"

    @property
    def channel(self) -> Channel:
        return Channel.RESULTS if self is MessageKind.RESULT else Channel.NOTIFICATIONS


class DeliveryStatus(StrEnum):
    WAITING = "waiting"
    DELIVERED = "delivered"
    FAILED = "failed"
    WITHDRAWN = "withdrawn"
    SUPERSEDED = "superseded"


UNSETTLED = (DeliveryStatus.WAITING, DeliveryStatus.FAILED)


class ChannelRow(Table):
    """A channel that is on. Every process queues for it, whatever its own environment says."""

    __tablename__ = "outbox_channels"

    name: Mapped[str] = mapped_column(primary_key=True)
    served_at: Mapped[datetime]  # when a server with its setting last said that it runs


def _new_control_id() -> str:
    """Return a random ID of HL7's 20 characters, so that a restored lab reuses none."""
    return secrets.token_hex(10).upper()


class OutboxRow(Table):
    """A queued message. It names what to send; the text is built at each attempt."""

    __tablename__ = "outbox"
    __table_args__ = (Index(None, "status", "channel", "id"), {"sqlite_autoincrement": True})

    id: Mapped[int] = mapped_column(primary_key=True)
    control_id: Mapped[str] = mapped_column(default=_new_control_id)
    channel: Mapped[str]
    kind: Mapped[str]
    study_id: Mapped[int | None] = mapped_column(
        ForeignKey("studies.id", ondelete="CASCADE"), index=True
    )
    report_number: Mapped[int | None]
    alert_id: Mapped[int | None] = mapped_column(unique=True)  # of a live event
    created_at: Mapped[datetime] = mapped_column(default=now)

    status: Mapped[str] = mapped_column(default=DeliveryStatus.WAITING)
    queued_at: Mapped[datetime] = mapped_column(default=now)  # later, if it was sent again
    attempts: Mapped[int] = mapped_column(default=0)
    rejections: Mapped[int] = mapped_column(default=0)
    due_at: Mapped[datetime] = mapped_column(default=now)  # a sender keeps putting this off
    delivered_at: Mapped[datetime | None]
    reached: Mapped[list[str]] = mapped_column(default=list)  # digests of notification URLs
    problem: Mapped[str] = mapped_column(default="")  # in our words, with no patient data
    answer: Mapped[str] = mapped_column(default="")  # in the receiver's, which may hold some
