"""Tables of the HL7 messages received."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from overread.store.tables.base import Table, now


class ReceivedRow(Table):
    """The hash of a message that was applied, so that a repeat is ignored."""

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
