"""What people do to patients and orders: each in one transaction, against the revision they saw."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy.orm import Session

from overread.review.summary.wording import listed
from overread.services.audit import audit
from overread.services.errors import AnotherPatient, Conflict, NotReady
from overread.services.lab import Lab
from overread.services.patients import orders, recorders, records
from overread.services.patients.orders import OrderDetails
from overread.services.patients.records import PatientDetails
from overread.services.people import Person
from overread.services.studies.identity import disagreements
from overread.store import patients
from overread.store.orders import find_order, orders_of_patient
from overread.store.tables.patients import OrderRow, OrderStatus, PatientRow


def add_patient(lab: Lab, person: Person, details: PatientDetails) -> int:
    """Return the new patient's number, or that of the same patient if the lab has them."""
    with _changing(lab) as db:
        return records.upsert_patient(db, person.name, details, correct=False).id


def change_patient(
    lab: Lab, patient_id: int, person: Person, details: PatientDetails, revision: int | None
) -> None:
    with _changing(lab) as db:
        patient = _unmerged(db, patient_id)
        if details != records.details_of(patient):
            _require_revision(patient, revision, "patient")
            records.update_patient(db, person.name, patient, details)


def merge_patients(
    lab: Lab, patient_id: int, person: Person, duplicate_id: int, *, despite_mismatch: bool
) -> None:
    with _changing(lab) as db:
        survivor = _unmerged(db, patient_id)
        if records.require_patient(db, duplicate_id) is survivor:
            return
        duplicate = _unmerged(db, duplicate_id)
        if not despite_mismatch and (differing := disagreements(survivor, duplicate)):
            raise AnotherPatient(f"The two patients differ in {listed(differing)}.")
        records.merge_patients(db, person.name, survivor, duplicate)


def delete_patient(lab: Lab, patient_id: int, person: Person) -> None:
    """Delete a patient who has no study, with their cancelled orders."""
    with _changing(lab) as db:
        patient = _unmerged(db, patient_id)
        placed = orders_of_patient(db, patient_id)
        is_awaited = any(order.status != OrderStatus.CANCELLED for order in placed)
        if is_awaited or patients.studies_of_patient(db, patient_id):
            raise NotReady(f"Patient {patient_id} has a study, or an order that is not cancelled.")
        for order in placed:
            db.delete(order)
        db.flush()
        patients.delete_patient(db, patient)
        audit(db, person.name, "delete_patient", detail=f"patient {patient_id}")


def place_order(
    lab: Lab,
    person: Person,
    patient: int | PatientDetails,
    accession_number: str,
    details: OrderDetails,
) -> int:
    """Return the order's number. Its accession number can be used again only by a repeat."""
    with _changing(lab) as db:
        earlier = find_order(db, accession_number)
        if earlier and orders.details_of_order(earlier) != details:
            raise Conflict(f"There is an order {accession_number} already, with other details.")
        if earlier:
            orders.require_not_cancelled(earlier)
        if isinstance(patient, int):
            row = records.require_patient(db, patient)
        else:
            row = records.upsert_patient(db, person.name, patient, correct=False)
        return orders.place_order(db, person.name, row, accession_number, details).id


def change_order(
    lab: Lab, order_id: int, person: Person, details: OrderDetails, revision: int | None
) -> None:
    with _changing(lab) as db:
        order = orders.require_order_id(db, order_id)
        if details != orders.details_of_order(order):
            _require_revision(order, revision, "order")
            orders.change_order(db, person.name, order.accession_number, details)


def fit_recorder(
    lab: Lab, order_id: int, person: Person, fitting: recorders.Fitting, revision: int | None
) -> None:
    with _changing(lab) as db:
        order = orders.require_order_id(db, order_id)
        if not recorders.is_fitted_as(order, fitting):
            _require_revision(order, revision, "order")
            recorders.fit_recorder(db, person.name, order, fitting)


def return_recorder(lab: Lab, order_id: int, person: Person) -> None:
    with _changing(lab) as db:
        recorders.return_recorder(db, person.name, orders.require_order_id(db, order_id))


def cancel_order(lab: Lab, order_id: int, person: Person) -> None:
    with _changing(lab) as db:
        orders.cancel_order(db, person.name, orders.require_order_id(db, order_id).accession_number)


@contextmanager
def _changing(lab: Lab) -> Iterator[Session]:
    with lab.database.writing() as db:
        patients.lock_patients(db)
        yield db


def _unmerged(db: Session, patient_id: int) -> PatientRow:
    """Return the patient with exactly this number; raise Conflict if they were merged."""
    patient = records.require_patient(db, patient_id)
    if patient.id != patient_id:
        raise Conflict(f"Patient {patient_id} has been merged into patient {patient.id}.")
    return patient


def _require_revision(row: PatientRow | OrderRow, seen: int | None, what: str) -> None:
    if seen not in (None, row.revision):
        raise Conflict(
            f"Someone has changed this {what} since you opened it. Open it again to see how."
        )
