"""Queries about orders."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from overread.store.tables.patients import OrderRow
from overread.store.tables.studies import Stage, StudyRow

# A study at one of these stages will give no report, so its order needs another recording.
ABANDONED_STAGES = (Stage.CANCELLED, Stage.NOT_DIAGNOSTIC)


def find_order(db: Session, accession_number: str) -> OrderRow | None:
    return db.scalar(select(OrderRow).filter_by(accession_number=accession_number))


def order_of_study(db: Session, study: StudyRow) -> OrderRow | None:
    return db.get(OrderRow, study.order_id) if study.order_id else None


def orders_of_patient(db: Session, patient_id: int) -> Sequence[OrderRow]:
    return db.scalars(select(OrderRow).filter_by(patient_id=patient_id).order_by(OrderRow.id)).all()


def studies_of_order(db: Session, order_id: int, *, lock: bool = False) -> Sequence[StudyRow]:
    query = select(StudyRow).filter_by(order_id=order_id).order_by(StudyRow.id)
    if lock:
        query = query.with_for_update().execution_options(populate_existing=True)
    return db.scalars(query).all()


def current_study(db: Session, order_id: int) -> StudyRow | None:
    """Return the study that is to answer the order, if it has one."""
    kept = [s for s in studies_of_order(db, order_id) if s.stage not in ABANDONED_STAGES]
    return kept[-1] if kept else None
