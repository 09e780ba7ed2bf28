"""The append-only log of what people did to a study: what counts, undo, and conflicts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum

import numpy as np

from overread.review.history.operations import (
    P_WAVES_FIELD,
    AdoptScan,
    BeatOperation,
    MoveMarkers,
    Operation,
    PaintSpan,
    SetNote,
    SpanOperation,
)
from overread.review.history.replay import nearest
from overread.review.kinds import BEATLESS_SPANS


class Step(StrEnum):
    """The actions that move a study along. They, and a record of a call, cannot be undone."""

    ADOPT_SCAN = "adopt_scan"
    HAND_OVER = "hand_over"
    RETURN = "return"
    SIGN = "sign"
    AMEND = "amend"
    CANCEL = "cancel"
    CLOSE = "close"
    REOPEN = "reopen"
    END_LIVE = "end_live"


UNDO, REDO = "undo", "redo"
KEEP_STRIP, PATIENT_DIARY = "keep_strip", "patient_diary"  # in a live study, and no one's edits
FROM_RECORDS = "from_records"  # details that follow the study's patient or order
_PERMANENT = frozenset({*Step, UNDO, REDO, KEEP_STRIP, PATIENT_DIARY, FROM_RECORDS, "record_call"})


@dataclass(frozen=True, slots=True, weakref_slot=True, kw_only=True, eq=False)
class Entry:
    """One action in a study's log."""

    revision: int
    action: str  # a Step, undo, redo, or the kind of an edit
    author: str
    role: str  # the one in which the author acted
    at: datetime
    description: str  # for the history; for a Step with a note or a reason, that text
    operations: tuple[Operation, ...] = ()
    cancels: int | None = None  # an undo cancels an edit, and a redo cancels that undo

    @property
    def is_edit(self) -> bool:
        return self.action not in _PERMANENT

    @property
    def start_sample(self) -> int | None:
        """Where in the recording it begins, if it touches the labels."""
        for op in self.operations:
            if isinstance(op, BeatOperation | MoveMarkers):
                return int(op.samples[0])
            if isinstance(op, SpanOperation):
                return op.start_sample
            if isinstance(op, SetNote) and op.field == P_WAVES_FIELD and op.key:
                return int(op.key)
        return None


def in_force(log: Sequence[Entry]) -> list[Entry]:
    """Return the entries that no undo or redo in force has cancelled, oldest first."""
    cancelled: set[int | None] = set()
    kept = []
    for entry in reversed(log):
        if entry.revision not in cancelled:
            cancelled.add(entry.cancels)
            kept.append(entry)
    return kept[::-1]


def _last_signing(log: Sequence[Entry]) -> int:
    return max((entry.revision for entry in log if entry.action == Step.SIGN), default=0)


def undoable(log: Sequence[Entry], author: str) -> list[Entry]:
    """Return the author's own edits in force since the last signing, oldest first."""
    signed = _last_signing(log)
    return [e for e in in_force(log) if e.author == author and e.is_edit and e.revision > signed]


def redoable(log: Sequence[Entry], author: str) -> Entry | None:
    """Return the author's last undo, or None if an edit of theirs or a signing has followed it."""
    last_edit = max((e.revision for e in log if e.author == author and e.is_edit), default=0)
    since = max(last_edit, _last_signing(log))
    undos = [e for e in in_force(log) if e.author == author and e.action == UNDO]
    return undos[-1] if undos and undos[-1].revision > since else None


def subject_of(log: Sequence[Entry], entry: Entry) -> Entry:
    """Return the edit that an undo or a redo refers to, or any other entry itself."""
    while entry.cancels is not None:
        entry = log[entry.cancels - 1]
    return entry


def first_conflict(
    log: Sequence[Entry],
    operations: Iterable[Operation],
    *,
    base_revision: int,
    author: str,
    window: int,
) -> Entry | None:
    """Return the first entry since the base that is a new scan, a signing or others' overlap."""
    operations = list(operations)
    for entry in log[base_revision:]:
        theirs = subject_of(log, entry).operations
        if entry.action == Step.SIGN or any(isinstance(op, AdoptScan) for op in theirs):
            return entry
        if entry.author != author and any(
            _overlap(mine, other, window) for mine in operations for other in theirs
        ):
            return entry
    return None


def as_seen(log: Sequence[Entry], *, base_revision: int, author: str) -> list[Entry]:
    """Return the log as the author knows it: others' entries after the base are emptied."""
    return [
        entry
        if entry.revision <= base_revision or entry.author == author
        else replace(entry, operations=(), cancels=None)
        for entry in log
    ]


def _overlap(one: Operation, other: Operation, window: int) -> bool:
    if isinstance(one, BeatOperation) and isinstance(other, BeatOperation):
        return bool(np.any(nearest(other.samples, one.samples, window) >= 0))
    if isinstance(one, SpanOperation) and isinstance(other, SpanOperation):
        return one.start_sample < other.stop_sample and other.start_sample < one.stop_sample
    if isinstance(one, PaintSpan) and isinstance(other, BeatOperation):
        first, stop = other.samples.searchsorted((one.start_sample, one.stop_sample))
        return one.kind in BEATLESS_SPANS and bool(first < stop)
    if isinstance(one, MoveMarkers) and isinstance(other, MoveMarkers):
        return bool(np.any(nearest(other.samples, one.samples, window) >= 0))
    if isinstance(one, SetNote) and isinstance(other, SetNote):
        if (one.field, one.key) != (other.field, other.key) or one.value == other.value:
            return False
        return one.only is None or other.only is None or not set(one.only).isdisjoint(other.only)
    return False
