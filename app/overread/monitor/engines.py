"""The two ways of labelling a live signal."""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from overread.analysis.classification import classify
from overread.analysis.classification.atrial_rhythm import STRIP_S
from overread.analysis.detection import detect
from overread.analysis.detection.absence import bridge_absence
from overread.core.beats import Beats
from overread.core.recording import Recording
from overread.core.scan import Subject
from overread.core.spans import Span, SpanKind
from overread.monitor.sentry import Sentry

Engine = Literal["overread", "mark-moody"]

DEFAULT_ENGINE: Engine = "overread"
LIVE_SUFFIX = " (live)"  # after the engine, as the name of a scan's method
ASSESSED = frozenset(
    {
        Subject.RATES,
        Subject.PAUSES,
        Subject.S_BEATS,
        Subject.V_BEATS,
        Subject.AF,
        Subject.FLUTTER,
        Subject.VF,
    }
)


def label_window(
    engine: Engine, window_mv: NDArray[np.float32], origin: int, rate_hz: float, sentry: Sentry
) -> tuple[Beats, list[Span]]:
    """The paper sees no VF, AF or noise, so under either engine the spans are Overread's."""
    window = Recording.from_array(window_mv, rate_hz)
    found = detect(window)
    labelled = classify(window, found.beat_samples, found.spans)
    # A window that short would be taken for a strip, which is wholly in AF or not at all.
    atrial = labelled.spans if window.duration_s > STRIP_S else ()
    spans = moved([*found.spans, *atrial], origin)
    if engine == "overread":
        return replace(labelled.beats, samples=labelled.beats.samples + origin), spans
    absent = bridge_absence(window_mv[0].copy(), rate_hz)[0] + origin
    spans += [Span(SpanKind.NO_SIGNAL, *gap) for gap in (*absent.tolist(), *sentry.gaps)]
    return sentry.beats(), spans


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
    """In order, with the pieces of a span that was settled bit by bit put together again."""
    whole: list[Span] = []
    last_of_kind: dict[SpanKind, int] = {}
    for span in sorted(spans, key=lambda span: span.start_sample):
        place = last_of_kind.get(span.kind)
        if place is not None and span.start_sample <= whole[place].stop_sample:
            last = whole[place]
            stop = max(last.stop_sample, span.stop_sample)
            whole[place] = replace(last, stop_sample=stop, detail=last.detail or span.detail)
        else:
            last_of_kind[span.kind] = len(whole)
            whole.append(span)
    return whole
