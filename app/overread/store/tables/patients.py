"""Patients, their orders, and the files that arrive for those in the watched folder."""

from datetime import date, datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from overread.store.tables.base import Table, now


class IdentifierRow(Table):
    __tablename__ = "patient_identifiers"

    patient_id: Mapped[int] = mapped_column(
        ForeignKey("patients.id", ondelete="CASCADE"), primary_key=True
    )
    authority: Mapped[str] = mapped_column(primary_key=True)  # empty where it is not known
    value: Mapped[str] = mapped_column(primary_key=True, index=True)
    position: Mapped[int]  # the first is the one that studies carry
    retired: Mapped[bool] = mapped_column(default=False)  # it came from a merged patient


class PatientRow(Table):
    __tablename__ = "patients"
    __table_args__ = ({"sqlite_autoincrement": True},)  # the audit log names them by number

    id: Mapped[int] = mapped_column(primary_key=True)
    revision: Mapped[int] = mapped_column(default=0)
    family_name: Mapped[str]
    given_names: Mapped[str]
    birth_date: Mapped[date | None] = mapped_column(index=True)
    sex: Mapped[str | None]
    # Typed in or sent by the hospital, as against inferred from a study's details.
    registered: Mapped[bool]
    # A merged patient keeps only this, so that links and repeated merges find the survivor.
    merged_into: Mapped[int | None] = mapped_column(index=True)
    search_text: Mapped[str] = mapped_column(default="")

    identifiers: Mapped[list[IdentifierRow]] = relationship(
        order_by=IdentifierRow.position, cascade="all, delete-orphan", lazy="selectin"
    )

    @property
    def name(self) -> str:
        """Return the name in one line, as a study holds it."""
        return f"{self.given_names} {self.family_name}".strip()

    @property
    def identifier(self) -> str:
        return self.identifiers[0].value if self.identifiers else ""


class OrderStatus(StrEnum):
    ORDERED = "ordered"
    FITTED = "fitted"
    RETURNED = "returned"
    CANCELLED = "cancelled"


class OrderRow(Table):
    __tablename__ = "orders"
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: Mapped[int] = mapped_column(primary_key=True)
    revision: Mapped[int] = mapped_column(default=0)
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id"), index=True)
    accession_number: Mapped[str] = mapped_column(unique=True)
    placer_number: Mapped[str]
    referrer: Mapped[str]
    indication: Mapped[str]
    planned_hours: Mapped[int | None]
    status: Mapped[str] = mapped_column(default=OrderStatus.ORDERED, index=True)
    ordered_by: Mapped[str]
    ordered_at: Mapped[datetime] = mapped_column(default=now)
    recorder_serial: Mapped[str] = mapped_column(default="")
    fitted_at: Mapped[datetime | None]
    time_zone: Mapped[str] = mapped_column(default="")  # where the recorder was fitted
    due_at: Mapped[datetime | None]  # when the recorder should be back
    returned_at: Mapped[datetime | None]


class ArrivalStatus(StrEnum):
    NEW = "new"  # copied, and not matched yet
    WAITING = "waiting"  # for a person to say whose it is
    REFUSED = "refused"


class ArrivalRow(Table):
    """A recording taken from the watched folder, until it is a study or is discarded."""

    __tablename__ = "arrivals"
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: Mapped[int] = mapped_column(primary_key=True)
    folder: Mapped[str] = mapped_column(unique=True)  # a hash of its files' names and content
    status: Mapped[str] = mapped_column(default=ArrivalStatus.NEW, index=True)
    arrived_at: Mapped[datetime] = mapped_column(default=now)
    file_name: Mapped[str]
    reason: Mapped[str] = mapped_column(default="")
    contents: Mapped[dict[str, Any]] = mapped_column(default=dict)  # what the file says of itself
