"""The two ways of labelling a live signal."""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from overread.analysis import pipeline
from overread.analysis.signal.gaps import bridge_absence
from overread.core.beats import Beats
from overread.core.recording import Recording
from overread.core.scan import Scan
from overread.core.spans import Span, SpanKind
from overread.monitor.fast_trigger import FastTrigger
from overread.monitor.rhythms import Limits
from overread.monitor.spans import moved
from overread.review.kinds.table import SUSPECTED
from overread.review.labels import Labels

Engine = Literal["overread", "mark-moody"]

DEFAULT_ENGINE: Engine = "overread"
LIVE_SUFFIX = " (live)"  # after the engine, as the name of a scan's method
ASSESSED = pipeline.ASSESSED


def label_window(
    engine: Engine,
    window_mv: NDArray[np.float32],
    origin: int,
    rate_hz: float,
    trigger: FastTrigger,
    limits: Limits,
) -> tuple[Beats, list[Span]]:
    """Return a window's beats and spans. The paper sees no VF, AF or noise: those are ours."""
    recording = Recording.from_array(window_mv, rate_hz).with_pacemaker(limits.has_pacemaker)
    found = pipeline.scan(recording, scope="window")
    spans = moved([*found.spans, *_suspected_failures(found, limits)], origin)
    if engine == "overread":
        return replace(found.beats, samples=found.beats.samples + origin), spans
    absent = bridge_absence(window_mv[0].copy(), rate_hz)[0] + origin
    spans += [Span(SpanKind.NO_SIGNAL, *gap) for gap in (*absent.tolist(), *trigger.gaps)]
    return trigger.beats(), spans


def _suspected_failures(window: Scan, limits: Limits) -> list[Span]:
    """Return a window's suspected pacemaker failures as spans, since its spikes are not kept."""
    labels = Labels.of_scan(window)
    if not (labels.spikes and (len(labels.spikes.samples) or limits.lower_rate_bpm)):
        return []
    findings = limits.case_of(labels, 0).findings
    return [
        Span(SpanKind(kind.value), start, stop, SUSPECTED)
        for kind, table in findings.suspected_failures.items()
        for start, stop in table[["start", "stop"]].tolist()
        if stop < labels.sample_count  # the beat that ends an interval may be just arriving
    ]
