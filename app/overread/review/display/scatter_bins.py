"""Beats as a scatter: points while they are few, and a grid of cells once they are many."""

import math
from base64 import b64encode
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label
from overread.review.values import Value

MOST_POINTS = 3500  # more than this are slow to draw one by one
RARE_WEIGHT = 30  # a cell shows an ectopic class unless normal beats outnumber it this many times

# Escape beats take the colour of their chamber.
GROUPS = "NSVF/Q"
_GROUP_OF_LABEL = np.zeros(256, dtype=np.intp)
for _group, _symbols in enumerate(("N", "Sje", "VE", "F", "/", "Q")):
    _GROUP_OF_LABEL[[ord(symbol) for symbol in _symbols]] = _group

Values = NDArray[np.number]
Labels = NDArray[np.uint8]


class Axis(Value):
    low: float
    high: float
    bins: int

    def bin_of(self, values: Values) -> NDArray[np.intp]:
        """Return each value's bin. Those beyond the axis go in its end bins, and so still show."""
        scaled = (values - self.low) * (self.bins / (self.high - self.low))
        return scaled.clip(0, self.bins - 1).astype(np.intp)


class Points(Value):
    x: list[float]
    y: list[float]


class Scatter(Value):
    x: Axis
    y: Axis
    points: dict[str, Points]
    """By group of classes; empty when there are cells instead."""
    cells: str
    """Base64, a byte a cell, rows from the lowest: 16 × the group's place in NSVF/Q + a density
    from 1 to 15, or 0 where there is no beat."""


class Histogram(Value):
    axis: Axis
    counts: dict[str, list[int]]
    """By group of classes, for those that have any beat."""


def scatter(batches: Iterable[tuple[Labels, Values, Values]], across: Axis, up: Axis) -> Scatter:
    """Return the points of batches of (labels, x, y), or a density grid if over `MOST_POINTS`."""
    counts, few, beat_count = _no_counts(up, across), [], 0
    for labels, x, y in batches:
        _add_counts(counts, labels, (up, y), (across, x))
        beat_count += len(labels)
        if beat_count <= MOST_POINTS:
            few.append(np.column_stack((_GROUP_OF_LABEL[labels], x, y)))
    if beat_count <= MOST_POINTS or not counts.any():
        rows = np.concatenate([np.empty((0, 3)), *few])
        groups, x, y = rows[np.isfinite(rows).all(axis=1)].T
        x, y = x.clip(across.low, across.high).round(), y.clip(up.low, up.high).round()
        points = {
            GROUPS[int(group)]: Points(x=x[groups == group].tolist(), y=y[groups == group].tolist())
            for group in np.unique(groups)
        }
        return Scatter(x=across, y=up, points=points, cells="")
    weights = [1 if symbol == Label.NORMAL.symbol else RARE_WEIGHT for symbol in GROUPS]
    totals = counts.sum(axis=1)
    density = np.ceil(15 * np.log1p(totals) / np.log1p(totals.max())).clip(0, 15)
    cells = (16 * (counts * weights).argmax(axis=1) + density).astype(np.uint8)
    return Scatter(x=across, y=up, points={}, cells=b64encode(cells.tobytes()).decode())


def histogram(batches: Iterable[tuple[Labels, Values]], axis: Axis) -> Histogram:
    """Return the counts of the finite values in each bin, for each group of classes."""
    counts = _no_counts(axis)
    for labels, values in batches:
        _add_counts(counts, labels, (axis, values))
    by_group = {g: bins.tolist() for g, bins in zip(GROUPS, counts.T, strict=True) if bins.any()}
    return Histogram(axis=axis, counts=by_group)


def _no_counts(*axes: Axis) -> NDArray[np.intp]:
    return np.zeros((math.prod(axis.bins for axis in axes), len(GROUPS)), np.intp)


def _add_counts(counts: NDArray[np.intp], labels: Labels, *along: tuple[Axis, Values]) -> None:
    """Add the beats whose values are all finite to `counts`, which is shaped (cells, groups)."""
    places, stride = _GROUP_OF_LABEL.take(labels), len(GROUPS)
    is_known = np.ones(len(labels), np.bool_)
    for axis, values in reversed(along):
        with np.errstate(invalid="ignore"):
            places += stride * axis.bin_of(values)
        is_known &= np.isfinite(values)
        stride *= axis.bins
    np.add.at(counts.ravel(), places[is_known], 1)
