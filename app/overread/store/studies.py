"""Queries about one study: its row, scans, log and reports."""

from collections.abc import Collection, Sequence
from datetime import datetime

from sqlalchemy import ColumnElement, Integer, bindparam, delete, select
from sqlalchemy.orm import Session

from overread.review.history.log import Entry
from overread.review.history.operations import OPERATIONS
from overread.store.patients import delete_leftovers
from overread.store.tables.lab import RemovalRow
from overread.store.tables.studies import (
    EntryRow,
    ReportRow,
    ScanRow,
    StudyRow,
    UploadRow,
    VisitRow,
)

# Those of every edit are built once, since building a query takes longer than running it.
_ID = bindparam("id", type_=Integer)
_STUDY = select(StudyRow).where(StudyRow.id == _ID)
_LOCKED_STUDY = _STUDY.with_for_update().execution_options(populate_existing=True)
_SCANS = select(ScanRow).where(ScanRow.study_id == _ID).order_by(ScanRow.number)
_REPORTS = select(ReportRow).where(ReportRow.study_id == _ID).order_by(ReportRow.number)
_ENTRY = select(EntryRow).filter_by(study_id=_ID, client_id=bindparam("client_id"))
_VISIT = select(VisitRow).filter_by(study_id=_ID, user_name=bindparam("name"))


def find_study(db: Session, study_id: int, *, lock: bool = False) -> StudyRow | None:
    return db.scalar(_LOCKED_STUDY if lock else _STUDY, {"id": study_id})


def first_with_content(db: Session, sha256: str) -> int | None:
    """Return the id of the earliest study with this content hash."""
    query = select(StudyRow.id).filter_by(content_sha256=sha256)
    return db.scalar(query.order_by(StudyRow.id).limit(1))


def study_in_folder(db: Session, folder: str) -> int | None:
    return db.scalar(select(StudyRow.id).filter_by(folder=folder))


def delete_study(db: Session, study: StudyRow) -> None:
    """Delete a study with its rows in other tables, and a patient or order that it alone kept."""
    was_signed = bool(reports_of(db, study.id))
    db.add(RemovalRow(folder=study.folder))
    db.delete(study)
    db.flush()
    delete_leftovers(db, study, was_signed=was_signed)
    first = first_with_content(db, study.content_sha256)
    for twin in db.scalars(select(StudyRow).filter_by(content_sha256=study.content_sha256)):
        if twin.duplicate_of == study.id:
            twin.duplicate_of = None if twin.id == first else first


def removed_folders(db: Session) -> set[str]:
    """Return the folders of deleted studies that may still be on disk."""
    return set(db.scalars(select(RemovalRow.folder)))


def forget_removals(db: Session, folders: Collection[str], before: datetime) -> None:
    db.execute(delete(RemovalRow).where(RemovalRow.folder.in_(folders), RemovalRow.at < before))


def folders_in_use(db: Session) -> tuple[set[str], set[str]]:
    """Return the folder names of the studies, and those of the uploads."""
    return set(db.scalars(select(StudyRow.folder))), set(db.scalars(select(UploadRow.id)))


def scans_of(db: Session, study_id: int) -> Sequence[ScanRow]:
    return db.scalars(_SCANS, {"id": study_id}).all()


def reports_of(db: Session, study_id: int) -> Sequence[ReportRow]:
    return db.scalars(_REPORTS, {"id": study_id}).all()


def find_visit(db: Session, study_id: int, user_name: str) -> VisitRow | None:
    return db.scalar(_VISIT, {"id": study_id, "name": user_name})


def visits_of(db: Session, study_id: int) -> Sequence[VisitRow]:
    return db.scalars(select(VisitRow).filter_by(study_id=study_id)).all()


def find_entry(db: Session, study_id: int, client_id: str) -> EntryRow | None:
    return db.scalar(_ENTRY, {"id": study_id, "client_id": client_id})


def read_entries(db: Session, study_id: int, *, after: int, through: int) -> list[Entry]:
    """Return the log entries with `after` < revision <= `through`, in order."""
    return _entries(db, study_id, EntryRow.revision.between(after + 1, through))


def entries_of_actions(db: Session, study_id: int, actions: Collection[str]) -> list[Entry]:
    return _entries(db, study_id, EntryRow.action.in_(actions))


def _entries(db: Session, study_id: int, which: ColumnElement[bool]) -> list[Entry]:
    query = select(EntryRow).filter_by(study_id=study_id).order_by(EntryRow.revision)
    return [
        Entry(
            revision=row.revision,
            action=row.action,
            author=row.author,
            role=row.role,
            at=row.at,
            description=row.description,
            operations=OPERATIONS.validate_json(row.operations),
            cancels=row.cancels,
        )
        for row in db.scalars(query.where(which))
    ]


def notices_of(db: Session, study_id: int) -> dict[int, list[str]]:
    """Return the notices shown to each entry's author, by revision."""
    query = select(EntryRow.revision, EntryRow.notices).filter_by(study_id=study_id)
    return {revision: notices for revision, notices in db.execute(query) if notices}


def add_entry(
    db: Session, study: StudyRow, entry: Entry, client_id: str, notices: Sequence[str]
) -> None:
    """Append a log entry and advance the study's revision. The caller holds its lock."""
    db.add(
        EntryRow(
            study_id=study.id,
            revision=entry.revision,
            client_id=client_id,
            action=entry.action,
            author=entry.author,
            role=entry.role,
            at=entry.at,
            description=entry.description,
            operations=OPERATIONS.dump_json(entry.operations).decode(),
            cancels=entry.cancels,
            notices=list(notices),
        )
    )
    study.revision = entry.revision


def folders_by_id(db: Session) -> dict[int, str]:
    return dict(db.execute(select(StudyRow.id, StudyRow.folder).order_by(StudyRow.id)).all())
