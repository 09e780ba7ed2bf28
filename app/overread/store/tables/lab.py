"""Lab-wide tables: the audit log, settings, workers and pending removals."""

from datetime import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from overread.store.tables.base import Table, now


class AuditRow(Table):
    """Who saw, changed, signed or exported what. It holds no patient data, and outlives studies."""

    __tablename__ = "audit_events"

    id: Mapped[int] = mapped_column(primary_key=True)
    at: Mapped[datetime] = mapped_column(default=now, index=True)
    user_name: Mapped[str]
    action: Mapped[str]
    study_id: Mapped[int | None] = mapped_column(index=True)
    detail: Mapped[str] = mapped_column(default="")


class SettingRow(Table):
    __tablename__ = "settings"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[dict[str, Any]]


class WorkerRow(Table):
    """A worker process. Each heartbeat extends `alive_until`."""

    __tablename__ = "workers"

    id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    alive_until: Mapped[datetime]


class RemovalRow(Table):
    """A deleted study's folder, listed until it is certain to be gone from the disk."""

    __tablename__ = "removals"

    folder: Mapped[str] = mapped_column(primary_key=True)
    at: Mapped[datetime] = mapped_column(default=now)
