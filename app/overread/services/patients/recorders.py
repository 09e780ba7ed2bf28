"""Following an order's recorder out and back. These run in their caller's transaction."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

from pydantic import AwareDatetime, Field
from sqlalchemy.orm import Session

from overread.core.errors import OverreadError
from overread.review.details import TimeZone
from overread.review.values import Line, Value
from overread.services.errors import Conflict, WrongStage
from overread.services.patients.matching import why_closed
from overread.services.patients.orders import note_change
from overread.store.orders import order_holding
from overread.store.tables.base import now
from overread.store.tables.patients import OrderRow, OrderStatus

MOST_AHEAD = timedelta(days=1)  # a recorder can be set to start later
EARLIEST_FITTING = datetime(2000, 1, 1, tzinfo=UTC)


class Fitting(Value):
    recorder_serial: Line = ""
    fitted_at: Annotated[AwareDatetime, Field(ge=EARLIEST_FITTING)]
    """When the recording starts. A file that does not say takes this."""
    time_zone: TimeZone = ""
    """An IANA name or an offset. Without one, that of `fitted_at`."""


def is_fitted_as(order: OrderRow, fitting: Fitting) -> bool:
    stored = order.status, order.recorder_serial, order.fitted_at
    return stored == (OrderStatus.FITTED, fitting.recorder_serial, fitting.fitted_at)


def fit_recorder(db: Session, by: str, order: OrderRow, fitting: Fitting) -> None:
    """Record a fitting, in place of any earlier one."""
    if reason := why_closed(db, order):
        raise WrongStage(reason)
    if fitting.fitted_at > now() + MOST_AHEAD:
        raise OverreadError("The start cannot be more than a day ahead.")
    holder = order_holding(db, fitting.recorder_serial) if fitting.recorder_serial else None
    if holder and holder is not order:
        raise Conflict(
            f"Recorder {fitting.recorder_serial} is still out on order {holder.accession_number}. "
            "Check the serial number, or mark that order returned."
        )
    order.status, order.returned_at = OrderStatus.FITTED, None
    order.recorder_serial = fitting.recorder_serial
    order.fitted_at = fitting.fitted_at.astimezone(UTC)
    offset = fitting.fitted_at.strftime("%z")
    order.time_zone = fitting.time_zone or f"{offset[:3]}:{offset[3:5]}"
    note_change(db, by, order, "fit_recorder")


def return_recorder(db: Session, by: str, order: OrderRow) -> None:
    if order.status == OrderStatus.RETURNED:
        return
    if order.status != OrderStatus.FITTED:
        raise WrongStage(f"Order {order.accession_number} has no recorder out.")
    order.status, order.returned_at = OrderStatus.RETURNED, now()
    note_change(db, by, order, "return_recorder")
