"""Beats of one shape and one class, counted and superimposed."""

from collections.abc import Callable, Sequence
from typing import cast
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Beats, Label, Origin
from overread.core.matching import match_window_samples
from overread.core.scan import QRS_DIMENSIONS, Scan
from overread.review.findings.derivation import Findings
from overread.review.history.replay import nearest
from overread.review.sampling import spread_out
from overread.review.values import Symbol, Value

# Gives one lead's millivolts at positions of any shape.
Gather = Callable[[NDArray[np.int64]], NDArray[np.float32]]
Rows = NDArray[np.intp]
GroupKey = tuple[int, str]  # a template and a label

BEFORE_MS, AFTER_MS, STEP_MS = 300, 460, 8
BASELINE_POINTS = 13
OUTLIER_SHARE = 0.25  # of an overlay's beats are outliers, so that a misfiled beat shows
BATCH_BEATS = 20_000
CANDIDATES_PER_TRACE = 300  # among which the outliers are sought
MOST_CANDIDATES = 100_000  # for a page of overlays: about a day's beats
MEDIAN_BEATS = 501  # enough for a median shape
LARGEST_COUNTED_KEY = 2**22

# Kept from the list of groups, for the overlays that follow it.
_ROWS: WeakKeyDictionary[Findings, dict[GroupKey, Rows]] = WeakKeyDictionary()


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
    return _described(beats, _group_rows(beats))


def counted_groups(findings: Findings, start_sample: int, stop_sample: int) -> list[TemplateGroup]:
    """Return `template_groups` of the counted beats in a range."""
    rows = {
        key: group_rows(findings, key, start_sample, stop_sample) for key in _kept_rows(findings)
    }
    return _described(findings.beats, rows)


def group_rows(findings: Findings, key: GroupKey, start_sample: int, stop_sample: int) -> Rows:
    """Return the rows in `findings.beats` of a group's beats in a range."""
    rows = _kept_rows(findings).get(key, np.empty(0, np.intp))
    bounds = findings.beats.samples.searchsorted((start_sample, stop_sample))
    return rows[slice(*rows.searchsorted(bounds))]


def _kept_rows(findings: Findings) -> dict[GroupKey, Rows]:
    if findings not in _ROWS:
        _ROWS[findings] = _group_rows(findings.beats)
    return _ROWS[findings]


def _group_rows(beats: Beats) -> dict[GroupKey, Rows]:
    keys = beats.templates.astype(np.int64)
    keys += 1
    keys <<= 8
    keys |= beats.labels
    found, counts, group_of_beat = _numbered(keys)
    members = np.split(np.argsort(group_of_beat, kind="stable"), np.cumsum(counts))
    return {
        ((key >> 8) - 1, chr(key & 0xFF)): rows
        for key, rows in zip(found.tolist(), members, strict=False)
    }


def _described(beats: Beats, groups_rows: dict[GroupKey, Rows]) -> list[TemplateGroup]:
    is_reviewed = beats.origins != Origin.SCAN.value
    groups = [
        TemplateGroup(
            template=template,
            label=cast(Symbol, label),
            count=len(rows),
            reviewed_count=int(np.count_nonzero(is_reviewed.take(rows))),
            example_sample=int(beats.samples[rows[(len(rows) - 1) // 2]]),
        )
        for (template, label), rows in groups_rows.items()
        if len(rows)
    ]
    order = [label.symbol for label in Label]
    return sorted(groups, key=lambda group: (order.index(group.label), -group.count))


def _numbered(keys: NDArray[np.int64]) -> tuple[NDArray[np.int64], Rows, NDArray[np.integer]]:
    """Return the distinct keys, their counts, and each key's index among them."""
    if keys.max(initial=0) > LARGEST_COUNTED_KEY:
        found, places, counts = np.unique(keys, return_inverse=True, return_counts=True)
        return found, counts, places
    counts = np.bincount(keys)  # faster than sorting
    found = np.flatnonzero(counts)
    numbers = (np.cumsum(counts > 0) - 1).astype(np.min_scalar_type(len(found)))
    return found, counts[found], numbers.take(keys)


def shape_distances(samples: NDArray[np.int64], scan: Scan) -> NDArray[np.float32]:
    """Return each beat's squared distance from these beats' median QRS shape; 0 if unknown."""
    rows = nearest(scan.beats.samples, samples, match_window_samples(scan.sampling_rate_hz))
    distances = np.zeros(len(samples), dtype=np.float32)
    if scan.shapes is not None and (rows >= 0).any():
        shapes = scan.shapes.take(rows[rows >= 0], axis=0)[:, :QRS_DIMENSIONS].astype(np.float32)
        shapes -= np.median(spread_out(shapes, MEDIAN_BEATS), axis=0)
        distances[rows >= 0] = np.einsum("ij,ij->i", shapes, shapes)
    return distances


def representatives_of_groups(
    findings: Findings, scan: Scan, groups: Sequence[tuple[Rows, int]]
) -> list[NDArray[np.int64]]:
    """Return `representatives` for each group's rows and count, from `MOST_CANDIDATES` in all."""
    wanted = [min(len(rows), CANDIDATES_PER_TRACE * count) for rows, count in groups]
    share = min(MOST_CANDIDATES / max(sum(wanted), 1), 1)
    return [
        representatives(
            findings.beats.samples[spread_out(rows, max(round(share * n), count))], scan, count
        )
        for (rows, count), n in zip(groups, wanted, strict=True)
    ]


def representatives(samples: NDArray[np.int64], scan: Scan, count: int) -> NDArray[np.int64]:
    """Return up to `count` beats: most spread through the recording, and the worst outliers."""
    if len(samples) <= count:
        return samples
    outlier_count = round(OUTLIER_SHARE * count)
    outliers = samples[
        np.argpartition(-shape_distances(samples, scan), outlier_count)[:outlier_count]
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
