"""Episodes and totals from beats and spans: the one derivation that every output uses.

It works by the elapsed hour, as the replay does. An hour's findings are reused while a hash of its
beats, their neighbours and the spans over them is the same; runs and patterns are joined across the
edges afterwards. Property tests hold this equal to one pass from scratch.

Touching spans of one kind and type are one episode. Beats in noise, VF or a span of VT count as
nothing. An S beat in AF or flutter counts as N; its label stays beneath, and counts again if the
span goes. Junctional or ectopic atrial rhythm over the limit for a fast run counts as SVT.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from overread.core.beats import PACING_ATTRIBUTES, Beats
from overread.core.ranges import sorted_inside
from overread.core.spans import Span
from overread.review.findings.beat_runs import (
    RATE_INTERVALS,
    SHORT_SVT_SURROUNDINGS_S,
    BeatRuns,
    find_runs,
    join_runs,
)
from overread.review.findings.episode_rules import (
    pause_episodes,
    run_episodes,
    with_span_episodes,
)
from overread.review.findings.episodes import Episode, EpisodeIndex, EpisodeTable, merged_tables
from overread.review.findings.measured_spans import Measured
from overread.review.findings.minutes import MinuteTable, count_minutes
from overread.review.findings.pacemaker_failures import (
    Pacemaker,
    Suspects,
    failure_episodes,
    find_suspected_failures,
    find_suspects,
)
from overread.review.findings.span_masks import SpanMasks
from overread.review.kinds import KIND_OF_SPAN, SVT_SPANS, EpisodeKind
from overread.review.labels import MINUTES_PER_HOUR, Labels
from overread.review.thresholds import ADULT_THRESHOLDS, Thresholds

CONTEXT_BEATS = RATE_INTERVALS + 1
CONTEXT_S = SHORT_SVT_SURROUNDINGS_S


@dataclass(frozen=True, slots=True, eq=False)
class _Block:
    digest: bytes  # of everything that the rest depends on
    runs: BeatRuns
    pauses: NDArray[np.int64]  # (opening beat, closing beat) rows
    minutes: MinuteTable
    suspects: Suspects


@dataclass(frozen=True, kw_only=True, eq=False)
class Findings:
    """The episodes and per-minute totals that follow from a set of labels and thresholds."""

    labels: Labels
    thresholds: Thresholds
    masks: SpanMasks
    tables: Mapping[EpisodeKind, EpisodeTable]  # every kind, each in time order
    critically_slow: EpisodeTable
    critically_fast: EpisodeTable
    pacemaker: Pacemaker
    suspected_failures: Mapping[EpisodeKind, EpisodeTable]  # singly, and answered or not
    minutes: MinuteTable  # one row between each two of `labels.minute_edges`
    measured: Measured | None  # None if the scan has no median beats
    blocks: tuple[_Block, ...] = field(repr=False)
    block_minutes: int
    read_rr_s: Callable[[], NDArray[np.float64]] = field(repr=False)  # lazy, and outlives relabels

    @cached_property
    def beats(self) -> Beats:
        """The beats that count: see `SpanMasks.counted`."""
        return self.masks.counted(self.labels.beats)

    @cached_property
    def spans(self) -> tuple[Span, ...]:
        """The labels' spans and the measured ones, in time order."""
        if not (self.measured and self.measured.spans):
            return self.labels.spans
        every = self.labels.spans + self.measured.spans
        return tuple(sorted(every, key=lambda span: span.start_sample))

    @cached_property
    def marked_beats(self) -> Beats:
        """The beats that count and have an attribute, other than how they were paced."""
        beats, others = self.labels.beats, ~np.uint16(PACING_ATTRIBUTES)
        return self.masks.counted(beats[np.flatnonzero(beats.attributes & others != 0)])

    @property
    def rr_s(self) -> NDArray[np.float64]:
        """The interval that ends at each of `beats`; NaN where it is not readable."""
        return self.read_rr_s()

    def episodes(self, *kinds: EpisodeKind) -> list[Episode]:
        """Return the episodes of these kinds, or of all, in time order."""
        return self.index.page(kinds)[0]

    def stretches_of(self, kind: EpisodeKind) -> EpisodeTable:
        """Return a kind's episodes in time order, with the critical stretches of a rate."""
        critical = {
            EpisodeKind.BRADYCARDIA: self.critically_slow,
            EpisodeKind.TACHYCARDIA: self.critically_fast,
        }
        table = self.tables[kind]
        return merged_tables(table, critical[kind]) if kind in critical else table

    def spans_beneath(self, kind: EpisodeKind, start_sample: int, stop_sample: int) -> list[Span]:
        """Return the spans that an episode of this kind and range is derived from."""
        if kind is EpisodeKind.AF_BURST:
            kind = EpisodeKind.AF
        elif kind is EpisodeKind.SVT:
            at_start = self.tables[kind][self.tables[kind]["start"] == start_sample]
            if len(at_start) and (span := SVT_SPANS.get(at_start["detail"][0].decode())):
                kind = KIND_OF_SPAN[span]
        if kind.spec.spans is None:
            return []
        return [
            span
            for span in self.spans
            if span.start_sample < stop_sample and span.stop_sample > start_sample
            if span.kind in kind.spec.spans.kinds
        ]

    @property
    def index(self) -> EpisodeIndex:
        tables = {kind: self.tables[kind] for kind in EpisodeKind}
        return EpisodeIndex(tables, self.labels.sampling_rate_hz)


