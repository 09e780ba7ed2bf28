"""Queries about patients."""

from collections.abc import Sequence

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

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


def delete_patient(db: Session, patient: PatientRow) -> None:
    db.execute(delete(PatientRow).filter_by(merged_into=patient.id))
    db.delete(patient)
    db.flush()
