"""The QTc that is judged against the critical limit."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from overread.core.stretches import BAZETT_POWER, FRIDERICIA_POWER, STRETCH_S, Floats
from overread.review.findings.intervals import Mask
from overread.review.findings.measured_spans import Measured

WIDE_QRS_MS = 120  # in the formula, whatever limit a lab has set for bundle-branch block
# A Holter's QTc must be held in two such blocks in a row. A briefer peak is more often the lag
# of QT behind a change of rate, or a misplaced marker, than a prolongation.
BLOCK_S = 300
HELD_S = 2 * BLOCK_S
LEAST_OUTSIDE_AF_S = 120  # for the intervals to be stated without those in AF


@dataclass(frozen=True, slots=True, kw_only=True)
class HeldQtc:
    qtc_ms: int
    row: int  # of a stretch that has it
    is_median: bool  # of the whole recording, where no ten minutes are higher


_HELD: WeakKeyDictionary[Measured, dict[bool, HeldQtc | None]] = WeakKeyDictionary()


def widening_ms(qrs_ms: Floats, is_halved: Mask) -> Floats:
    """Return how much of the QT a wide QRS accounts for.

    In ventricular pacing and left bundle-branch block that is half the QRS (Bogossian et al. 2014).
    """
    excess_ms = np.where(is_halved, qrs_ms / 2, qrs_ms - WIDE_QRS_MS)
    return np.where(qrs_ms >= WIDE_QRS_MS, excess_ms, 0)


def qrs_widening_ms(measured: Measured) -> Floats:
    """Return `widening_ms` for each stretch."""
    intervals = measured.intervals
    return widening_ms(intervals.qrs_ms, intervals.is_paced | intervals.is_in(measured.left_block))


def alerting_qtc_ms(measured: Measured, *, is_child: bool) -> Floats:
    """Return each stretch's QTc: Bazett's in a child, else Fridericia's; adjusted if wide."""
    power = BAZETT_POWER if is_child else FRIDERICIA_POWER
    return measured.intervals.qtc_ms(power, qrs_widening_ms(measured))


def stated_apart(measured: Measured) -> Mask:
    """Return the stretches in AF, if a QTc was measured both there and for long enough outside."""
    has_qtc, in_af = np.isfinite(measured.intervals.qtc_ms()), measured.intervals.is_in_af
    has_enough = (has_qtc & ~in_af).sum() >= LEAST_OUTSIDE_AF_S / STRETCH_S
    return in_af & bool(has_enough and (has_qtc & in_af).any())


def held_qtc(measured: Measured, *, is_child: bool) -> HeldQtc | None:
    """Return the highest QTc that a Holter holds for ten minutes, or its median if higher."""
    known = _HELD.setdefault(measured, {})
    if is_child not in known:
        known[is_child] = _held_qtc(measured, is_child)
    return known[is_child]


def _held_qtc(measured: Measured, is_child: bool) -> HeldQtc | None:
    qtc_ms, stretches = alerting_qtc_ms(measured, is_child=is_child), measured.intervals.stretches
    rows = np.flatnonzero(np.isfinite(qtc_ms))
    if not len(rows):
        return None
    size = BLOCK_S // STRETCH_S
    blocks, places = np.divmod(stretches.samples[rows] // stretches.length, size)
    by_block_ms = np.full((blocks[-1] + 2, size), -np.inf, np.float32)
    by_block_ms[blocks, places] = qtc_ms[rows]
    # The level that half of a block reaches; a stretch with no QTc counts against it.
    levels_ms = np.sort(by_block_ms, axis=1)[:, size // 2]
    held_ms = np.minimum(levels_ms[:-1], levels_ms[1:])
    first, median_ms = int(held_ms.argmax()), float(np.median(qtc_ms[rows]))
    is_median = bool(median_ms >= held_ms[first])
    level_ms = median_ms if is_median else float(held_ms[first])
    if not is_median:
        rows = rows[slice(*blocks.searchsorted((first, first + 2)))]
    row = int(rows[np.abs(qtc_ms[rows] - level_ms).argmin()])
    return HeldQtc(qtc_ms=round(level_ms), row=row, is_median=is_median)
