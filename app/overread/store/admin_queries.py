"""The administrator's queries: every signed study's measures, and the audit log."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import starmap
from operator import attrgetter

from sqlalchemy import ColumnElement, Text, cast, func, or_, select
from sqlalchemy.orm import Session, aliased

from overread.review.edit_rates.lab_columns import SignedStudy
from overread.store.tables.lab import AuditRow
from overread.store.tables.studies import ReportRow, Stage, StudyRow

_OPEN_STAGES = (Stage.SCANNING, Stage.TO_EDIT, Stage.TO_CONFIRM)


def signed_studies(db: Session) -> list[SignedStudy]:
    """Return each signed study's latest measures, with the time of its first signing."""
    numbers = select(ReportRow.study_id, func.max(ReportRow.number).label("number"))
    latest, first = numbers.group_by(ReportRow.study_id).subquery(), aliased(ReportRow)
    query = (
        select(
            StudyRow.id,
            StudyRow.simulated,
            StudyRow.uploaded_at,
            first.signed_at,
            ReportRow.signed_by,
            StudyRow.call_needed_at,
            StudyRow.called_at,
            cast(ReportRow.edit_measures, Text),  # parsed later, by a quicker parser
        )
        .join(latest, latest.c.study_id == StudyRow.id)
        .join(
            ReportRow, (ReportRow.study_id == StudyRow.id) & (ReportRow.number == latest.c.number)
        )
        .join(first, (first.study_id == StudyRow.id) & (first.number == 1))
    )
    return sorted(starmap(SignedStudy.of, db.execute(query)), key=attrgetter("study_id"))


def count_unsigned(db: Session) -> int:
    """Count the open studies that have never been signed."""
    never_signed = StudyRow.id.not_in(select(ReportRow.study_id))
    return (
        db.scalar(select(func.count()).where(StudyRow.stage.in_(_OPEN_STAGES), never_signed)) or 0
    )


@dataclass(frozen=True, slots=True, kw_only=True)
class AuditFilter:
    words: Sequence[str] = ()
    user_name: str | None = None
    action: str | None = None
    study_id: int | None = None
    since: datetime | None = None
    before: datetime | None = None

    def conditions(self) -> list[ColumnElement[bool]]:
        texts = (AuditRow.user_name, func.replace(AuditRow.action, "_", " "), AuditRow.detail)
        found = [
            or_(
                *(text.icontains(word, autoescape=True) for text in (*texts, AuditRow.action)),
                cast(AuditRow.study_id, Text) == word,
            )
            for word in self.words
        ]
        for name in ("user_name", "action", "study_id"):
            if (wanted := getattr(self, name)) is not None:
                found.append(getattr(AuditRow, name) == wanted)
        if self.since:
            found.append(AuditRow.at >= self.since)
        if self.before:
            found.append(AuditRow.at < self.before)
        return found


def audit_events(
    db: Session, wanted: AuditFilter, *, before_id: int | None, limit: int
) -> Sequence[AuditRow]:
    """Return one page of the matching audit events, the newest first.

    Paging by id stays quick, and steady while events are added.
    """
    query = select(AuditRow).where(*wanted.conditions())
    if before_id is not None:
        query = query.where(AuditRow.id < before_id)
    return db.scalars(query.order_by(AuditRow.id.desc()).limit(limit)).all()
