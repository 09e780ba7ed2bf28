"""The two ways of labelling a live signal."""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from overread.analysis import pipeline
from overread.analysis.signal.gaps import bridge_absence
from overread.core.beats import Beats
from overread.core.recording import Recording
from overread.core.spans import Span, SpanKind
from overread.monitor.fast_trigger import FastTrigger
from overread.monitor.spans import moved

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
) -> tuple[Beats, list[Span]]:
    """Return a window's beats and spans. The paper sees no VF, AF or noise: those are ours."""
    found = pipeline.scan(Recording.from_array(window_mv, rate_hz), scope="window")
    spans = moved(list(found.spans), origin)
    if engine == "overread":
        return replace(found.beats, samples=found.beats.samples + origin), spans
    absent = bridge_absence(window_mv[0].copy(), rate_hz)[0] + origin
    spans += [Span(SpanKind.NO_SIGNAL, *gap) for gap in (*absent.tolist(), *trigger.gaps)]
    return trigger.beats(), spans
