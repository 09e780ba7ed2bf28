"""Beats and spans as WFDB annotations, and back."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import numpy as np

from overread.core.beats import Attribute, Beats, Label
from overread.core.spans import UNREADABLE_KINDS, Span, SpanKind, merged_ranges
from overread.formats import limits
from overread.formats.failures import naming
from overread.formats.short_recordings import read_whole
from overread.formats.wfdb import annotation_file
from overread.formats.wfdb.annotation_file import Annotations
from overread.review.kinds import KIND_OF_SPAN, SPAN_RULES, EpisodeKind

__all__ = ["Annotations", "annotation_bytes", "beats_of", "read_annotations", "spans_of"]

NORMAL_RHYTHM = "(N"
UNREADABLE_SUBTYPE = -1
_BOTH_UNREADABLE = 0x30  # a subtype's bits for the first two signals, which is how bxb tells


def _span_notes() -> Iterator[tuple[str, tuple[SpanKind, str]]]:
    """Yield each rhythm note that is read as a span, with that span's kind and subtype."""
    for kind, rules in SPAN_RULES.items():
        codes, span_kind = kind.spec.wfdb, next(iter(rules.kinds))
        notes = dict.fromkeys((codes.note, *codes.aliases), "") if codes else {}
        notes |= {subtype.wfdb_note: key for key, subtype in kind.spec.subtypes.items()}
        yield from ((note, (span_kind, key)) for note, key in notes.items() if note)


_SPANS_BY_NOTE = dict(_span_notes())
_KINDS = {kind.value: kind for kind in EpisodeKind}
_LABELS_BY_SYMBOL = {label.symbol: label for label in Label} | {
    **dict.fromkeys("LRB", Label.NORMAL),
    **dict.fromkeys("AaJ", Label.SUPRAVENTRICULAR),
    "n": Label.ATRIAL_ESCAPE,
    "r": Label.VENTRICULAR,
    "f": Label.PACED,
    "?": Label.UNKNOWN,
}
_ATTRIBUTES_BY_SYMBOL = dict.fromkeys("LRB", Attribute.BUNDLE_BRANCH_BLOCK) | {
    "a": Attribute.ABERRANT
}


def read_annotations(
    path: str | os.PathLike[str], sampling_rate_hz: float | None = None
) -> Annotations:
    """Read a WFDB annotation file, converting its positions to `sampling_rate_hz` if given."""
    path = Path(path)
    with naming(path.name):
        found = annotation_file.decode(read_whole(path, limits.MAX_ANNOTATION_BYTES))
    return at_rate(found, sampling_rate_hz) if sampling_rate_hz else found


def at_rate(annotations: Annotations, sampling_rate_hz: float) -> Annotations:
    """Return the annotations with their positions converted to this rate."""
    ratio = sampling_rate_hz / (annotations.sampling_rate_hz or sampling_rate_hz)
    samples = np.round(np.clip(annotations.samples * ratio, -(2.0**62), 2.0**62)).astype(np.int64)
    return replace(annotations, samples=samples, sampling_rate_hz=sampling_rate_hz)


def annotation_bytes(
    beats: Beats,
    spans: Iterable[Span],
    sampling_rate_hz: float,
    rhythms: Iterable[tuple[str, int, int]] = (),
) -> bytes:
    """Return the content of an .ovr file.

    `rhythms` are episodes as (kind, start sample, stop sample). Kinds that WFDB has no rhythm note
    for, such as pauses and couplets, are passed over.
    """
    spans = tuple(spans)
    # Each mark is (sample, symbol, note, subtype).
    marks = [(at, "+", note, 0) for at, note in _rhythm_changes(spans, rhythms, len(beats) > 0)]
    for start, stop in merged_ranges(spans, {SpanKind.VF}).tolist():
        marks += [(start, "[", "", 0), (stop, "]", "", 0)]
    for start, stop in merged_ranges(spans, UNREADABLE_KINDS).tolist():
        marks += [(start, "~", "", UNREADABLE_SUBTYPE), (stop, "~", "", 0)]
    marks.sort(key=itemgetter(0))
    mark_samples = np.array([mark[0] for mark in marks], dtype=np.int64)
    before = np.searchsorted(beats.samples, mark_samples)
    placed = dict(zip((before + np.arange(len(marks))).tolist(), marks, strict=True))
    symbols = np.insert(beats.labels, before, [ord(mark[1]) for mark in marks])
    return annotation_file.encode(
        Annotations(
            samples=np.maximum(np.insert(beats.samples, before, mark_samples), 0),
            symbols=symbols.tobytes().decode("ascii"),
            notes={index: mark[2] for index, mark in placed.items()},
            subtypes={index: mark[3] for index, mark in placed.items()},
            sampling_rate_hz=sampling_rate_hz,
        )
    )


