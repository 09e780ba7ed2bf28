"""What a recorder does with its token: it sends chunks, asks where to go on, and ends."""

from collections import deque
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from threading import Lock

from sqlalchemy import Connection, bindparam, select, update
from sqlalchemy.dialects import postgresql, sqlite

from overread.core.errors import OverreadError
from overread.formats.limits import MAX_DAYS
from overread.monitor.conditions import Condition, Occurrence
from overread.review.values import Value
from overread.services.access.credentials import digest
from overread.services.errors import NotSignedIn, WrongStage
from overread.services.lab import Lab
from overread.services.live.diary import press_button
from overread.services.live.protocols import lab_protocol
from overread.services.live.studies import end_study, while_live
from overread.store.live import find_recorder
from overread.store.live_signal import Stream
from overread.store.tables.base import now
from overread.store.tables.live import ChunkRow, LiveRow

LONGEST_LEAP_S = 3600  # beyond both the signal and the clock; a wild number would fill the disk
_REFUSAL = "This recorder token is not valid; it may have been replaced."

# A hundred chunks a second pass through these, so they are built once and spared the ORM.
_COLUMNS = LiveRow.__table__.c
_LOCK = (
    select(LiveRow.__table__).where(_COLUMNS.recorder_hash == bindparam("hash")).with_for_update()
)
_UPDATE = update(LiveRow).where(_COLUMNS.study_id == bindparam("id"))
_INSERTS = {
    "sqlite": sqlite.insert(ChunkRow).on_conflict_do_nothing(),
    "postgresql": postgresql.insert(ChunkRow).on_conflict_do_nothing(),
}


class ChunkReceipt(Value):
    """The chunk is on disk."""

    next_chunk: int
    """One more than the highest number received."""


class RecorderState(Value):
    study_id: int
    stream: Stream
    next_chunk: int
    ended: bool


def recorder_state(lab: Lab, token: str) -> RecorderState:
    with lab.database.reading() as db:
        live = find_recorder(db, digest(token))
    if live is None:
        raise NotSignedIn(_REFUSAL)
    stream = Stream.model_validate(live.stream)
    return RecorderState(
        study_id=live.study_id,
        stream=stream,
        next_chunk=-(-live.received_samples // stream.chunk_samples),
        ended=live.ended_at is not None,
    )


def end_recording(lab: Lab, token: str) -> None:
    end_study(lab, recorder_state(lab, token).study_id, "recorder")


def record_press(lab: Lab, token: str, sample: int) -> None:
    """Record a press of the recorder's own button. The same sample again is the same press."""
    with while_live(lab, recorder_state(lab, token).study_id) as (db, study, live):
        if sample > live.received_samples:
            raise OverreadError(f"Send the chunk that holds sample {sample} first.")
        press = Occurrence.at(Condition.SYMPTOM, sample)
        press_button(db, study, live, lab_protocol(db), press, now())


@dataclass(slots=True, kw_only=True, eq=False)
class Chunk:
    """A chunk as received, with the outcome that its batch's commit gives it."""

    token_hash: str
    number: int
    counts: bytes
    at: datetime = field(default_factory=lambda: now())
    age_s: float = 0
    battery_percent: int | None = None
    outcome: ChunkReceipt | Exception | None = None


_waiting: deque[tuple[Lab, Chunk]] = deque()
_commit_lock = Lock()


def receive_chunk(lab: Lab, chunk: Chunk) -> ChunkReceipt:
    """Store a chunk, and return once it is on disk. Chunks that wait share one commit."""
    _waiting.append((lab, chunk))
    with _commit_lock:
        while chunk.outcome is None:
            first_lab, batch = _waiting[0][0], []
            while _waiting and _waiting[0][0] is first_lab:
                batch.append(_waiting.popleft()[1])
            _commit(first_lab, batch)
    if isinstance(chunk.outcome, Exception):
        raise chunk.outcome
    return chunk.outcome


def _commit(lab: Lab, batch: list[Chunk]) -> None:
    batch.sort(key=lambda chunk: chunk.token_hash)  # every server locks rows in one order
    outcomes: list[ChunkReceipt | Exception] = []
    try:
        with lab.database.writing() as db:
            for chunk in batch:
                try:
                    outcomes.append(_store_chunk(db.connection(), chunk))
                except OverreadError as refusal:
                    outcomes.append(refusal)
    except Exception as error:
        outcomes = [error] * len(batch)
    for chunk, outcome in zip(batch, outcomes, strict=True):
        chunk.outcome = outcome


def _store_chunk(connection: Connection, chunk: Chunk) -> ChunkReceipt:
    """Check and insert one chunk, raising before any write. A repeat keeps the first copy."""
    live = connection.execute(_LOCK, {"hash": chunk.token_hash}).first()
    if live is None:
        raise NotSignedIn(_REFUSAL)
    if live.ended_at:
        raise WrongStage("This live study has ended, and takes no more chunks.")
    stream, at = Stream.model_validate(live.stream), chunk.at
    rate_hz, start = stream.sampling_rate_hz, chunk.number * stream.chunk_samples
    stop = start + _samples_in(chunk.counts, stream)
    clock_s = (at - live.started_at).total_seconds() if live.started_at else 0
    if start / rate_hz > max(live.received_samples / rate_hz, clock_s) + LONGEST_LEAP_S:
        raise OverreadError(f"Chunk {chunk.number} lies over an hour ahead of the recording.")
    if stop / rate_hz > MAX_DAYS * 86_400:
        raise OverreadError(f"A recording can last {MAX_DAYS} days at most.")

    changes: dict[str, object] = {"id": live.study_id, "contact_at": at}
    if chunk.battery_percent is not None:
        changes["battery_percent"] = chunk.battery_percent
    if stop > live.received_samples:
        newest_at = at - timedelta(seconds=chunk.age_s)
        changes |= {"received_samples": stop, "newest_at": newest_at}
        if live.started_at is None:
            changes["started_at"] = newest_at - timedelta(seconds=stop / rate_hz)
        if live.received_samples <= live.looked_samples:
            changes["waiting_since"] = at
    row = {"study_id": live.study_id, "number": chunk.number, "counts": chunk.counts}
    connection.execute(_INSERTS[connection.dialect.name], row)
    connection.execute(_UPDATE, changes)
    return ChunkReceipt(next_chunk=-(-max(stop, live.received_samples) // stream.chunk_samples))


def _samples_in(counts: bytes, stream: Stream) -> int:
    samples, rest = divmod(len(counts), 2 * len(stream.leads))
    if rest or not 0 < samples <= stream.chunk_samples:
        raise OverreadError(
            f"This chunk has {len(counts):,} bytes. It should have 2 for each of "
            f"{len(stream.leads)} leads and {stream.chunk_samples:,} samples, or fewer samples."
        )
    return samples
