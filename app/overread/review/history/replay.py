"""The current labels: a scan with the edits applied, in order.

Later edits win, but an edit of many beats skips those labelled singly. After a new scan, positions
find their beats again within 150 ms: a single label with no beat there becomes one, and other
unmatched positions lie dormant and are counted. Template splits and merges hold for one scan. An
hour's labels are reused while the same operations reach it.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter, is_
from typing import Any, cast, get_args

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import PACING_ATTRIBUTES, Beats, Label, Origin
from overread.core.matching import match_window_samples
from overread.core.scan import Scan
from overread.core.spans import Span, SpanKind
from overread.review.history.marker_moves import marker_operations, with_markers_moved
from overread.review.history.operations import (
    BeatOperation,
    DeleteBeats,
    InsertBeats,
    Operation,
    PaintSpan,
    Regroup,
    SetAttribute,
    SetLabels,
    SpanOperation,
)
from overread.review.kinds import MEASURED_SPANS
from overread.review.labels import Labels

HOUR_S = 3600
# An edit reaches 150 ms at most, so an hour replayed with this much of its neighbours is exact.
MARGIN_S = 10

_BEAT_TYPES, _SPAN_TYPES = set(get_args(BeatOperation)), set(get_args(SpanOperation))
_SPAN_ORDER = attrgetter("start_sample", "stop_sample", "kind", "detail")

# Painting one of these erases the others beneath it. Stored logs rely on exactly this set, so
# what any other kind excludes is erased by operations of its own.
_EXCLUSIVE_KINDS = frozenset({SpanKind.AF, SpanKind.FLUTTER, SpanKind.JUNCTIONAL})


@dataclass(frozen=True, slots=True, eq=False)
class _Hour:
    operations: tuple[BeatOperation, ...]  # those that reach it
    beats: Beats
    with_margins: Beats
    dormant_count: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Replay:
    """A scan with edits applied, and the partial results that make the next replay quick."""

    scan: Scan
    labels: Labels
    dormant_count: int  # positions of bulk edits that found no beat in this scan
    operations: tuple[BeatOperation, ...] = field(repr=False)
    hours: tuple[_Hour, ...] = field(repr=False)
    span_operations: tuple[SpanOperation, ...] = field(repr=False)
    marker_operations: tuple[Operation, ...] = field(repr=False)


def nearest(samples: NDArray[np.int64], wanted: NDArray[np.int64], window: int) -> NDArray[np.intp]:
    """Return the index in `samples` nearest each wanted position, or -1 if beyond `window`."""
    if not len(samples):
        return np.full(len(wanted), -1)
    after = np.minimum(np.searchsorted(samples, wanted), len(samples) - 1)
    before = np.maximum(after - 1, 0)
    best = np.where(wanted - samples[before] <= samples[after] - wanted, before, after)
    return np.where(np.abs(samples[best] - wanted) <= window, best, -1)


def replay(
    scan: Scan,
    scan_number: int,
    operations: Sequence[Operation],
    *,
    previous: Replay | None = None,
    hour_s: float = HOUR_S,
) -> Replay:
    """Return the scan with these operations applied. The options affect only the speed."""
    if previous and previous.scan is not scan:
        previous = None
    on_beats, on_spans = _by_target(operations, scan_number)
    if previous and _begins_with(on_spans, previous.span_operations):
        spans = _replay_spans(previous.labels.spans, on_spans[len(previous.span_operations) :])
    else:
        spans = _replay_spans(scan.spans, on_spans)
    if previous and _same(previous.operations, on_beats):
        hours, beats = previous.hours, previous.labels.beats
    else:
        hours = _replay_hours(scan, on_beats, previous, hour_s)
        beats = _join(hours, previous) if on_beats else scan.beats
    on_markers = marker_operations(operations)
    stretches, done = scan.stretches, 0
    if previous and _same(
        previous.marker_operations, on_markers[: len(previous.marker_operations)]
    ):
        stretches, done = previous.labels.stretches, len(previous.marker_operations)
    if stretches and scan.stretches:
        stretches = with_markers_moved(stretches, on_markers[done:], scan.stretches)
    overruled = tuple(
        Span(op.kind, op.start_sample, op.stop_sample)
        for op in on_spans
        if op.kind in MEASURED_SPANS
    )
    labels = Labels.of_scan(scan)
    return Replay(
        scan=scan,
        labels=replace(labels, beats=beats, spans=spans, stretches=stretches, overruled=overruled),
        dormant_count=sum(hour.dormant_count for hour in hours),
        operations=on_beats,
        hours=hours,
        span_operations=on_spans,
        marker_operations=on_markers,
    )


def _by_target(
    operations: Iterable[Operation], scan_number: int
) -> tuple[tuple[BeatOperation, ...], tuple[SpanOperation, ...]]:
    """Return the operations on this scan's beats, and those on spans."""
    on_beats, on_spans = [], []
    for op in operations:  # `isinstance` is slow on models, and a log has thousands
        if type(op) in _SPAN_TYPES:
            on_spans.append(cast(SpanOperation, op))
        elif type(op) in _BEAT_TYPES and (op.op != "regroup" or op.scan_number == scan_number):
            on_beats.append(cast(BeatOperation, op))
    return tuple(on_beats), tuple(on_spans)