def _rhythm_changes(
    spans: Iterable[Span], rhythms: Iterable[tuple[str, int, int]], has_beats: bool
) -> Iterator[tuple[int, str]]:
    """Yield (sample, note) at each change of rhythm. Of overlapping ones, rank decides."""
    stretches = [(KIND_OF_SPAN[s.kind], s.start_sample, s.stop_sample, s.detail) for s in spans]
    stretches += [(_KINDS[key], start, stop, "") for key, start, stop in rhythms if key in _KINDS]
    edges = [(0, 0, (0, False, NORMAL_RHYTHM))] if has_beats else []
    for kind, start, stop, detail in stretches:
        codes, subtype = kind.spec.wfdb, kind.spec.subtypes.get(detail)
        if codes and codes.note and start < stop:
            own_note = subtype.wfdb_note if subtype else ""
            rhythm = (codes.rank, not own_note, own_note or codes.note)
            edges += [(start, 1, rhythm), (stop, -1, rhythm)]
    depths: dict[tuple[int, bool, str], int] = {}
    written = ""
    for sample, changes in groupby(sorted(edges), key=itemgetter(0)):
        for _, change, rhythm in changes:
            depths[rhythm] = depths.get(rhythm, 0) + change
        under_way = [rhythm for rhythm, depth in depths.items() if depth]
        note = min(under_way)[2] if under_way else NORMAL_RHYTHM
        if note != written:
            yield sample, note
            written = note


def beats_of(annotations: Annotations) -> Beats:
    """Return the beats, with WFDB's finer classes folded into ours, and no flutter waves."""
    labels, attributes = np.zeros(128, np.uint8), np.zeros(128, np.uint16)
    labels[list(map(ord, _LABELS_BY_SYMBOL))] = list(_LABELS_BY_SYMBOL.values())
    attributes[list(map(ord, _ATTRIBUTES_BY_SYMBOL))] = list(_ATTRIBUTES_BY_SYMBOL.values())
    symbols = np.frombuffer(annotations.symbols.encode("ascii"), np.uint8)
    is_beat = (labels[symbols] > 0) & (annotations.samples >= 0)
    samples, first = np.unique(annotations.samples[is_beat], return_index=True)
    symbols = symbols[is_beat][first]
    return Beats.create(samples, labels[symbols], attributes=attributes[symbols])


def spans_of(annotations: Annotations, sample_count: int) -> tuple[Span, ...]:
    """Return the rhythms and the unreadable signal that the annotations mark, in time order."""
    spans: list[Span] = []
    begun: dict[str, tuple[int, SpanKind, str]] = {}

    def switch(track: str, at: int, state: tuple[SpanKind, str] | None) -> None:
        if track in begun and begun[track][1:] != state:
            start, kind, detail = begun.pop(track)
            spans.append(Span(kind, start, at, detail))
        if state:
            begun.setdefault(track, (at, *state))

    for index, symbol in enumerate(annotations.symbols):
        if symbol not in "+[]~":
            continue
        at = min(max(int(annotations.samples[index]), 0), sample_count)
        if symbol == "+" and index in annotations.notes:
            switch("rhythm", at, _SPANS_BY_NOTE.get(annotations.notes[index]))
        elif symbol in "[]":
            switch("vf", at, (SpanKind.VF, "") if symbol == "[" else None)
        elif symbol == "~":
            is_unreadable = (
                annotations.subtypes.get(index, 0) & _BOTH_UNREADABLE == _BOTH_UNREADABLE
            )
            switch("quality", at, (SpanKind.NOISE, "") if is_unreadable else None)
    for track in list(begun):
        switch(track, sample_count, None)
    return tidied_spans(spans, annotations)


def tidied_spans(spans: Sequence[Span], annotations: Annotations) -> tuple[Span, ...]:
    """Return the spans in time order, without any VT that the annotations' beats carry."""
    if any(span.kind is SpanKind.VT for span in spans):
        samples = beats_of(annotations).samples
        spans = [
            span
            for span in spans
            if span.kind is not SpanKind.VT
            or samples.searchsorted(span.start_sample) == samples.searchsorted(span.stop_sample)
        ]
    # VF and noise can each be marked in two ways at once.
    twice_marked = (SpanKind.VF, SpanKind.NOISE)
    merged = [s for s in spans if s.kind not in twice_marked and s.start_sample < s.stop_sample]
    for kind in twice_marked:
        merged += [Span(kind, *edges) for edges in merged_ranges(spans, {kind}).tolist()]
    return tuple(sorted(merged, key=lambda span: span.start_sample))
