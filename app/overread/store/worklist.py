"""Queries across studies."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import (
    ColumnElement,
    CompoundSelect,
    Integer,
    bindparam,
    case,
    false,
    func,
    or_,
    select,
    true,
    union_all,
)
from sqlalchemy.orm import Session

from overread.core.folding import folded
from overread.store.tables.patients import OrderRow
from overread.store.tables.people import UserRow
from overread.store.tables.studies import EntryRow, ScanRow, Stage, StudyRow, VisitRow

SortKey = Literal["priority", "uploaded", "patient", "stage", "urgency", "duration"]

FINISHED_STAGES = (Stage.SIGNED, Stage.CANCELLED, Stage.NOT_DIAGNOSTIC)
_IS_FINISHED = StudyRow.stage.in_(FINISHED_STAGES)
_IS_OPEN = StudyRow.stage.in_([stage for stage in Stage if stage not in FINISHED_STAGES])
_NEEDS_CALL = StudyRow.awaiting_call == true()
_IS_UNARCHIVED = StudyRow.archived == false()
_IS_STRIP = StudyRow.kind == "strip"
_ORDERS: dict[SortKey, tuple[Any, ...]] = {
    # Calls to make, then open work by urgency with the oldest first, then the newest finished.
    "priority": (
        ~StudyRow.awaiting_call,
        _IS_FINISHED,
        case((_IS_FINISHED, 0), else_=-StudyRow.urgency),
        case((_IS_FINISHED, -StudyRow.id), else_=StudyRow.id),
    ),
    "uploaded": (),
    "patient": (func.lower(StudyRow.patient_name),),
    "stage": (case({stage.value: rank for rank, stage in enumerate(Stage)}, value=StudyRow.stage),),
    "urgency": (StudyRow.urgency,),
    "duration": (StudyRow.sample_count / StudyRow.sampling_rate_hz,),
}
_LISTED = bindparam("ids", expanding=True, type_=Integer)
_SCANS = select(ScanRow).where(ScanRow.study_id.in_(_LISTED)).order_by(ScanRow.number)
_VISITORS = select(VisitRow.study_id, VisitRow.user_name).where(
    VisitRow.study_id.in_(_LISTED), VisitRow.last_seen_at > bindparam("since")
)


@dataclass(frozen=True, slots=True, kw_only=True)
class StudyQuery:
    search: str = ""
    stages: Collection[Stage] = ()
    urgencies: Collection[int] = ()
    patient_identifier: str | None = None
    patient_id: int | None = None
    assigned_to: str | None = None
    uploaded_before: datetime | None = None
    uploaded_after: datetime | None = None
    archived: bool | None = None
    sort: SortKey = "priority"
    descending: bool = False
    offset: int = 0
    limit: int = 100


def search_studies(db: Session, query: StudyQuery) -> tuple[Sequence[StudyRow], int]:
    """Return one page of the matching studies, and how many match in all."""
    conditions = []
    for word in folded(query.search).split():
        number = word.removeprefix("#")
        by_number = [StudyRow.id == int(number)] if number.isdecimal() and len(number) < 10 else []
        ordered = select(OrderRow.id).where(func.lower(OrderRow.accession_number) == word)
        by_number.append(StudyRow.order_id.in_(ordered))
        conditions.append(or_(StudyRow.search_text.contains(word, autoescape=True), *by_number))
    if query.archived is not None:
        conditions.append(StudyRow.archived == query.archived)
    elif not query.search.strip() and (query.patient_identifier, query.patient_id) == (None, None):
        conditions.append(_IS_UNARCHIVED)
    if query.stages:
        conditions.append(StudyRow.stage.in_(query.stages))
    if query.urgencies:
        conditions.append(StudyRow.urgency.in_(query.urgencies))
    if query.patient_identifier is not None:
        conditions.append(StudyRow.patient_identifier == query.patient_identifier)
    if query.patient_id is not None:
        conditions.append(StudyRow.patient_id == query.patient_id)
    if query.assigned_to is not None:
        conditions.append(StudyRow.assigned_to == query.assigned_to)
    if query.uploaded_before:
        conditions.append(StudyRow.uploaded_at < query.uploaded_before)
    if query.uploaded_after:
        conditions.append(StudyRow.uploaded_at >= query.uploaded_after)
    order = [key.desc() if query.descending else key for key in (*_ORDERS[query.sort], StudyRow.id)]
    page = select(StudyRow).order_by(*order)
    if query.sort == "priority" and not query.descending:
        page = page.where(
            StudyRow.id.in_(_top_priority_candidates(conditions, query.offset + query.limit))
        )
    else:
        page = page.where(*conditions)
    rows = db.scalars(page.offset(query.offset).limit(query.limit)).all()
    return rows, db.scalar(select(func.count(StudyRow.id)).where(*conditions)) or 0


def _top_priority_candidates(conditions: Sequence[Any], places: int) -> CompoundSelect[Any]:
    """Select the studies that can rank in the first `places`, to avoid sorting them all."""
    matching = select(StudyRow.id).where(*conditions)
    finished = matching.where(~_IS_OPEN, StudyRow.awaiting_call == false())
    newest = finished.order_by(StudyRow.id.desc()).limit(places).subquery()
    return union_all(matching.where(_IS_OPEN), matching.where(_NEEDS_CALL), select(newest))


def count_by_stage(db: Session, *conditions: ColumnElement[bool]) -> dict[Stage, int]:
    """Count the unarchived studies at every stage."""
    query = select(StudyRow.stage, func.count()).where(_IS_UNARCHIVED, *conditions)
    counts = dict(db.execute(query.group_by(StudyRow.stage)).all())
    return {stage: counts.get(stage, 0) for stage in Stage}


def count_archived(db: Session) -> int:
    return db.scalar(select(func.count()).where(StudyRow.archived == true())) or 0


def count_strips(db: Session) -> dict[Stage, int]:
    return count_by_stage(db, _IS_STRIP)


def strips_to_screen(
    db: Session, stage: Stage, first: int | None, left_out: Collection[int | None], limit: int
) -> Sequence[int]:
    """Lock and return the next strips at a stage, passing over any that is locked already."""
    waiting = select(StudyRow.id).where(_IS_STRIP, _IS_UNARCHIVED, StudyRow.stage == stage)
    kept = db.scalars(waiting.where(StudyRow.id == first).with_for_update()).all()
    # In a batch all AF is urgent, so only a call comes before the likelier finding.
    order = StudyRow.awaiting_call.desc(), StudyRow.finding_chance.desc(), StudyRow.id
    others = waiting.where(StudyRow.id.not_in([*left_out, *kept])).order_by(*order)
    return [*kept, *db.scalars(others.limit(limit - len(kept)).with_for_update(skip_locked=True))]


def strip_visitors(db: Session, stage: Stage, since: datetime) -> list[tuple[int, UserRow]]:
    """Return each strip at a stage that has been visited since, with the visitor."""
    query = (
        select(VisitRow.study_id, UserRow)
        .join(StudyRow, StudyRow.id == VisitRow.study_id)
        .join(UserRow, UserRow.name == VisitRow.user_name)
        .where(_IS_STRIP, _IS_UNARCHIVED, StudyRow.stage == stage, VisitRow.last_seen_at > since)
    )
    return [(study_id, user) for study_id, user in db.execute(query)]


def latest_scans(db: Session, study_ids: Collection[int]) -> dict[int, ScanRow]:
    """Return each study's latest scan, by study id."""
    return {scan.study_id: scan for scan in db.scalars(_SCANS, {"ids": list(study_ids)})}


def visitors_since(
    db: Session, study_ids: Collection[int], since: datetime
) -> dict[int, list[str]]:
    """Return the names of those who had each study open since then, by study id."""
    visitors: dict[int, list[str]] = {}
    for study_id, name in db.execute(_VISITORS, {"ids": list(study_ids), "since": since}):
        visitors.setdefault(study_id, []).append(name)
    return visitors


def having_logged(
    db: Session, study_ids: Collection[int], action: str, description: str = ""
) -> set[int]:
    """Return which of these studies have a log entry with this action and description."""
    wanted = [EntryRow.study_id.in_(study_ids), EntryRow.action == action]
    wanted += [EntryRow.description == description] if description else []
    return set(db.scalars(select(EntryRow.study_id).where(*wanted))) if study_ids else set()
