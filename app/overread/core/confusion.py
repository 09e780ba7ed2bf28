"""Confusion matrices, and the statistics read from them.

Shares run from 0 to 1, and are None where there is nothing to divide by.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray


def share(part: float, whole: float) -> float | None:
    """Return `part / whole`, or None if `whole` is zero."""
    return part / whole if whole else None


@dataclass(frozen=True, slots=True, kw_only=True)
class Tally:
    """One class against all the others. Counts are fractional once a table is reweighted."""

    true_positives: float = 0
    false_negatives: float = 0
    false_positives: float = 0
    true_negatives: float = 0

    @property
    def sensitivity(self) -> float | None:
        return share(self.true_positives, self.true_positives + self.false_negatives)

    @property
    def positive_predictivity(self) -> float | None:
        return share(self.true_positives, self.true_positives + self.false_positives)

    @property
    def specificity(self) -> float | None:
        return share(self.true_negatives, self.true_negatives + self.false_positives)

    @property
    def f1(self) -> float | None:
        errors = self.false_negatives + self.false_positives
        return share(2 * self.true_positives, 2 * self.true_positives + errors)


@dataclass(frozen=True, slots=True, eq=False)
class Confusion:
    """A confusion matrix: reference classes in rows, and tested classes in columns."""

    classes: tuple[str, ...]
    counts: NDArray[np.int64] | NDArray[np.float64]

    def __post_init__(self) -> None:
        if self.counts.shape != (len(self.classes),) * 2:
            raise ValueError(f"{len(self.classes)} classes do not fit a {self.counts.shape} table")
        self.counts.flags.writeable = False

    @classmethod
    def from_indices(cls, classes: Sequence[str], reference: ArrayLike, test: ArrayLike) -> Self:
        """Count pairs given as positions in `classes`."""
        size = len(classes)
        cells = np.asarray(reference, dtype=np.intp) * size + np.asarray(test, dtype=np.intp)
        return cls(tuple(classes), np.bincount(cells, minlength=size * size).reshape(size, size))

    @classmethod
    def from_pairs(cls, classes: Sequence[str], pairs: Iterable[tuple[str, str]]) -> Self:
        """Count (reference, test) pairs given by name."""
        indices = np.array([[classes.index(name) for name in pair] for pair in pairs])
        return cls.from_indices(classes, *indices.reshape(-1, 2).T)

    def __add__(self, other: Self) -> Self:
        if self.classes != other.classes:
            raise ValueError("tables with different classes cannot be added")
        return type(self)(self.classes, self.counts + other.counts)

    @property
    def total(self) -> float:
        return self.counts.sum().item()

    @property
    def disagreements(self) -> float:
        return self.total - self.counts.trace().item()

    @property
    def discordance(self) -> float | None:
        return share(self.disagreements, self.total)

    def count(self, reference: Iterable[str], test: Iterable[str]) -> float:
        """Return the sum of the cells in these rows and columns."""
        return self.counts[np.ix_(self._indices(reference), self._indices(test))].sum().item()

    def tally(self, name: str, *, excusing: Collection[str] = ()) -> Tally:
        """Return one class's counts against the rest, ignoring the `excusing` reference classes."""
        others = [other for other in self.classes if other != name]
        negatives = [other for other in others if other not in excusing]
        return Tally(
            true_positives=self.count([name], [name]),
            false_negatives=self.count([name], others),
            false_positives=self.count(negatives, [name]),
            true_negatives=self.count(negatives, others),
        )

    def without(self, *names: str) -> Self:
        """Return the matrix without these classes' rows and columns."""
        kept = tuple(name for name in self.classes if name not in names)
        indices = self._indices(kept)
        return type(self)(kept, self.counts[np.ix_(indices, indices)])

    def reweighted(self, mix: Mapping[str, float]) -> Self:
        """Scale each row to another population's count of that class, or to 0 if it has none."""
        rows = self.counts.sum(axis=1)
        wanted = np.array([mix.get(name, 0) for name in self.classes], dtype=np.float64)
        scale = np.divide(wanted, rows, out=np.zeros_like(wanted), where=rows > 0)
        return type(self)(self.classes, self.counts * scale[:, None])

    def _indices(self, names: Iterable[str]) -> NDArray[np.intp]:
        return np.array([self.classes.index(name) for name in names], dtype=np.intp)


@dataclass(frozen=True, slots=True)
class ChiSquare:
    statistic: float
    p_value: float


def compare_proportions(
    first_count: float, first_total: float, second_count: float, second_total: float
) -> ChiSquare | None:
    """Return Pearson's uncorrected test of two proportions, or None if a margin is empty."""
    total, count = first_total + second_total, first_count + second_count
    margins = first_total * second_total * count * (total - count)
    if not margins:
        return None
    statistic = total * (first_count * second_total - second_count * first_total) ** 2 / margins
    return ChiSquare(statistic, math.erfc(math.sqrt(statistic / 2)))