def _begins_with(operations: Sequence[Operation], first: Sequence[Operation]) -> bool:
    return len(operations) >= len(first) and all(map(is_, operations, first))


def _same(these: Sequence[Operation], those: Sequence[Operation]) -> bool:
    return len(these) == len(those) and _begins_with(these, those)


def _join(hours: Sequence[_Hour], previous: Replay | None) -> Beats:
    """Return the hours' beats joined.

    A column that no hour has changed is shared with `previous`, so `derive` can skip work on it.
    """
    pairs = zip(hours, previous.hours, strict=True) if previous else ()
    changed = [(new.beats, old.beats) for new, old in pairs if new is not old]
    columns = {}
    for name, column in previous.labels.beats.columns().items() if previous else ():
        if all(np.array_equal(getattr(new, name), getattr(old, name)) for new, old in changed):
            columns[name] = column
    for name in hours[0].beats.columns().keys() - columns.keys():
        columns[name] = np.concatenate([getattr(hour.beats, name) for hour in hours])
    return Beats(**columns)


def _replay_hours(
    scan: Scan, operations: Sequence[BeatOperation], previous: Replay | None, hour_s: float
) -> tuple[_Hour, ...]:
    length, margin = (round(s * scan.sampling_rate_hz) for s in (hour_s, MARGIN_S))
    hour_count = len(range(0, scan.sample_count, length))

    def reaching(some: Sequence[BeatOperation]) -> dict[int, list[BeatOperation]]:
        by_hour = defaultdict(list)
        for op in some:
            for index in _hours_reached(op.samples, length, margin):
                by_hour[index].append(op)
        return by_hour

    def from_scan(index: int) -> _Hour:
        start, stop = index * length, (index + 1) * length
        with_margins = scan.beats.between(start - margin, stop + margin)
        return _Hour((), with_margins.between(start, stop), with_margins, 0)

    def continued(hour: _Hour, index: int, more: Sequence[BeatOperation]) -> _Hour:
        window = match_window_samples(scan.sampling_rate_hz)
        return _with_edits(hour, more, index * length, (index + 1) * length, margin, window)

    if previous and _begins_with(operations, previous.operations):
        added = reaching(operations[len(previous.operations) :])
        return tuple(continued(h, n, added.get(n, ())) for n, h in enumerate(previous.hours))
    by_hour = reaching(operations)
    return tuple(
        previous.hours[index]
        if previous and _same(previous.hours[index].operations, by_hour[index])
        else continued(from_scan(index), index, by_hour[index])
        for index in range(hour_count)
    )


def _hours_reached(samples: NDArray[np.int64], length: int, margin: int) -> Iterable[int]:
    first, last = (int(samples[0]) - margin) // length, (int(samples[-1]) + margin) // length
    if last - first < 2:
        return range(first, last + 1)
    starts = length * np.arange(first, last + 1)
    before, after = samples.searchsorted((starts - margin, starts + length + margin))
    return (first + np.flatnonzero(before < after)).tolist()


