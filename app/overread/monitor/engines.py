"""The two ways of labelling a live signal."""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from overread.analysis.classification import classify
from overread.analysis.classification.atrial_rhythm import STRIP_S
from overread.analysis.detection import detect
from overread.analysis.detection.absence import bridge_absence
from overread.core.beats import Beats, Label
from overread.core.recording import Recording
from overread.core.scan import Subject
from overread.core.spans import Span, SpanKind
from overread.monitor.fast_trigger import FastTrigger
from overread.monitor.spans import moved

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
    engine: Engine,
    window_mv: NDArray[np.float32],
    origin: int,
    rate_hz: float,
    trigger: FastTrigger,
) -> tuple[Beats, list[Span]]:
    """Return a window's beats and spans. The paper sees no VF, AF or noise: those are ours."""
    window = Recording.from_array(window_mv, rate_hz)
    found = detect(window)
    labelled = classify(window, found.beat_samples, found.spans)
    # A window that short would be taken for a strip, which is wholly in AF or not at all.
    atrial, beats = labelled.spans, labelled.beats
    if atrial and window.duration_s <= STRIP_S:
        is_early = beats.labels == Label.SUPRAVENTRICULAR.value
        labels = np.where(is_early, Label.NORMAL, beats.labels).astype(np.uint8)
        atrial, beats = (), replace(beats, labels=labels)
    spans = moved([*found.spans, *atrial], origin)
    if engine == "overread":
        return replace(beats, samples=beats.samples + origin), spans
    absent = bridge_absence(window_mv[0].copy(), rate_hz)[0] + origin
    spans += [Span(SpanKind.NO_SIGNAL, *gap) for gap in (*absent.tolist(), *trigger.gaps)]
    return trigger.beats(), spans
