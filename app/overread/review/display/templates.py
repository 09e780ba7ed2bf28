"""Beats of one shape and one class, counted and superimposed."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Beats, Label, Origin
from overread.core.matching import match_window_samples
from overread.core.scan import QRS_DIMENSIONS, Scan
from overread.review.history.replay import nearest
from overread.review.sampling import spread_out
from overread.review.values import Symbol, Value

# Gives one lead's millivolts at positions of any shape.
Gather = Callable[[NDArray[np.int64]], NDArray[np.float32]]

BEFORE_MS, AFTER_MS, STEP_MS = 300, 460, 8
BASELINE_POINTS = 13
OUTLIER_SHARE = 0.25  # of an overlay's beats are outliers, so that a misfiled beat shows
BATCH_BEATS = 20_000
CANDIDATES_PER_TRACE = 300  # among which the outliers are sought
LARGEST_COUNTED_KEY = 2**22


class TemplateGroup(Value):
    template: int
    label: Symbol
    count: int
    reviewed_count: int
    """Those that a person has accepted or labelled."""
    example_sample: int


class Box(Value):
    """Drawn over an overlay."""

    lead: int
    start_ms: float
    stop_ms: float
    low_mv: float
    high_mv: float


def template_groups(beats: Beats) -> list[TemplateGroup]:
    """Return a group for each template and label: by class, and the largest first in each."""
    found, group_of_beat = _numbered((beats.templates.astype(np.int64) + 1 << 8) | beats.labels)
    counts = np.bincount(group_of_beat, minlength=len(found))
    reviewed = np.bincount(group_of_beat[beats.origins != Origin.SCAN.value], minlength=len(found))
    members = np.argsort(group_of_beat, kind="stable")
    middles = beats.samples[members[np.cumsum(counts) - counts // 2 - 1]]
    groups = [
        TemplateGroup.model_validate(
            {
                "template": (key >> 8) - 1,
                "label": chr(key & 0xFF),
                "count": count,
                "reviewed_count": reviewed_count,
                "example_sample": sample,
            }
        )
        for key, count, reviewed_count, sample in zip(
            found.tolist(), counts.tolist(), reviewed.tolist(), middles.tolist(), strict=True
        )
    ]
    order = [label.symbol for label in Label]
    return sorted(groups, key=lambda group: (order.index(group.label), -group.count))


def _numbered(keys: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.integer]]:
    """Return the distinct keys and each key's index among them. Counting is faster than sorting."""
    if keys.max(initial=0) > LARGEST_COUNTED_KEY:
        return np.unique(keys, return_inverse=True)
    is_found = np.bincount(keys) > 0
    places = (np.cumsum(is_found) - 1).astype(np.min_scalar_type(is_found.sum()))
    return np.flatnonzero(is_found), places[keys]


def shape_distances(samples: NDArray[np.int64], scan: Scan) -> NDArray[np.float32]:
    """Return each beat's squared distance from these beats' median QRS shape; 0 if unknown."""
    rows = nearest(scan.beats.samples, samples, match_window_samples(scan.sampling_rate_hz))
    distances = np.zeros(len(samples), dtype=np.float32)
    if scan.shapes is not None and (rows >= 0).any():
        shapes = scan.shapes[rows[rows >= 0], :QRS_DIMENSIONS].astype(np.float32)
        shapes -= np.median(spread_out(shapes, 2000), axis=0)
        distances[rows >= 0] = np.einsum("ij,ij->i", shapes, shapes)
    return distances


def representatives(samples: NDArray[np.int64], scan: Scan, count: int) -> NDArray[np.int64]:
    """Return up to `count` beats: most spread through the recording, and the worst outliers."""
    if len(samples) <= count:
        return samples
    outlier_count = round(OUTLIER_SHARE * count)
    candidates = spread_out(samples, min(CANDIDATES_PER_TRACE * count, 5 * BATCH_BEATS))
    outliers = candidates[
        np.argpartition(-shape_distances(candidates, scan), outlier_count)[:outlier_count]
    ]
    return np.union1d(spread_out(samples, count - outlier_count), outliers)


def overlay_mv(samples: NDArray[np.int64], gather: Gather, rate_hz: float) -> NDArray[np.float32]:
    """Return a row of signal for each beat, from -BEFORE_MS to AFTER_MS, less its baseline."""
    return _levelled_mv(samples, np.arange(-BEFORE_MS, AFTER_MS + 1, STEP_MS), gather, rate_hz)


def passes_through(
    samples: NDArray[np.int64], box: Box, gather: Gather, rate_hz: float
) -> NDArray[np.bool_]:
    """Return which beats' overlaid traces touch the box."""
    start_ms, stop_ms = np.clip((box.start_ms, box.stop_ms), -BEFORE_MS, AFTER_MS)
    times_ms = np.linspace(start_ms, stop_ms, 2 + int(abs(stop_ms - start_ms) / STEP_MS))
    touches = np.zeros(len(samples), dtype=bool)
    for first in range(0, len(samples), BATCH_BEATS):
        batch = slice(first, first + BATCH_BEATS)
        mv = _levelled_mv(samples[batch], times_ms, gather, rate_hz)
        touches[batch] = (mv.max(axis=1) >= box.low_mv) & (mv.min(axis=1) <= box.high_mv)
    return touches


def _levelled_mv(
    samples: NDArray[np.int64], times_ms: NDArray[np.number], gather: Gather, rate_hz: float
) -> NDArray[np.float32]:
    offsets_ms = np.concatenate((np.linspace(-BEFORE_MS, AFTER_MS, BASELINE_POINTS), times_ms))
    mv = gather(samples[:, None] + np.rint(offsets_ms * rate_hz / 1000).astype(np.int64))
    around = np.sort(mv[:, :BASELINE_POINTS], axis=1)
    return mv[:, BASELINE_POINTS:] - around[:, BASELINE_POINTS // 2, None]
