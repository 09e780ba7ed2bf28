"""Patients and orders as the pages and the API describe them."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Literal

from sqlalchemy.orm import Session

from overread.review.values import Value
from overread.services.lab import Lab
from overread.services.patients.orders import OrderDetails, details_of_order, require_order_id
from overread.services.patients.records import Identifier, require_patient
from overread.services.studies.identity import name_words
from overread.store import arrivals, orders, patients
from overread.store.orders import OrderQuery, OrderState
from overread.store.tables.base import now
from overread.store.tables.patients import OrderRow, OrderStatus, PatientRow
from overread.store.tables.studies import Stage

MOST_DUPLICATES = 20


class PatientListing(Value):
    id: int
    revision: int
    identifiers: list[Identifier]
    """The first is the one on studies and reports."""
    former_identifiers: list[Identifier]
    """Those of the patients who were merged into this one."""
    family_name: str
    given_names: str
    birth_date: date | None
    sex: Literal["female", "male", "other"] | None
    study_count: int


class PatientRecord(PatientListing):
    possible_duplicates: list[PatientListing]
    """Other patients with one of these identifiers, or with this name and birth date."""


class PatientList(Value):
    patients: list[PatientListing]
    total: int


class Order(OrderDetails):
    id: int
    revision: int
    accession_number: str
    patient: PatientListing
    state: OrderState
    ordered_by: str
    ordered_at: datetime
    recorder_serial: str
    fitted_at: datetime | None
    due_at: datetime | None
    """A day after the planned end. A recorder that is still out then is overdue."""
    returned_at: datetime | None
    study_id: int | None
    study_state: Stage | None


class OrderList(Value):
    orders: list[Order]
    total: int
    counts: dict[OrderState, int]
    """Of all orders. The overdue count as fitted too."""
    waiting_file_count: int
    """From the watched folder: those that wait for a person, and those refused."""


def list_patients(
    lab: Lab, *, search: str, identifier: str | None, offset: int, limit: int
) -> PatientList:
    with lab.database.reading() as db:
        rows, total = patients.search_patients(db, search, identifier, offset, limit)
        return PatientList(patients=_listings(db, rows), total=total)


def describe_patient(lab: Lab, patient_id: int) -> PatientRecord:
    with lab.database.reading() as db:
        row = require_patient(db, patient_id)
        own, *others = _listings(db, [row, *_possible_duplicates(db, row)])
        return PatientRecord(**dict(own), possible_duplicates=others)


def list_orders(lab: Lab, query: OrderQuery) -> OrderList:
    with lab.database.reading() as db:
        rows, total = orders.search_orders(db, query, now())
        return OrderList(
            orders=order_listings(db, rows),
            total=total,
            counts=orders.count_by_state(db, now()),
            waiting_file_count=arrivals.count_for_people(db),
        )


def describe_order(lab: Lab, order_id: int) -> Order:
    with lab.database.reading() as db:
        return order_listings(db, [require_order_id(db, order_id)])[0]


def order_listings(db: Session, rows: Sequence[OrderRow]) -> list[Order]:
    studies = orders.current_studies(db, [row.id for row in rows])
    owners = _listings(db, patients.patients_numbered(db, [row.patient_id for row in rows]))
    owner_by_id = {owner.id: owner for owner in owners}
    derived = {"patient", "state", "study_id", "study_state", *OrderDetails.model_fields}
    return [
        Order(
            **{name: getattr(row, name) for name in Order.model_fields.keys() - derived},
            **dict(details_of_order(row)),
            patient=owner_by_id[row.patient_id],
            state="recorded" if row.id in studies else _state(row),
            study_id=studies[row.id].id if row.id in studies else None,
            study_state=Stage(studies[row.id].stage) if row.id in studies else None,
        )
        for row in rows
    ]


def _state(order: OrderRow) -> OrderState:
    is_late = order.status == OrderStatus.FITTED and order.due_at and order.due_at < now()
    return "overdue" if is_late else OrderStatus(order.status).value


def _listings(db: Session, rows: Sequence[PatientRow]) -> list[PatientListing]:
    counts = patients.count_studies(db, [row.id for row in rows])
    copied = ("id", "revision", "family_name", "given_names", "birth_date", "sex")

    def identifiers(row: PatientRow, *, retired: bool) -> list[Identifier]:
        chosen = [held for held in row.identifiers if held.retired == retired]
        return [Identifier(value=held.value, authority=held.authority) for held in chosen]

    return [
        PatientListing(
            **{name: getattr(row, name) for name in copied},
            identifiers=identifiers(row, retired=False),
            former_identifiers=identifiers(row, retired=True),
            study_count=counts.get(row.id, 0),
        )
        for row in rows
    ]


def _possible_duplicates(db: Session, row: PatientRow) -> list[PatientRow]:
    # Two authorities can issue the same number, but one that is not known may be either.
    found = [
        other
        for held in row.identifiers
        for other in patients.patients_with(db, held.value, "" if held.authority else None)
    ]
    if row.birth_date and (words := name_words(row.name)):
        born = patients.patients_born_on(db, row.birth_date)
        found += [other for other in born if name_words(other.name) == words]
    return [other for other in dict.fromkeys(found) if other is not row][:MOST_DUPLICATES]