def _with_edits(
    hour: _Hour,
    operations: Sequence[BeatOperation],
    start: int,
    stop: int,
    margin: int,
    window: int,
) -> _Hour:
    if not operations:
        return hour
    columns = {name: column.copy() for name, column in hour.with_margins.columns().items()}
    dormant_count = hour.dormant_count
    for op in operations:
        part = slice(*op.samples.searchsorted((start - margin, stop + margin)))
        wanted = op.samples[part]
        if len(wanted):
            found = nearest(columns["samples"], wanted, window)
            columns = _apply(op, columns, part, found)
            if not (isinstance(op, InsertBeats) or (isinstance(op, SetLabels) and op.singly)):
                dormant_count += int(((found < 0) & (wanted >= start) & (wanted < stop)).sum())
    edited = Beats(**columns)
    return _Hour(
        (*hour.operations, *operations), edited.between(start, stop), edited, dormant_count
    )


def _apply(
    op: BeatOperation, columns: dict[str, NDArray[Any]], part: slice, found: NDArray[np.intp]
) -> dict[str, NDArray[Any]]:
    if isinstance(op, SetLabels) and op.singly and found[0] < 0:
        return _inserted(columns, op.samples, op.labels, Origin.SINGLE_EDIT)
    if isinstance(op, InsertBeats):
        samples, labels = op.samples[part][found < 0], op.labels[part][found < 0]
        return _inserted(columns, samples, labels, Origin.BULK_EDIT)
    touched = found >= 0
    if isinstance(op, SetLabels | DeleteBeats) and not op.singly:
        touched[touched] = columns["origins"][found[touched]] != Origin.SINGLE_EDIT.value
    rows = found[touched]
    match op:
        case SetLabels():
            was_paced = rows[columns["labels"][rows] == Label.PACED.value]
            columns["labels"][rows] = op.labels[part][touched]
            unpaced = was_paced[columns["labels"][was_paced] != Label.PACED.value]
            columns["attributes"][unpaced] &= ~np.uint16(PACING_ATTRIBUTES)
            columns["origins"][rows] = Origin.SINGLE_EDIT if op.singly else Origin.BULK_EDIT
            columns["confidence"][rows] = 1
        case DeleteBeats():
            return {name: np.delete(column, rows) for name, column in columns.items()}
        case SetAttribute():
            columns["attributes"][rows] &= ~np.uint16(op.attribute)
            columns["attributes"][rows] |= np.uint16(op.attribute * op.present)
        case Regroup():
            columns["templates"][rows] = op.template
    return columns


def _inserted(
    columns: dict[str, NDArray[Any]],
    samples: NDArray[np.int64],
    labels: NDArray[np.uint8],
    origin: Origin,
) -> dict[str, NDArray[Any]]:
    new = Beats.create(samples, labels, confidence=1, origins=origin)
    index = np.searchsorted(columns["samples"], samples)
    return {name: np.insert(columns[name], index, v) for name, v in new.columns().items()}


def _replay_spans(spans: tuple[Span, ...], operations: Sequence[SpanOperation]) -> tuple[Span, ...]:
    if not operations:
        return spans
    # Most of a long recording's spans lie nowhere near an edit, and are passed over once.
    bounds = np.array([(s.start_sample, s.stop_sample) for s in spans]).reshape(-1, 2)
    reached = np.zeros(len(spans), dtype=bool)
    for op in operations:
        reached |= (bounds[:, 0] < op.stop_sample) & (bounds[:, 1] > op.start_sample)
    edited = [spans[index] for index in np.flatnonzero(reached)]
    for op in operations:
        paints_atrial = isinstance(op, PaintSpan) and op.kind in _EXCLUSIVE_KINDS
        erased = _EXCLUSIVE_KINDS if paints_atrial else {op.kind}
        start, stop = op.start_sample, op.stop_sample
        cut = [s for s in edited if s.start_sample < stop and s.stop_sample > start]
        for span in (span for span in cut if span.kind in erased):
            edited.remove(span)
            edited += _outside(span, op)
        if isinstance(op, PaintSpan):
            edited.append(Span(op.kind, op.start_sample, op.stop_sample, op.detail, 1.0))
    edited += [spans[index] for index in np.flatnonzero(~reached)]
    return tuple(sorted(edited, key=_SPAN_ORDER))


def _outside(span: Span, op: SpanOperation) -> tuple[Span, ...]:
    pieces = replace(span, stop_sample=op.start_sample), replace(span, start_sample=op.stop_sample)
    return tuple(piece for piece in pieces if piece.start_sample < piece.stop_sample)
