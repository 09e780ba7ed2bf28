"""Orders from ORM^O01."""

import math
import re
from typing import Any

from sqlalchemy.orm import Session

from overread.integrations.hl7.acknowledgements import Fault, Refusal
from overread.integrations.hl7.encoding import Message, Segment
from overread.integrations.hl7.patients import HL7, read_patient, store_patient
from overread.services.patients import orders
from overread.services.patients.orders import OrderDetails
from overread.store.hl7 import orders_placed_as, origin_of
from overread.store.orders import find_order
from overread.store.tables.hl7 import OrderOriginRow
from overread.store.tables.patients import OrderRow, OrderStatus, PatientRow

NEW, CHANGES, CANCELLATIONS = "NW", ("XO", "XX", "SC"), ("CA", "OC", "CR", "DC", "OD")
LONGEST_NUMBER = 200
# The fields that a result carries back.
ECHOED = {
    "MSH": (3, 4, 5, 6, 11, 12),
    "PID": (3, 5, 18),
    "PV1": (2, 3, 19),
    "ORC": (2, 3, 12),
    "OBR": (2, 3, 4, 16),
}
_HOURS = {"s": 1 / 3600, "m": 1 / 60, "min": 1 / 60, "h": 1, "hr": 1, "d": 24, "w": 168, "wk": 168}


def apply_orders(db: Session, message: Message) -> None:
    """Place, change or cancel the order of each ORC group."""
    groups, pid = message.groups("ORC"), message.first("PID")
    if not groups:
        raise Refusal(Fault.SEQUENCE, "An order needs an ORC segment.")
    patient = store_patient(db, read_patient(pid), correct=False) if pid.fields else None
    for group in groups:
        _apply_order(db, message, group, patient)


def _apply_order(db: Session, message: Message, group: Message, patient: PatientRow | None) -> None:
    orc, obr = group.first("ORC"), group.first("OBR")
    control = orc.text(1).upper()
    if control not in (NEW, *CHANGES, *CANCELLATIONS):
        known = ", ".join((NEW, *CHANGES, *CANCELLATIONS))
        raise Refusal(Fault.TABLE_VALUE, f"ORC-1 is not one of {known}.")
    placer, filler = _number(orc, obr, 2), _number(orc, obr, 3)
    if not (placer or filler):
        raise Refusal(Fault.MISSING, "The order has no number in ORC-2, ORC-3, OBR-2 or OBR-3.")
    order = _find_order(db, placer, filler, patient)
    if order is None and control != NEW:
        raise Refusal(Fault.UNKNOWN_KEY, f"There is no order {filler or placer}.")
    accession_number = order.accession_number if order else filler or placer
    if control in CANCELLATIONS or (control == "SC" and orc.text(5).upper() in ("CA", "DC")):
        orders.cancel_order(db, HL7, accession_number, patient=patient)
        return
    given = _read_details(group)
    if placer:
        given["placer_number"] = placer
    if order and control != NEW:
        details = OrderDetails(**dict(orders.details_of_order(order)) | given)
        orders.change_order(db, HL7, accession_number, details, patient=patient)
    elif patient:
        order = orders.place_order(db, HL7, patient, accession_number, OrderDetails(**given))
        orders.require_not_cancelled(order)
    else:
        raise Refusal(Fault.SEQUENCE, "A new order needs a PID segment.")
    if filler and filler != order.accession_number:  # it was known by its placer's number so far
        order.accession_number = filler
        orders.note_change(db, HL7, order, "change_order", "accession_number")
    _keep_origin(db, order, message, group)


def _number(orc: Segment, obr: Segment, field: int) -> str:
    numbers = {orc.text(field), obr.text(field)} - {""}
    if len(numbers) > 1:
        raise Refusal(Fault.DATA_TYPE, f"ORC-{field} and OBR-{field} give different numbers.")
    number = numbers.pop() if numbers else ""
    if len(number) > LONGEST_NUMBER or not number.isprintable():
        raise Refusal(Fault.DATA_TYPE, f"ORC-{field} must be {LONGEST_NUMBER} characters at most.")
    return number


def _find_order(
    db: Session, placer: str, filler: str, patient: PatientRow | None
) -> OrderRow | None:
    """Return the order with the filler's number, or else the one that the placer's alone names."""
    if filler and (order := find_order(db, filler)):
        return order
    placed = [
        order
        for order in (orders_placed_as(db, placer) if placer else ())
        if (not filler or order.accession_number == placer)
        and (patient is None or order.patient_id == patient.id)
    ]
    placed = [order for order in placed if order.status != OrderStatus.CANCELLED] or placed[:1]
    if len(placed) > 1:
        raise Refusal(Fault.DUPLICATE_KEY, "ORC-2 names several orders; give ORC-3 too.")
    return placed[0] if placed else None if filler else find_order(db, placer)


def _read_details(group: Message) -> dict[str, Any]:
    """Return the details that the message gives, or tells us to forget."""
    orc, obr, diagnosis = group.first("ORC"), group.first("OBR"), group.first("DG1")
    reasons = (
        obr.text(31, 2) or obr.text(31),
        obr.text(13),
        orc.text(16, 2) or orc.text(16),
        diagnosis.text(3, 2) or diagnosis.text(4) or diagnosis.text(3),
    )
    read = {
        "referrer": _person(obr, 16) or _person(orc, 12),
        "indication": "\n".join(dict.fromkeys(filter(None, reasons))),
        "planned_hours": _planned_hours(group),
    }
    is_erased = {
        "referrer": obr.is_null(16) or orc.is_null(12),
        "indication": obr.is_null(31) or obr.is_null(13),
    }
    return {name: value for name, value in read.items() if value or is_erased.get(name)}


def _person(segment: Segment, field: int) -> str:
    """Return an XCN's prefix, given and family names, or else its identifier."""
    name = " ".join(filter(None, (segment.text(field, part) for part in (6, 3, 4, 2))))
    return name or segment.text(field)


def _planned_hours(group: Message) -> int | None:
    """Return the duration in TQ1-6 (`48^h`), or in OBR-27.3 or ORC-7.3 (`H48`), if it is one."""
    timing = group.first("TQ1")
    amount, unit = timing.text(6), timing.text(6, 2)
    if not amount:
        duration = group.first("OBR").text(27, 3) or group.first("ORC").text(7, 3)
        amount, unit = duration[1:], duration[:1]
    if unit.lower() not in _HOURS or not re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", amount):
        return None
    return math.ceil(round(float(amount) * _HOURS[unit.lower()], 6)) or None


def _keep_origin(db: Session, order: OrderRow, message: Message, group: Message) -> None:
    fields = dict(origin_of(db, order))
    for name, numbers in ECHOED.items():
        segment = (group if name in ("ORC", "OBR") else message).first(name)
        for number in numbers:
            if any(part for repeat in segment.repeats(number) for c in repeat for part in c):
                fields[f"{name}-{number}"] = segment.repeats(number)
    db.merge(OrderOriginRow(order_id=order.id, fields=fields))


def echoed_segment(origin: dict[str, Any], name: str) -> Segment:
    """Return what was kept of one segment of an order's message."""
    return Segment(name, [origin.get(f"{name}-{n}", []) for n in range(max(ECHOED[name]) + 1)])
