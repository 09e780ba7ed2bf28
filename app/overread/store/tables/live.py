"""Studies whose patient still wears the recorder."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from overread.store.tables.base import Table, now
from overread.store.tables.studies import study_key


class LiveRow(Table):
    """A study's live state, kept after it ends. Take the study's lock before this row's."""

    __tablename__ = "live_studies"

    study_id: Mapped[int] = study_key()
    engine: Mapped[str]
    stream: Mapped[dict[str, Any]]  # how the recorder sends
    recorder_hash: Mapped[str] = mapped_column(unique=True)
    patient_hash: Mapped[str] = mapped_column(unique=True)
    doses: Mapped[list[dict[str, Any]]] = mapped_column(JSON, default=list)
    is_demo: Mapped[bool] = mapped_column(default=False)
    ended_at: Mapped[datetime | None]
    ended_by: Mapped[str | None]
    call_requested_at: Mapped[datetime | None]
    call_seen_at: Mapped[datetime | None]

    # What the recorder has sent.
    received_samples: Mapped[int] = mapped_column(BigInteger, default=0)
    started_at: Mapped[datetime | None]  # when the first sample was recorded
    newest_at: Mapped[datetime | None]  # and the last one received
    contact_at: Mapped[datetime | None]
    battery_percent: Mapped[int | None]

    # The monitor that holds the study, and how far it has come.
    monitor: Mapped[str | None] = mapped_column(index=True)
    lease_until: Mapped[datetime] = mapped_column(default=now)
    looked_samples: Mapped[int] = mapped_column(BigInteger, default=0)  # analysed so far
    waiting_since: Mapped[datetime] = mapped_column(default=now)  # of signal not yet analysed
    rate_bpm: Mapped[float | None]
    ongoing: Mapped[list[str]] = mapped_column(default=list)  # conditions, at the last analysis


def _live_key(*, primary: bool = True) -> Mapped[int]:
    key = ForeignKey("live_studies.study_id", ondelete="CASCADE")
    return mapped_column(key, primary_key=primary)


class MemoryRow(Table):
    """The analyser's saved state. It is large, so not in the row that every chunk changes."""

    __tablename__ = "live_memories"

    study_id: Mapped[int] = _live_key()
    memory: Mapped[str]


class ChunkRow(Table):
    """Samples that have been acknowledged, until they are safely in the signal file."""

    __tablename__ = "live_chunks"

    study_id: Mapped[int] = _live_key()
    number: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    counts: Mapped[bytes]


class LabelsRow(Table):
    """A minute or two of settled labels. At the end they become the study's first scan file."""

    __tablename__ = "live_labels"

    study_id: Mapped[int] = _live_key()
    start_sample: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    stop_sample: Mapped[int] = mapped_column(BigInteger)
    beats: Mapped[bytes]
    spans: Mapped[list[list[Any]]] = mapped_column(JSON)


class EventRow(Table):
    """An occurrence of a condition, or a dose, and what was done about it."""

    __tablename__ = "live_events"
    __table_args__ = (
        UniqueConstraint("study_id", "key"),
        Index(None, "study_id", "condition"),
        {"sqlite_autoincrement": True},
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    study_id: Mapped[int] = _live_key(primary=False)
    key: Mapped[str]
    condition: Mapped[str]
    urgency: Mapped[int] = mapped_column(default=0)
    detail: Mapped[str] = mapped_column(default="")
    sample: Mapped[int] = mapped_column(BigInteger)
    occurred_at: Mapped[datetime]
    raised_at: Mapped[datetime]  # later, if the recorder was out of contact

    strip_start: Mapped[int | None] = mapped_column(BigInteger)
    strip_stop: Mapped[int | None] = mapped_column(BigInteger)
    strip_is_open: Mapped[bool] = mapped_column(default=False)  # not in the study's log yet

    alerted_at: Mapped[datetime | None]
    is_waiting: Mapped[bool] = mapped_column(default=False, index=True)  # to be acknowledged
    acknowledged_at: Mapped[datetime | None]
    acknowledged_by: Mapped[str | None]

    asked_at: Mapped[datetime | None]
    questions: Mapped[list[dict[str, Any]]] = mapped_column(JSON, default=list)
    answers: Mapped[list[bool]] = mapped_column(JSON, default=list)
    called_at: Mapped[datetime | None]  # when it asked the patient to call the clinic
