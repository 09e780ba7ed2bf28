"""Queries about orders."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, get_args

from sqlalchemy import ColumnElement, func, or_, select
from sqlalchemy.orm import Session

from overread.store.patients import search_words
from overread.store.tables.patients import IdentifierRow, OrderRow, OrderStatus, PatientRow
from overread.store.tables.studies import Stage, StudyRow

# An order is "recorded" while it has a study, and "overdue" is a part of "fitted".
OrderState = Literal["ordered", "fitted", "overdue", "returned", "recorded", "cancelled"]

# A study at one of these stages will give no report, so its order needs another recording.
ABANDONED_STAGES = (Stage.CANCELLED, Stage.NOT_DIAGNOSTIC)
_IS_KEPT = StudyRow.stage.not_in(ABANDONED_STAGES)
_IS_RECORDED = select(StudyRow.id).where(StudyRow.order_id == OrderRow.id, _IS_KEPT).exists()


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderQuery:
    search: str = ""
    states: Collection[OrderState] = ()
    accession_number: str | None = None
    patient_id: int | None = None
    offset: int = 0
    limit: int = 100


def find_order(db: Session, accession_number: str) -> OrderRow | None:
    return db.scalar(select(OrderRow).filter_by(accession_number=accession_number))


def order_of_study(db: Session, study: StudyRow) -> OrderRow | None:
    return db.get(OrderRow, study.order_id) if study.order_id else None


def orders_of_patient(db: Session, patient_id: int) -> Sequence[OrderRow]:
    return db.scalars(select(OrderRow).filter_by(patient_id=patient_id).order_by(OrderRow.id)).all()


def orders_named(db: Session, name: str) -> Sequence[OrderRow]:
    """Return the orders whose accession number is this, in either case."""
    query = select(OrderRow).where(func.lower(OrderRow.accession_number) == func.lower(name))
    return db.scalars(query.order_by(OrderRow.id)).all()


def open_orders_with(db: Session, identifier: str) -> Sequence[OrderRow]:
    """Return the orders that await a recording, of every patient who has this identifier."""
    holders = select(IdentifierRow.patient_id).filter_by(value=identifier)
    is_open = OrderRow.status != OrderStatus.CANCELLED, ~_IS_RECORDED
    query = select(OrderRow).where(OrderRow.patient_id.in_(holders), *is_open)
    return db.scalars(query.order_by(OrderRow.id)).all()


def order_holding(db: Session, recorder_serial: str) -> OrderRow | None:
    """Return the order on which this recorder is still out."""
    is_same = func.lower(OrderRow.recorder_serial) == func.lower(recorder_serial)
    return db.scalar(select(OrderRow).where(is_same, _is_at(OrderStatus.FITTED)).limit(1))


def studies_of_order(db: Session, order_id: int, *, lock: bool = False) -> Sequence[StudyRow]:
    query = select(StudyRow).filter_by(order_id=order_id).order_by(StudyRow.id)
    if lock:
        query = query.with_for_update().execution_options(populate_existing=True)
    return db.scalars(query).all()


def current_studies(db: Session, order_ids: Collection[int]) -> dict[int | None, StudyRow]:
    """Return each order's study by order id, ignoring abandoned studies."""
    query = select(StudyRow).where(StudyRow.order_id.in_(order_ids), _IS_KEPT)
    return {study.order_id: study for study in db.scalars(query)}


def current_study(db: Session, order_id: int) -> StudyRow | None:
    return current_studies(db, [order_id]).get(order_id)


def accession_numbers(db: Session, studies: Collection[StudyRow]) -> dict[int | None, str]:
    """Return the accession numbers of these studies' orders, by order id."""
    ids = [study.order_id for study in studies if study.order_id]
    query = select(OrderRow.id, OrderRow.accession_number).where(OrderRow.id.in_(ids))
    return {row.id: row.accession_number for row in db.execute(query)} if ids else {}


def search_orders(db: Session, query: OrderQuery, at: datetime) -> tuple[Sequence[OrderRow], int]:
    """Return one page of the matching orders, the newest first, and how many match in all."""
    numbers = OrderRow.accession_number, OrderRow.placer_number, OrderRow.recorder_serial
    conditions = [
        or_(
            PatientRow.search_text.contains(word, autoescape=True),
            *(number.icontains(word, autoescape=True) for number in numbers),
        )
        for word in search_words(query.search)
    ]
    if query.states:
        conditions.append(or_(*(_is_in(state, at) for state in query.states)))
    if query.accession_number is not None:
        conditions.append(OrderRow.accession_number == query.accession_number)
    if query.patient_id is not None:
        conditions.append(OrderRow.patient_id == query.patient_id)
    matching = select(OrderRow).join(PatientRow).where(*conditions)
    page = matching.order_by(OrderRow.id.desc()).offset(query.offset).limit(query.limit)
    total = db.scalar(select(func.count()).select_from(matching.subquery())) or 0
    return db.scalars(page).all(), total


def count_by_state(db: Session, at: datetime) -> dict[OrderState, int]:
    return {
        state: db.scalar(select(func.count(OrderRow.id)).where(_is_in(state, at))) or 0
        for state in get_args(OrderState)
    }


def _is_in(state: OrderState, at: datetime) -> ColumnElement[bool]:
    if state == "overdue":
        return _is_at(OrderStatus.FITTED) & (OrderRow.due_at < at)
    return _IS_RECORDED if state == "recorded" else _is_at(OrderStatus(state))


def _is_at(status: OrderStatus) -> ColumnElement[bool]:
    return (OrderRow.status == status) & ~_IS_RECORDED
