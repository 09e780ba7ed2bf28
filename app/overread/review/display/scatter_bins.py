"""Beats as a scatter: points while they are few, and a grid of cells once they are many."""

from base64 import b64encode

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label
from overread.review.values import Value

MOST_POINTS = 3500  # more than this are slow to draw one by one
RARE_WEIGHT = 30  # a cell shows an ectopic class unless normal beats outnumber it this many times

# Escape beats take the colour of their chamber.
GROUPS = "NSVF/Q"
_GROUP_OF_LABEL = np.zeros(256, dtype=np.int32)
for _group, _symbols in enumerate(("N", "Sje", "VE", "F", "/", "Q")):
    _GROUP_OF_LABEL[[ord(symbol) for symbol in _symbols]] = _group


class Axis(Value):
    low: float
    high: float
    bins: int

    def bin_of(self, values: NDArray[np.number]) -> NDArray[np.int32]:
        """Return each value's bin. Those beyond the axis go in its end bins, and so still show."""
        scaled = (values - self.low) * (self.bins / (self.high - self.low))
        return scaled.clip(0, self.bins - 1).astype(np.int32)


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


def scatter(
    x: NDArray[np.number], y: NDArray[np.number], labels: NDArray[np.uint8], across: Axis, up: Axis
) -> Scatter:
    """Return a scatter plot's points, or a density grid if there are over `MOST_POINTS`."""
    known = np.isfinite(x) & np.isfinite(y)
    x, y, groups = x[known], y[known], _GROUP_OF_LABEL[labels[known]]
    if len(x) <= MOST_POINTS:
        x, y = x.clip(across.low, across.high).round(), y.clip(up.low, up.high).round()
        points = {
            GROUPS[group]: Points(x=x[groups == group].tolist(), y=y[groups == group].tolist())
            for group in np.unique(groups)
        }
        return Scatter(x=across, y=up, points=points, cells="")
    counts = _count(up.bin_of(y) * across.bins + across.bin_of(x), groups, across.bins * up.bins)
    weights = [1 if symbol == Label.NORMAL.symbol else RARE_WEIGHT for symbol in GROUPS]
    totals = counts.sum(axis=1)
    density = np.ceil(15 * np.log1p(totals) / np.log1p(totals.max())).clip(0, 15)
    cells = (16 * (counts * weights).argmax(axis=1) + density).astype(np.uint8)
    return Scatter(x=across, y=up, points={}, cells=b64encode(cells.tobytes()).decode())


def histogram(values: NDArray[np.floating], labels: NDArray[np.uint8], axis: Axis) -> Histogram:
    """Return the counts of the finite values in each bin, for each group of classes."""
    known = np.isfinite(values)
    counts = _count(axis.bin_of(values[known]), _GROUP_OF_LABEL[labels[known]], axis.bins)
    by_group = {g: bins.tolist() for g, bins in zip(GROUPS, counts.T, strict=True) if bins.any()}
    return Histogram(axis=axis, counts=by_group)


def _count(bins: NDArray[np.int32], groups: NDArray[np.int32], size: int) -> NDArray[np.intp]:
    cells = bins * len(GROUPS) + groups
    return np.bincount(cells, minlength=size * len(GROUPS)).reshape(size, len(GROUPS))
