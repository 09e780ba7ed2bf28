"""Queries about what came in by HL7."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from overread.store.tables.hl7 import OrderOriginRow
from overread.store.tables.patients import OrderRow


def origin_of(db: Session, order: OrderRow | None) -> dict[str, Any]:
    """Return the fields of an order's HL7 message that its result must echo."""
    row = db.get(OrderOriginRow, order.id) if order else None
    return row.fields if row else {}


def orders_placed_as(db: Session, placer_number: str) -> Sequence[OrderRow]:
    return db.scalars(select(OrderRow).filter_by(placer_number=placer_number)).all()
