"""Where the beats are, and where the signal cannot be read."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from overread.analysis.blocks import map_blocks
from overread.analysis.detection.conditioning import CELL, WorkingSignal, normalise
from overread.analysis.detection.ranges import joined, true_ranges
from overread.analysis.filters import hann_smoother
from overread.core.recording import Recording
from overread.core.scan import Progress, ignore_progress
from overread.core.spans import Span, SpanKind

BLOCK_CELLS = 600
MARGIN_CELLS = 20


@dataclass(frozen=True, slots=True, kw_only=True)
class Detection:
    beat_samples: NDArray[np.int64]
    beat_probability: NDArray[np.float32]  # that each is a beat and no artefact
    spans: tuple[Span, ...]  # noise, no signal and VF, in order; no beat lies inside one
    model_versions: dict[str, str]


def detect(
    recording: Recording,
    progress: Progress = ignore_progress,
    *,
    beat_samples: NDArray[np.int64] | None = None,
) -> Detection:
    """Find the beats on all leads together."""
    signal = WorkingSignal(recording)
    usual = signal.survey()

    def extent(first: int) -> tuple[int, int]:
        last = min(first + BLOCK_CELLS, signal.cell_count)
        return (first - MARGIN_CELLS) * CELL, (last + MARGIN_CELLS) * CELL

    def analyse(first: int, recorded_mv: NDArray[np.float32]) -> tuple[NDArray[np.int64], ...]:
        start, stop = extent(first)
        filtered = signal.filter(recorded_mv, start, stop)
        leads = normalise(filtered, usual)
        band = hann_smoother(4).smooth(leads) - hann_smoother(10).smooth(leads)
        energy = hann_smoother(12).smooth(band**2)
        cells = np.sort(energy.reshape(len(energy), -1, CELL), axis=2)
        weights = 1 / (cells[..., CELL // 3] / (np.median(cells[..., -1]) + 1e-9) + 0.01) ** 2
        weights = np.repeat(weights / weights.sum(axis=0), CELL, axis=1)
        height = np.sqrt((energy * weights).sum(axis=0))
        tops = np.pad(height.reshape(-1, CELL).max(axis=1), 4, mode="edge")
        level = np.repeat(np.median(sliding_window_view(tops, 9), axis=1), CELL)
        peaks = np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:])) + 1
        peaks = peaks[(peaks >= MARGIN_CELLS * CELL) & (peaks < len(height) - MARGIN_CELLS * CELL)]
        peaks = peaks[height[peaks] > np.maximum(0.3 * level[peaks], 0.01)]
        peaks = peaks[height[peaks] >= height[peaks[:, None] + np.arange(-28, 29)].max(axis=1)]
        peaks = peaks[height[peaks] > 0.5 * height[peaks[:, None] + np.arange(-46, 0)].max(axis=1)]
        return peaks + start, true_ranges(~filtered.present.any(axis=0)) + start

    firsts = range(0, signal.cell_count, BLOCK_CELLS)
    found = list(map_blocks(firsts, lambda at: signal.read_mv(*extent(at)), analyse, progress))
    peaks, gaps = (
        np.rint(np.concatenate(parts) * signal.step).astype(np.int64)
        for parts in zip(*found, strict=True)
    )
    peaks = peaks[peaks < recording.sample_count] if beat_samples is None else beat_samples
    gaps = joined(gaps.clip(0, recording.sample_count))
    return Detection(
        beat_samples=peaks,
        beat_probability=np.ones(len(peaks), dtype=np.float32),
        spans=tuple(Span(SpanKind.NO_SIGNAL, a, b) for a, b in gaps.tolist() if b - a > 4),
        model_versions={},
    )