def derive(
    labels: Labels,
    thresholds: Thresholds = ADULT_THRESHOLDS,
    *,
    lower_rate_bpm: int | None = None,
    previous: Findings | None = None,
    block_minutes: int = MINUTES_PER_HOUR,
) -> Findings:
    """Return the episodes and totals. `lower_rate_bpm` is a pacemaker's, if it is recorded.

    The other options do not change the result: unchanged hours are reused from `previous`.
    """
    if previous and (
        previous.thresholds != thresholds
        or previous.labels.sample_count != labels.sample_count
        or previous.labels.sampling_rate_hz != labels.sampling_rate_hz
        or previous.labels.spikes is not labels.spikes
        or previous.pacemaker.recorded_bpm != lower_rate_bpm
    ):
        previous = None
    if previous and previous.labels.spans is labels.spans:
        masks = previous.masks
    else:
        masks = SpanMasks.of(labels, thresholds)
    if previous:
        pacemaker = previous.pacemaker
    else:
        pacemaker = Pacemaker.of(labels.spikes, lower_rate_bpm, thresholds)
    blocks = _blocks(labels, masks, thresholds, pacemaker, block_minutes, previous)

    runs = join_runs(np.concatenate([block.runs for block in blocks]))
    tables, critically_slow, critically_fast = run_episodes(runs, labels, masks, thresholds)
    pauses = np.concatenate([block.pauses for block in blocks])
    tables[EpisodeKind.PAUSE] = pause_episodes(
        pauses, labels, masks, tables[EpisodeKind.SVT], thresholds
    )
    measured = Measured.of(labels, masks, thresholds, previous.measured if previous else None)
    of_spans = {**masks.tables, **(measured.tables if measured else {})}
    tables = with_span_episodes(tables, of_spans, labels, masks, thresholds)
    suspects = [block.suspects for block in blocks]
    suspected = find_suspected_failures(
        pacemaker, suspects, tables[EpisodeKind.PAUSE], labels, thresholds
    )
    tables |= failure_episodes(suspected, labels, masks)
    samples = labels.beats.samples
    if previous and previous.masks is masks and previous.labels.beats.samples is samples:
        read_rr_s = previous.read_rr_s
    else:
        read_rr_s = cache(partial(_counted_rr_s, samples, masks, labels.sampling_rate_hz))
    return Findings(
        labels=labels,
        thresholds=thresholds,
        masks=masks,
        tables=tables,
        critically_slow=critically_slow,
        critically_fast=critically_fast,
        pacemaker=pacemaker,
        suspected_failures=suspected,
        # Joining structured arrays as bytes skips NumPy's slow comparison of their fields.
        minutes=np.frombuffer(b"".join(b.minutes.data for b in blocks), blocks[0].minutes.dtype),
        measured=measured,
        blocks=blocks,
        block_minutes=block_minutes,
        read_rr_s=read_rr_s,
    )


