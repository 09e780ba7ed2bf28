"""Placing, changing and cancelling an order.

Each function runs in its caller's transaction, and can be repeated without harm. `by` is a user's
name, or a sender's such as "(HL7)".
"""

from datetime import timedelta
from typing import Annotated

from pydantic import Field
from sqlalchemy.orm import Session

from overread.review.values import Line, Text, Value
from overread.services.audit import audit
from overread.services.errors import Conflict, NotFound, WrongStage
from overread.services.patients.records import FilledLine
from overread.services.patients.study_details import changes_between, order_fields, update_study
from overread.store import orders
from overread.store.patients import lock_patients
from overread.store.tables.patients import OrderRow, OrderStatus, PatientRow

USUAL_HOURS = 24  # for an order that gives no length
LONGEST_HOURS = 24 * 90
RETURN_WITHIN = timedelta(days=1)  # of the planned end, after which a recorder is overdue


class OrderDetails(Value):
    placer_number: Line = ""
    """The order's number in the system that placed it."""
    referrer: Line = ""
    indication: Text = ""
    planned_hours: Annotated[int, Field(ge=1, le=LONGEST_HOURS)] | None = None


def details_of_order(order: OrderRow) -> OrderDetails:
    return OrderDetails.model_validate(order, from_attributes=True)


def require_order(db: Session, accession_number: str) -> OrderRow:
    order = orders.find_order(db, accession_number)
    if order is None:
        raise NotFound(f"There is no order with the accession number {accession_number}.")
    return order


def require_order_id(db: Session, order_id: int) -> OrderRow:
    order = db.get(OrderRow, order_id)
    if order is None:
        raise NotFound(f"There is no order {order_id}.")
    return order


def place_order(
    db: Session,
    by: str,
    patient: PatientRow,
    accession_number: FilledLine,
    details: OrderDetails,
) -> OrderRow:
    """Return the new order, or unchanged the patient's order that has this number already."""
    lock_patients(db)
    if order := orders.find_order(db, accession_number):
        _require_same_patient(order, patient)
        return order
    order = OrderRow(
        patient_id=patient.id,
        accession_number=accession_number,
        ordered_by=by,
        **dict(details),
    )
    db.add(order)
    db.flush()
    audit(db, by, "place_order", detail=f"order {order.id}, patient {patient.id}")
    return order


def change_order(
    db: Session,
    by: str,
    accession_number: str,
    details: OrderDetails,
    *,
    patient: PatientRow | None = None,
) -> OrderRow:
    """Set exactly these details, and log what changed in the order's unsigned studies.

    An order never passes to another patient: `patient`, if given, must be its own.
    """
    lock_patients(db)
    order = require_order(db, accession_number)
    _require_same_patient(order, patient)
    changed = changes_between(dict(details_of_order(order)), dict(details))
    if not changed:
        return order
    require_not_cancelled(order)
    before = order_fields(order)
    for name, value in changed.items():
        setattr(order, name, value)
    note_change(db, by, order, "change_order", ", ".join(changed))
    changes = changes_between(before, order_fields(order))
    for study in orders.studies_of_order(db, order.id, lock=True):
        update_study(db, study, changes, by, "Took a correction from the order")
    return order


def cancel_order(
    db: Session, by: str, accession_number: str, *, patient: PatientRow | None = None
) -> OrderRow:
    """Cancel an order, unless it has a study that is to be reported."""
    lock_patients(db)
    order = require_order(db, accession_number)
    _require_same_patient(order, patient)
    if order.status == OrderStatus.CANCELLED:
        return order
    if study := orders.current_study(db, order.id):
        raise WrongStage(
            f"Order {accession_number} has been recorded, as study {study.id}. "
            "Cancel that study first, or take it off the order."
        )
    release_studies(db, order)
    order.status = OrderStatus.CANCELLED
    note_change(db, by, order, "cancel_order")
    return order


def release_studies(db: Session, order: OrderRow) -> None:
    """Take an order's abandoned studies off it, so that one that is reopened cannot answer it."""
    for study in orders.studies_of_order(db, order.id, lock=True):
        study.order_id = None


def require_not_cancelled(order: OrderRow) -> None:
    if order.status == OrderStatus.CANCELLED:
        raise WrongStage(f"Order {order.accession_number} is cancelled.")


def note_change(db: Session, by: str, order: OrderRow, action: str, detail: str = "") -> None:
    """Advance a changed order's revision and due time, and audit the change."""
    order.revision += 1
    worn = timedelta(hours=order.planned_hours or USUAL_HOURS)
    order.due_at = order.fitted_at and order.fitted_at + worn + RETURN_WITHIN
    audit(db, by, action, detail=f"order {order.id}" + f": {detail}" * bool(detail))


def _require_same_patient(order: OrderRow, patient: PatientRow | None) -> None:
    if patient and patient.id != order.patient_id:
        raise Conflict(f"Order {order.accession_number} is another patient's.")
