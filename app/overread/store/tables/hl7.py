"""What is remembered of the HL7 messages that came in."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from overread.store.tables.base import Table, now


class ReceivedRow(Table):
    """A message that has had its effect, so that a repeat has none."""

    __tablename__ = "hl7_received"

    sha256: Mapped[str] = mapped_column(primary_key=True)
    at: Mapped[datetime] = mapped_column(default=now)


class OrderOriginRow(Table):
    """The fields of an order's message that its result must carry back."""

    __tablename__ = "hl7_order_origins"

    order_id: Mapped[int] = mapped_column(
        ForeignKey("orders.id", ondelete="CASCADE"), primary_key=True
    )
    fields: Mapped[dict[str, Any]]