def _counted_rr_s(
    samples: NDArray[np.int64], masks: SpanMasks, rate_hz: float
) -> NDArray[np.float64]:
    rr_s = masks.intervals_s(samples[~sorted_inside(samples, masks.beatless)], rate_hz)
    rr_s.flags.writeable = False
    return rr_s


def _blocks(
    labels: Labels,
    masks: SpanMasks,
    thresholds: Thresholds,
    pacemaker: Pacemaker,
    block_minutes: int,
    previous: Findings | None,
) -> tuple[_Block, ...]:
    beats, minute_edges = labels.beats, labels.minute_edges
    first_minutes = np.arange(0, len(minute_edges) - 1, block_minutes)
    starts = minute_edges[first_minutes]
    stops = np.append(starts[1:], labels.sample_count)
    reach = round(CONTEXT_S * labels.sampling_rate_hz)
    firsts = np.searchsorted(beats.samples, starts - reach) - CONTEXT_BEATS
    lasts = np.searchsorted(beats.samples, stops + reach) + CONTEXT_BEATS
    firsts, lasts = np.maximum(firsts, 0), np.minimum(lasts, len(beats))
    if len(beats):
        starts = np.minimum(starts, beats.samples[np.minimum(firsts, len(beats) - 1)])
        stops = np.maximum(stops, beats.samples[lasts - 1] + 1)
    nearby_ranges = [
        (
            ranges,
            np.searchsorted(ranges[:, 1], starts).tolist(),
            np.searchsorted(ranges[:, 0], stops).tolist(),
        )
        for ranges in (masks.beatless, masks.af_or_flutter, masks.not_sinus, masks.blocked_pacs)
    ]

    known = {block.digest: block for block in previous.blocks} if previous else {}
    untouched = {}
    if (
        previous
        and previous.block_minutes == block_minutes
        and previous.masks is masks
        and previous.labels.beats.samples is beats.samples
    ):  # only labels can differ, and comparing them is quicker than hashing every hour
        changes = np.flatnonzero(previous.labels.beats.labels != beats.labels)
        same = np.searchsorted(changes, firsts) == np.searchsorted(changes, lasts)
        untouched = {index: previous.blocks[index] for index in np.flatnonzero(same).tolist()}

    blocks = []
    for index, first_minute in enumerate(first_minutes.tolist()):
        if index in untouched:
            blocks.append(untouched[index])
            continue
        edges = minute_edges[first_minute : first_minute + block_minutes + 1]
        context = slice(firsts[index], lasts[index])
        inputs: list[NDArray[Any]] = [edges, beats.samples[context], beats.labels[context]]
        inputs += [ranges[low[index] : high[index]] for ranges, low, high in nearby_ranges]
        digest = b"".join([_digest(array) for array in inputs])
        blocks.append(
            known.get(digest)
            or _derive_block(digest, beats[context], edges, labels, masks, thresholds, pacemaker)
        )
    return tuple(blocks)


def _digest(array: NDArray[Any]) -> bytes:
    return xxhash.xxh3_128_digest(np.ascontiguousarray(array).data) if len(array) else bytes(16)


def _derive_block(
    digest: bytes,
    context: Beats,
    edges: NDArray[np.int64],
    labels: Labels,
    masks: SpanMasks,
    thresholds: Thresholds,
    pacemaker: Pacemaker,
) -> _Block:
    rate_hz = labels.sampling_rate_hz
    beats = masks.counted(context)
    rr_s = masks.intervals_s(beats.samples, rate_hz)
    own = slice(*np.searchsorted(beats.samples, edges[[0, -1]]).tolist())
    closing = own.start + np.flatnonzero(rr_s[own] >= thresholds.shortest_pause_s)
    return _Block(
        digest=digest,
        runs=find_runs(beats, rr_s, own, rate_hz, thresholds),
        pauses=np.column_stack((beats.samples[closing - 1], beats.samples[closing])),
        minutes=count_minutes(beats, rr_s, own, edges, masks, rate_hz),
        suspects=find_suspects(
            pacemaker, beats, rr_s, (edges[0], edges[-1]), labels, masks, thresholds
        ),
    )
