"""Choose examples of each way in which a record's two labellings differ."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.core.recording import Recording
from overread.evaluation.beats import CLASSES, NO_BEAT
from overread.evaluation.record import Comparison
from overread.evaluation.strips import draw_strip
from overread.plotting.scans import STRIP_S


@dataclass(frozen=True, slots=True, kw_only=True)
class Disagreement:
    kind: str  # such as "S called N"
    figure: str  # the group of figures that it lowers: "qrs", "af", "vf" or "rhythm"
    count: int
    strips: tuple[str, ...]  # HTML


def find_disagreements(
    comparison: Comparison, recording: Recording, strips_per_kind: int
) -> tuple[Disagreement, ...]:
    """Return each kind of error, the commonest first, with evenly spread example strips."""
    found = []
    for figure, kind, samples in _occurrences(comparison, recording):
        if len(samples):
            shown = _spread(samples, strips_per_kind, STRIP_S / 2 * recording.sampling_rate_hz)
            strips = tuple(
                draw_strip(recording, comparison.pairs, sample, marked=figure != "rhythm")
                for sample in shown
            )
            found.append(Disagreement(kind=kind, figure=figure, count=len(samples), strips=strips))
    return tuple(sorted(found, key=lambda disagreement: -disagreement.count))


def _occurrences(
    comparison: Comparison, recording: Recording
) -> Iterator[tuple[str, str, NDArray[np.int64]]]:
    if comparison.score.matrix:
        pairs = comparison.pairs[comparison.pairs.samples >= comparison.start_sample]
        rows, columns = pairs.reference_classes, pairs.test_classes
        for row, column in np.argwhere(comparison.score.matrix.counts):
            if row != column:
                kind = _beat_kind(CLASSES[row], CLASSES[column])
                yield "qrs", kind, pairs.samples[(rows == row) & (columns == column)]
    for span_kind, episodes in comparison.episodes.items():
        yield span_kind, f"{span_kind.name} episode missed", episodes.missed.sum(axis=1) // 2
        yield span_kind, f"False {span_kind.name} episode", episodes.false.sum(axis=1) // 2
    rhythm = comparison.score.rhythm
    if rhythm and rhythm[0] != rhythm[1]:
        middle = np.array([recording.sample_count // 2])
        yield "rhythm", f"Rhythm {rhythm[0]} called {rhythm[1]}", middle


def _beat_kind(reference: str, called: str) -> str:
    if called == NO_BEAT:
        return f"{reference} missed"
    return f"No beat called {called}" if reference == NO_BEAT else f"{reference} called {called}"


def _spread(samples: NDArray[np.int64], most: int, spacing_samples: float) -> list[int]:
    """Return up to `most` evenly spread positions, at least `spacing_samples` apart."""
    apart = [int(samples[0])]
    for sample in samples.tolist():
        if sample - apart[-1] > spacing_samples:
            apart.append(sample)
    return [apart[i] for i in np.linspace(0, len(apart) - 1, min(most, len(apart)), dtype=int)]
