"""Small array operations that the measurements and the rules share."""

from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Floats = NDArray[np.floating]  # single precision, for speed
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Scalar = TypeVar("Scalar", bound=np.generic)
Table = TypeVar("Table", bound="DataclassInstance")

TINY = 1e-9


def dot(a: Floats, b: Floats) -> Floats:
    """Return the dot product along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def norm(a: Floats) -> Floats:
    """Return the Euclidean length along the last axis, which is never quite zero."""
    return np.sqrt(dot(a, a) + TINY**2)


def correlation(a: Floats, b: Floats) -> Floats:
    """Return the cosine similarity along the last axis. The means are not removed."""
    return dot(a, b) / (norm(a) * norm(b) + TINY)


def log_ratio(a: Floats, b: Floats | float, floor: float = 1e-4) -> Floats:
    return np.log((a + floor) / (b + floor))


def centred(a: Floats) -> Floats:
    """Return the values less their mean along the last axis."""
    return a - a.mean(axis=-1, keepdims=True)


def shifted(a: NDArray[Scalar], by: int) -> NDArray[Scalar]:
    """Return each row's neighbour `by` rows on. Past either end, a row just inside stands in."""
    if 0 < 2 * abs(by) <= len(a):
        return np.concatenate((a[by:], a[-2 * by : -by]) if by > 0 else (a[-by : -2 * by], a[:by]))
    rows = np.arange(len(a)) + by
    rows = np.where((rows < 0) | (rows >= len(a)), rows - 2 * by, rows)
    return a[rows.clip(0, len(a) - 1)]


def moving_sum(a: Floats, reach: int) -> Floats:
    """Return the sum of the rows within `reach` of each row."""
    totals = np.zeros((len(a) + 2 * reach + 1, *a.shape[1:]))
    a.cumsum(axis=0, out=totals[reach + 1 : reach + 1 + len(a)])
    totals[reach + 1 + len(a) :] = totals[reach + len(a)]
    return (totals[2 * reach + 1 :] - totals[: len(a)]).astype(np.float32)


def moving_mean(a: Floats, reach: int) -> Floats:
    counts = moving_sum(np.ones(len(a), np.float32), reach)
    return moving_sum(a, reach) / counts.reshape(-1, *[1] * (a.ndim - 1))


def neighbours_mean(a: Floats, weights: Floats, reach: int, prior: float = 0.5) -> Floats:
    """Return a weighted mean of the other rows nearby, tending to all rows' where they are few."""
    weights = weights.reshape(weights.shape + (1,) * (a.ndim - weights.ndim))
    weighted = a * weights
    overall = weighted.sum(axis=0) / (weights.sum(axis=0) + TINY)
    total = moving_sum(weighted, reach) - weighted + prior * overall
    return total / (moving_sum(weights, reach) - weights + prior)


def others_mean(a: Floats, weights: Floats, fallback: Floats) -> Floats:
    """Return, for (beats, leads, terms), the weighted mean of all other beats, or `fallback`."""
    weighted = a * weights[:, None, None]
    total = weighted.sum(axis=0) - weighted + 0.5 * fallback
    return total / (weights.sum() - weights + 0.5)[:, None, None]


def moving_quantiles(a: Floats, reach: int, *shares: float, step: int = 1) -> list[Floats]:
    """Return quantiles of the rows within `reach`, worked out afresh every `step` rows."""
    padded = _reflected(a, reach, reach + step)
    shape = (-(-len(a) // step), *a.shape[1:], 2 * reach + 1)
    strides = (step * padded.strides[0], *padded.strides[1:], padded.strides[0])
    ordered = np.sort(np.ndarray(shape, a.dtype, padded[step // 2 :], strides=strides))
    ranks = (round(share * 2 * reach) for share in shares)
    return [ordered[..., rank].repeat(step, axis=0)[: len(a)] for rank in ranks]


def _reflected(a: NDArray[Scalar], before: int, after: int) -> NDArray[Scalar]:
    """Return the rows with mirror images at both ends: `np.pad`, in a tenth of its set-up time."""
    period = max(2 * len(a) - 2, 1)
    beyond = np.arange(-before, after)
    beyond[before:] += len(a)
    ends = a[np.minimum(beyond % period, -beyond % period)]
    return np.ascontiguousarray(np.concatenate((ends[:before], a, ends[before:])))


def group_sums(a: Floats, groups: Indices, count: int) -> Floats:
    """Return the sum of each group's rows. Rows of group `count` or above are left out."""
    members = (groups == np.arange(count)[:, None]).astype(np.float32)
    return (members @ a.reshape(len(a), -1)).reshape(count, *a.shape[1:])


def cosine_basis(length: int, first: int, stop: int) -> Floats:
    """Return orthonormal cosine columns of `first` to `stop` - 1 half-cycles."""
    phases = np.outer(np.arange(length) + 0.5, np.arange(first, stop)) * np.pi / length
    basis = np.cos(phases)
    return (basis / np.linalg.norm(basis, axis=0)).astype(np.float32)


def first_above(values: Floats, limit: float, start: int) -> int:
    """Return the first row from `start` on that is over the limit, or the number of rows."""
    reach = 64
    while start < len(values):
        above = values[start : start + reach] > limit
        if above.any():
            return start + int(above.argmax())
        start, reach = start + reach, 2 * reach
    return len(values)


def joined(parts: Sequence[Table]) -> Table:
    """Return dataclasses of arrays as one, with each field's arrays end to end."""
    names = [field.name for field in fields(parts[0])]
    return type(parts[0])(**{n: np.concatenate([getattr(p, n) for p in parts]) for n in names})


def rows_of(table: Table, rows: slice | Mask | Indices) -> Table:
    """Return a dataclass of arrays with only these rows of each."""
    return type(table)(**{f.name: getattr(table, f.name)[rows] for f in fields(table)})
