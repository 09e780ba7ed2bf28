"""The query behind the billing list."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Row, func, select
from sqlalchemy.orm import Session, aliased

from overread.store.tables.patients import OrderRow
from overread.store.tables.studies import ReportRow, StudyRow


def first_signed_between(
    db: Session, since: datetime, before: datetime, *, after_id: int, limit: int
) -> Sequence[Row[*tuple[Any, ...]]]:
    """Return the studies first signed in a period, by id, each with its latest report."""
    first, other = aliased(ReportRow), aliased(ReportRow)
    latest_number = select(func.max(other.number)).where(other.study_id == StudyRow.id)
    query = (
        select(
            StudyRow.id,
            StudyRow.simulated,
            OrderRow.accession_number,
            first.signed_at,
            first.signed_by,
            ReportRow.number,
            ReportRow.snapshot["notes", "details"].label("details"),
            ReportRow.snapshot["figures", "duration_s"].as_float().label("duration_s"),
            ReportRow.snapshot["figures", "analysable_s"].as_float().label("analysable_s"),
            ReportRow.snapshot["research_recording"].as_boolean().label("research_recording"),
        )
        .join(first, (first.study_id == StudyRow.id) & (first.number == 1))
        .join(ReportRow, ReportRow.study_id == StudyRow.id)
        .outerjoin(OrderRow, OrderRow.id == StudyRow.order_id)
        .where(ReportRow.number == latest_number.scalar_subquery())
        .where(first.signed_at >= since, first.signed_at < before, StudyRow.id > after_id)
    )
    return db.execute(query.order_by(StudyRow.id).limit(limit)).all()
