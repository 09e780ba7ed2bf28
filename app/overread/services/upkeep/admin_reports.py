"""What the administrator reads: edit rates and the audit log. Neither holds patient data."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated

from pydantic import Field

from overread.report.rate_tables import TableName, rate_tables
from overread.report.spreadsheets import Cell, Rows
from overread.review.details import Day
from overread.review.edit_rates.lab_rates import EditRates, RateQuery, edit_rates
from overread.review.values import Line, Value
from overread.services.lab import Lab
from overread.store import admin_queries

EVENTS_PER_BATCH = 5000

RowId = Annotated[int, Field(ge=0, lt=2**31)]


class AuditQuery(Value):
    search: Line = ""
    """Words that must each be in the user's name, the action, the detail or the study's number."""
    user: Line | None = None
    action: Line | None = None
    study_id: RowId | None = None
    since: Day | None = None
    until: Day | None = None
    """In UTC, and included."""
    before_id: RowId | None = None
    """For the next page, the id of the last event of this one."""


class AuditEvent(Value):
    id: int
    at: datetime
    user: str
    action: str
    study_id: int | None
    detail: str


def read_edit_rates(lab: Lab, query: RateQuery) -> tuple[EditRates, dict[TableName, Rows]]:
    with lab.database.reading() as db:
        signed, unsigned_count = admin_queries.signed_studies(db), admin_queries.count_unsigned(db)
    rates = edit_rates(signed, query, unsigned_count)
    return rates, rate_tables(rates, filter(query.admits, signed))


def read_audit(lab: Lab, query: AuditQuery, limit: int) -> list[AuditEvent]:
    wanted = admin_queries.AuditFilter(
        words=query.search.split(),
        user_name=query.user,
        action=query.action,
        study_id=query.study_id,
        since=_midnight(query.since) if query.since else None,
        before=_midnight(query.until) + timedelta(days=1) if query.until else None,
    )
    with lab.database.reading() as db:
        return [
            AuditEvent(
                id=row.id,
                at=row.at,
                user=row.user_name,
                action=row.action,
                study_id=row.study_id,
                detail=row.detail,
            )
            for row in admin_queries.audit_events(
                db, wanted, before_id=query.before_id, limit=limit
            )
        ]


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time(), UTC)


def audit_rows(lab: Lab, query: AuditQuery) -> Iterator[Sequence[Cell]]:
    """Yield a header, then every matching event."""
    yield list(AuditEvent.model_fields)
    while events := read_audit(lab, query, EVENTS_PER_BATCH):
        for e in events:
            yield e.id, e.at.isoformat(timespec="seconds"), e.user, e.action, e.study_id, e.detail
        query = query.model_copy(update={"before_id": events[-1].id})
