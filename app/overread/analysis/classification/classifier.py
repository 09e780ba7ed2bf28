"""Takes a recording's beats a chapter at a time, then decides what needs all of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from overread.analysis.classification.features import extract_features
from overread.analysis.classification.rules import label_beats
from overread.analysis.classification.templates import (
    SHAPE_DIMENSIONS,
    assign_templates,
    describe,
    shape_vectors,
)
from overread.core.beats import Beats
from overread.core.recording import Recording
from overread.core.scan import Progress, Rhythm, Subject, ignore_progress
from overread.core.spans import UNREADABLE_KINDS, Span, SpanKind, covered_before, merged_ranges

ASSESSED = frozenset({Subject.S_BEATS, Subject.V_BEATS})

CHAPTER_BEATS = 3000
MARGIN_BEATS = 100


@dataclass(frozen=True, kw_only=True, eq=False)
class Classification:
    beats: Beats
    shapes: NDArray[np.float16]
    spans: tuple[Span, ...] = ()  # AF and flutter
    underlying_rhythm: Rhythm = Rhythm.UNDETERMINED
    assessed: frozenset[Subject] = ASSESSED
    model_versions: Mapping[str, str] = field(default_factory=dict)


def classify(
    recording: Recording,
    beat_samples: NDArray[np.int64],
    spans: Sequence[Span] = (),
    progress: Progress = ignore_progress,
) -> Classification:
    """Label every given beat. `spans` says where the signal is unreadable, or VF."""
    samples = np.asarray(beat_samples, dtype=np.int64)
    if not len(samples):
        return Classification(beats=Beats.create(), shapes=np.zeros((0, SHAPE_DIMENSIONS), "f2"))
    broken = broken_intervals(samples, spans)
    parts = []
    for read, kept in chapters(len(samples)):
        features = extract_features(recording, samples[read], broken[read])
        parts.append([column[kept] for column in (*label_beats(features), *describe(features))])
        progress(read.stop / len(samples))
    labels, confidence, qrs_t, p_waves = map(np.concatenate, zip(*parts, strict=True))
    shapes = shape_vectors(qrs_t, p_waves, labels)
    templates = assign_templates(shapes, labels)
    return Classification(
        beats=Beats.create(samples, labels, confidence=confidence, templates=templates),
        shapes=shapes,
        underlying_rhythm=Rhythm.SINUS,
    )


def broken_intervals(samples: NDArray[np.int64], spans: Sequence[Span]) -> NDArray[np.bool_]:
    """The beats whose preceding interval cannot be measured."""
    hidden = covered_before(samples, merged_ranges(spans, UNREADABLE_KINDS | {SpanKind.VF}))
    return np.diff(hidden, prepend=-1) > 0


def chapters(beat_count: int) -> Iterator[tuple[slice, slice]]:
    """The beats to read for each chapter, margins included, and the part of those to keep."""
    edges = np.linspace(0, beat_count, -(-beat_count // CHAPTER_BEATS) + 1).astype(int)
    for first, stop in pairwise(edges.tolist()):
        start = max(first - MARGIN_BEATS, 0)
        yield slice(start, min(stop + MARGIN_BEATS, beat_count)), slice(first - start, stop - start)
