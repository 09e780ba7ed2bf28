"""Queries about patients."""

from collections.abc import Collection, Sequence
from datetime import date

from sqlalchemy import ColumnElement, delete, func, select, update
from sqlalchemy.orm import Session

from overread.core.folding import folded
from overread.store.tables.patients import IdentifierRow, OrderRow, PatientRow
from overread.store.tables.studies import StudyRow

PATIENTS_LOCK = 0x0EC7  # any number that all of a lab's processes agree on


def lock_patients(db: Session) -> None:
    """Hold off other writers of patients and orders until this transaction ends.

    Take it before any study's lock. SQLite has one writer at a time anyway.
    """
    if db.get_bind().dialect.name != "sqlite":
        db.execute(select(func.pg_advisory_xact_lock(PATIENTS_LOCK)))


def find_patient(db: Session, patient_id: int) -> PatientRow | None:
    """Return the patient with this number, or the one into whom they were merged."""
    row = db.get(PatientRow, patient_id)
    return db.get(PatientRow, row.merged_into) if row and row.merged_into else row


def patients_numbered(db: Session, patient_ids: Collection[int]) -> Sequence[PatientRow]:
    return db.scalars(select(PatientRow).where(PatientRow.id.in_(patient_ids))).all()


def patients_with(db: Session, value: str, authority: str | None = None) -> Sequence[PatientRow]:
    """Return the holders of an identifier: from this authority, or with None from any."""
    holders = select(IdentifierRow.patient_id).filter_by(value=value)
    if authority is not None:
        holders = holders.filter_by(authority=authority)
    query = select(PatientRow).where(PatientRow.id.in_(holders)).order_by(PatientRow.id)
    return db.scalars(query).all()


def patient_of_study(db: Session, study: StudyRow) -> PatientRow | None:
    return db.get(PatientRow, study.patient_id) if study.patient_id else None


def studies_of_patient(db: Session, patient_id: int, *, lock: bool = False) -> Sequence[StudyRow]:
    query = select(StudyRow).filter_by(patient_id=patient_id).order_by(StudyRow.id)
    if lock:
        query = query.with_for_update().execution_options(populate_existing=True)
    return db.scalars(query).all()


def merged_patients(db: Session, patient_id: int) -> Sequence[PatientRow]:
    return db.scalars(select(PatientRow).filter_by(merged_into=patient_id)).all()


def is_unused(db: Session, patient_id: int) -> bool:
    """Return whether the patient has neither a study nor an order."""
    return not any(
        db.scalar(select(row.id).filter_by(patient_id=patient_id).limit(1))
        for row in (StudyRow, OrderRow)
    )


def delete_leftovers(db: Session, study: StudyRow, *, was_signed: bool) -> None:
    """Delete a deleted study's order and patient, if nothing else needs them.

    An order whose study was never signed stays, to await another recording.
    """
    order = db.get(OrderRow, study.order_id) if study.order_id else None
    if order and was_signed:
        db.execute(update(StudyRow).filter_by(order_id=order.id).values(order_id=None))
        db.delete(order)
    patient = patient_of_study(db, study)
    if patient and (was_signed or not patient.registered) and is_unused(db, patient.id):
        delete_patient(db, patient)


def delete_patient(db: Session, patient: PatientRow) -> None:
    db.execute(delete(PatientRow).filter_by(merged_into=patient.id))
    db.delete(patient)
    db.flush()


def search_patients(
    db: Session, search: str, identifier: str | None, offset: int, limit: int
) -> tuple[Sequence[PatientRow], int]:
    """Return one page of the matching patients by name, and how many match in all."""
    conditions: list[ColumnElement[bool]] = [PatientRow.merged_into.is_(None)]
    conditions += [
        PatientRow.search_text.contains(word, autoescape=True) for word in search_words(search)
    ]
    if identifier is not None:
        conditions.append(PatientRow.identifiers.any(value=identifier))
    by_name = func.lower(PatientRow.family_name), func.lower(PatientRow.given_names), PatientRow.id
    page = select(PatientRow).where(*conditions).order_by(PatientRow.family_name == "", *by_name)
    total = db.scalar(select(func.count(PatientRow.id)).where(*conditions)) or 0
    return db.scalars(page.offset(offset).limit(limit)).all(), total


def search_words(search: str) -> list[str]:
    """Return a search's folded words."""
    return folded(search).replace(",", " ").split()  # people type "Family, Given"


def count_studies(db: Session, patient_ids: Collection[int]) -> dict[int | None, int]:
    query = select(StudyRow.patient_id, func.count()).where(StudyRow.patient_id.in_(patient_ids))
    return dict(db.execute(query.group_by(StudyRow.patient_id)).all())


def patients_born_on(db: Session, day: date) -> Sequence[PatientRow]:
    return db.scalars(select(PatientRow).filter_by(birth_date=day)).all()
