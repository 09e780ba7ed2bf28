"""Studies, from the upload to the signed report."""

from datetime import date, datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import (
    BigInteger,
    ForeignKey,
    Index,
    UniqueConstraint,
    false,
)
from sqlalchemy.orm import Mapped, mapped_column, validates

from overread.store.tables.base import Table, now


class Stage(StrEnum):
    """A study's place in the workflow."""

    LIVE = "live"
    SCANNING = "scanning"
    TO_EDIT = "to_edit"
    TO_CONFIRM = "to_confirm"
    SIGNED = "signed"
    FAILED = "failed"
    CANCELLED = "cancelled"
    NOT_DIAGNOSTIC = "not_diagnostic"


class ScanStatus(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


UNFINISHED = (ScanStatus.QUEUED, ScanStatus.RUNNING)


class UploadRow(Table):
    """An upload in progress. Its files become studies, or are swept away."""

    __tablename__ = "uploads"

    id: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    created_at: Mapped[datetime] = mapped_column(default=now)


class StudyRow(Table):
    __tablename__ = "studies"
    __table_args__ = (
        Index(None, "archived", "stage"),
        Index(None, "archived", "awaiting_call", "id"),
        {"sqlite_autoincrement": True},  # a deleted study's number is not reused
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    folder: Mapped[str] = mapped_column(unique=True)
    stage: Mapped[str] = mapped_column(index=True)
    revision: Mapped[int] = mapped_column(default=0)
    assigned_to: Mapped[str | None]
    uploaded_by: Mapped[str]
    uploaded_at: Mapped[datetime] = mapped_column(default=now, index=True)
    simulated: Mapped[bool] = mapped_column(default=False)
    archived: Mapped[bool] = mapped_column(default=False, server_default=false())
    patient_id: Mapped[int | None] = mapped_column(ForeignKey("patients.id"), index=True)
    order_id: Mapped[int | None] = mapped_column(ForeignKey("orders.id"), index=True)

    file_name: Mapped[str]
    read_options: Mapped[dict[str, Any]]  # the answers that the file needed
    content_sha256: Mapped[str] = mapped_column(index=True)
    duplicate_of: Mapped[int | None]
    format: Mapped[str]
    sampling_rate_hz: Mapped[float]
    sample_count: Mapped[int] = mapped_column(BigInteger)
    leads: Mapped[list[str]]
    warnings: Mapped[list[str]]
    uploaded_notes: Mapped[dict[str, Any]]  # before any edit

    # Copies of what follows from the log, for the worklist.
    patient_identifier: Mapped[str] = mapped_column(default="", index=True)
    patient_name: Mapped[str] = mapped_column(default="")
    birth_date: Mapped[date | None]
    start_date: Mapped[date | None]
    kind: Mapped[str]
    search_text: Mapped[str] = mapped_column(default="")
    urgency: Mapped[int] = mapped_column(default=0)
    critical_titles: Mapped[list[str]] = mapped_column(default=list)
    awaiting_call: Mapped[bool] = mapped_column(default=False)
    finding_chance: Mapped[float] = mapped_column(default=0)  # of a strip, to order screening
    call_needed_at: Mapped[datetime | None]  # when a call-now finding first appeared
    called_at: Mapped[datetime | None]  # when someone was first reached

    @validates("stage")
    def _leave_archive(self, _key: str, stage: str) -> str:
        """Unarchive the study whenever its stage is set, so that the worklist shows it."""
        self.archived = False
        return stage


def study_key() -> Mapped[int]:
    """Return a primary key column that refers to a study, and is deleted with it."""
    return mapped_column(ForeignKey("studies.id", ondelete="CASCADE"), primary_key=True)


class ScanRow(Table):
    """A request for a scan. The result is a file in the study's folder."""

    __tablename__ = "scans"

    study_id: Mapped[int] = study_key()
    number: Mapped[int] = mapped_column(primary_key=True)
    method: Mapped[str]
    leads: Mapped[list[str]]  # empty for all
    status: Mapped[str] = mapped_column(default=ScanStatus.QUEUED, index=True)
    progress: Mapped[float] = mapped_column(default=0)
    attempts: Mapped[int] = mapped_column(default=0)
    problem: Mapped[str | None]
    version: Mapped[str | None]
    requested_by: Mapped[str]
    requested_as: Mapped[str]
    requested_at: Mapped[datetime] = mapped_column(default=now)


class EntryRow(Table):
    """One entry of a study's log. Rows are only ever added."""

    __tablename__ = "log_entries"
    __table_args__ = (UniqueConstraint("study_id", "client_id"),)

    study_id: Mapped[int] = study_key()
    revision: Mapped[int] = mapped_column(primary_key=True)
    client_id: Mapped[str]
    action: Mapped[str]
    author: Mapped[str]
    role: Mapped[str]
    at: Mapped[datetime]
    description: Mapped[str]
    operations: Mapped[str]
    cancels: Mapped[int | None]
    notices: Mapped[list[str]]  # what its author was told


class ReportRow(Table):
    """A signed report. Its labels, episodes and PDF are files in the study's folder."""

    __tablename__ = "reports"

    study_id: Mapped[int] = study_key()
    number: Mapped[int] = mapped_column(primary_key=True)
    revision: Mapped[int]
    folder: Mapped[str]
    signed_by: Mapped[str]
    signed_at: Mapped[datetime] = mapped_column(index=True)
    reason: Mapped[str]
    pdf_sha256: Mapped[str]
    edit_measures: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    # Last, so that SQLite need not read through it to reach the other columns.
    snapshot: Mapped[dict[str, Any]] = mapped_column(deferred=True)


class VisitRow(Table):
    """When a person last had a study open, and which stretches they have looked at."""

    __tablename__ = "visits"

    study_id: Mapped[int] = study_key()
    user_name: Mapped[str] = mapped_column(primary_key=True)
    last_seen_at: Mapped[datetime]
    seen_ranges: Mapped[list[list[int]]]
