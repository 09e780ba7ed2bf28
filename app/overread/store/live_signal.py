"""A live study's signal: the file, and after it the chunks that still wait in the database.

A chunk is written to the file before its row is deleted, so read the rows first.
"""

import fcntl
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator
from sqlalchemy import bindparam, delete, select
from sqlalchemy.orm import Session

from overread.core.recording import Recording
from overread.review.values import Line, Value
from overread.store.signal_file import MISSING, SEGMENT_SAMPLES, SignalFile
from overread.store.tables.live import ChunkRow

SHORTEST_CHUNK_S, LONGEST_CHUNK_S = 0.2, 30
LARGEST_CHUNK_BYTES = 12 * 2 * 2000 * LONGEST_CHUNK_S

Chunks = dict[int, NDArray[np.int16]]  # by number, each shaped (leads, samples)

_BETWEEN = select(ChunkRow.number, ChunkRow.counts).where(
    ChunkRow.study_id == bindparam("study_id"),
    ChunkRow.number.between(bindparam("first"), bindparam("last")),
)
_FORGET = delete(ChunkRow).filter_by(study_id=bindparam("id"), number=bindparam("n"))


class StreamLead(Value):
    """Millivolts are count × `mv_per_count` + `offset_mv`."""

    name: Annotated[Line, Field(min_length=1, max_length=40)]
    mv_per_count: Annotated[float, Field(ge=1e-6, le=0.1)] = 0.001
    offset_mv: Annotated[float, Field(ge=-10_000, le=10_000)] = 0


class Stream(Value):
    """How a recorder sends its signal. Stored."""

    sampling_rate_hz: Annotated[float, Field(ge=50, le=2000)]
    leads: Annotated[tuple[StreamLead, ...], Field(min_length=1, max_length=12, fail_fast=True)]
    chunk_samples: Annotated[int, Field(ge=1, le=1_000_000)]
    """Of each lead. Chunk n starts at sample n × this. A second's worth gives timely alerts."""

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if not SHORTEST_CHUNK_S <= self.chunk_samples / self.sampling_rate_hz <= LONGEST_CHUNK_S:
            raise ValueError(f"a chunk must last from {SHORTEST_CHUNK_S} to {LONGEST_CHUNK_S} s")
        if len({lead.name.casefold() for lead in self.leads}) < len(self.leads):
            raise ValueError("each lead needs a name of its own")
        return self

    @property
    def gains_mv(self) -> NDArray[np.float64]:
        return np.array([lead.mv_per_count for lead in self.leads])

    @property
    def offsets_mv(self) -> NDArray[np.float64]:
        return np.array([lead.offset_mv for lead in self.leads])

    def encode(self, signal_mv: NDArray[np.floating]) -> bytes:
        """Return a chunk's body, from millivolts shaped (leads, samples)."""
        counts = np.rint((signal_mv.T - self.offsets_mv) / self.gains_mv)
        return np.nan_to_num(counts.clip(MISSING + 1, 32767), nan=MISSING).astype("<i2").tobytes()


@dataclass(frozen=True, slots=True)
class LiveSignal:
    study_id: int
    stream: Stream
    folder: Path

    def recording(self, db: Session, sample_count: int) -> Recording:
        """Return the signal as a recording, which can be read only while `db` is open."""

        def read_mv(start: int, stop: int) -> NDArray[np.float32]:
            counts = self._laid_out(self.chunks(db, start, stop), start, stop)
            if (counts == MISSING).any():
                file = SignalFile(self.folder)
                if start < (end := min(stop, file.header.sample_count)):
                    stored = file.read_counts(start, end)
                    np.copyto(counts[:, : end - start], stored, where=stored != MISSING)
            mv = counts * self.stream.gains_mv[:, None] + self.stream.offsets_mv[:, None]
            return np.where(counts == MISSING, np.nan, mv).astype(np.float32)

        return Recording(
            format="live",
            sampling_rate_hz=self.stream.sampling_rate_hz,
            leads=tuple(lead.name for lead in self.stream.leads),
            sample_count=sample_count,
            source=read_mv,
        )

    def chunks(self, db: Session, start: int, stop: int) -> Chunks:
        """Return the waiting chunks that touch a range."""
        length, leads = self.stream.chunk_samples, len(self.stream.leads)
        wanted = {"study_id": self.study_id, "first": start // length, "last": (stop - 1) // length}
        return {
            number: np.frombuffer(counts, "<i2").reshape(-1, leads).T
            for number, counts in db.connection().execute(_BETWEEN, wanted)
        }

    def store(self, chunks: Chunks, stop: int) -> None:
        """Write chunks to the file up to `stop`, and fill its gaps. It is idempotent."""
        with self._locked() as file:
            stored = file.header.sample_count
            for start, end in self._stretches(sorted(chunks)):
                if start < (end := min(end, stored)):
                    file.fill(start, self._laid_out(chunks, start, end))
            for start in range(stored, stop, SEGMENT_SAMPLES):
                counts = self._laid_out(chunks, start, min(start + SEGMENT_SAMPLES, stop))
                file.append(counts, self.stream.gains_mv, self.stream.offsets_mv)

    def forget(self, db: Session, numbers: Sequence[int]) -> None:
        """Delete these chunks from the database."""
        if numbers:
            db.connection().execute(_FORGET, [{"id": self.study_id, "n": n} for n in numbers])

    def _stretches(self, numbers: list[int]) -> Iterator[tuple[int, int]]:
        """Yield the sample range of each run of consecutive chunks."""
        length = self.stream.chunk_samples
        for run in np.split(np.array(numbers, np.int64), np.flatnonzero(np.diff(numbers) > 1) + 1):
            if len(run):
                yield int(run[0]) * length, (int(run[-1]) + 1) * length

    def _laid_out(self, chunks: Chunks, start: int, stop: int) -> NDArray[np.int16]:
        """Return a range's counts from the chunks, MISSING where there is none."""
        counts = np.full((len(self.stream.leads), stop - start), MISSING, np.int16)
        for number, chunk in chunks.items():
            at = number * self.stream.chunk_samples - start
            part = chunk[:, max(-at, 0) : max(stop - start - at, 0)]
            counts[:, max(at, 0) : max(at, 0) + part.shape[1]] = part
        return counts

    @contextmanager
    def _locked(self) -> Iterator[SignalFile]:
        """Yield the file under a lock, since a monitor may not know that it lost its lease."""
        with (self.folder.parent / "signal.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield SignalFile(self.folder)
