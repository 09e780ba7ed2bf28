"""Spans as a moving window finds them: shifted, cut at its edges, and joined again."""

from dataclasses import replace

from overread.core.spans import Span, SpanKind


def moved(spans: list[Span], samples: int) -> list[Span]:
    return [
        replace(s, start_sample=s.start_sample + samples, stop_sample=s.stop_sample + samples)
        for s in spans
    ]


def clipped(spans: list[Span], start_sample: int, stop_sample: int) -> list[Span]:
    return [
        replace(span, start_sample=start, stop_sample=stop)
        for span in spans
        if (start := max(span.start_sample, start_sample))
        < (stop := min(span.stop_sample, stop_sample))
    ]


def joined(spans: list[Span]) -> list[Span]:
    """Return the spans in order, with the pieces of one that was settled bit by bit joined."""
    whole: list[Span] = []
    last_of_kind: dict[tuple[SpanKind, str], int] = {}
    for span in sorted(spans, key=lambda span: span.start_sample):
        # Block that changes type is a new span, or a milder one would hide a serious one.
        kind = span.kind, span.detail if span.kind is SpanKind.AV_BLOCK else ""
        place = last_of_kind.get(kind)
        if place is not None and span.start_sample <= whole[place].stop_sample:
            last = whole[place]
            stop = max(last.stop_sample, span.stop_sample)
            whole[place] = replace(last, stop_sample=stop, detail=last.detail or span.detail)
        else:
            last_of_kind[kind] = len(whole)
            whole.append(span)
    return whole
