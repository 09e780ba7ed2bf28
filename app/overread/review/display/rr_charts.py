"""RR intervals as the tachogram, the histograms and the Lorenz plot show them."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label, has_label
from overread.review.display.scatter_bins import Axis, Histogram, Scatter, histogram, scatter
from overread.review.findings.derivation import Findings
from overread.review.values import Value

USUAL_INTERVALS = 8
RR_BIN_MS = 20
RR_FLOOR_MS = 200
RR_CEILINGS_MS = (1200, 1600, 2000, 3000)
PREMATURITY = Axis(low=30, high=170, bins=70)
LORENZ_BINS = 120
BATCH_BEATS = 2**15  # small enough to stay in the processor's cache


class RrDistributions(Value):
    rr_ms: Histogram
    prematurity_percent: Histogram
    lorenz: Scatter
    """Each beat's interval across, and the interval after it up."""


def prematurity_percent(rr_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return each interval as a percentage of the mean of the readable eight before it."""

    def sums_before(values: NDArray[np.number] | NDArray[np.bool_]) -> NDArray[np.floating]:
        # Not a running total, whose rounding would depend on where `rr_s` begins.
        padded = np.concatenate((np.zeros(USUAL_INTERVALS), values))
        return np.convolve(padded, np.ones(USUAL_INTERVALS), "valid")[:-1]

    readable = np.isfinite(rr_s)
    with np.errstate(invalid="ignore", divide="ignore"):
        return 100 * rr_s * sums_before(readable) / sums_before(np.where(readable, rr_s, 0))


def prematurity_between(findings: Findings, start: int, stop: int) -> list[int | None]:
    """Return the rounded prematurity of each counted beat in a range; None where it is unknown."""
    labelled, masks = findings.labels.beats, findings.masks
    first, last = labelled.samples.searchsorted((start, stop)).tolist()
    samples = masks.counted(labelled[max(first - USUAL_INTERVALS - 1, 0) : last]).samples
    rr_s = masks.intervals_s(samples, findings.labels.sampling_rate_hz)
    percents = prematurity_percent(rr_s)[samples >= start]
    return [round(percent) if math.isfinite(percent) else None for percent in percents.tolist()]


def next_intervals(rr_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the interval after each beat, given the interval before each."""
    return np.append(rr_s[1:], np.nan)[: len(rr_s)]


def tachogram(findings: Findings, across: Axis, rows: int) -> Scatter:
    """Return the scatter of RR interval against position, over the range of `across`."""
    beats, rr_s = findings.beats, findings.rr_s
    batches = (
        (beats.labels[part], beats.samples[part], 1000 * rr_s[part])
        for part in _batches(findings, int(across.low), int(across.high))
    )
    return scatter(batches, across, Axis(low=RR_FLOOR_MS, high=_ceiling_ms(findings), bins=rows))


def rr_distributions(
    findings: Findings, start_sample: int, stop_sample: int, symbols: Sequence[str]
) -> RrDistributions:
    """Return the RR histograms and the Lorenz plot of the beats in a range.

    Only beats with one of `symbols` are included, or all if it is empty.
    """
    labels, rr_s, ceiling_ms = findings.beats.labels, findings.rr_s, _ceiling_ms(findings)
    wanted = [Label(ord(symbol)) for symbol in set(symbols)]

    def batches(*columns: Callable[[slice], NDArray[np.float64]]) -> Iterator[Any]:
        for part in _batches(findings, start_sample, stop_sample):
            shown = has_label(labels[part], *wanted) if wanted else slice(None)
            yield labels[part][shown], *(column(part)[shown] for column in columns)

    def rr_ms(part: slice) -> NDArray[np.float64]:
        return 1000 * rr_s[part]

    def next_rr_ms(part: slice) -> NDArray[np.float64]:
        return 1000 * next_intervals(rr_s[part.start : part.stop + 1])[: part.stop - part.start]

    def prematurity(part: slice) -> NDArray[np.float64]:
        first = max(part.start - USUAL_INTERVALS, 0)
        return prematurity_percent(rr_s[first : part.stop])[part.start - first :]

    rr_axis = Axis(low=RR_FLOOR_MS, high=ceiling_ms, bins=(ceiling_ms - RR_FLOOR_MS) // RR_BIN_MS)
    side = Axis(low=RR_FLOOR_MS, high=ceiling_ms, bins=LORENZ_BINS)
    return RrDistributions(
        rr_ms=histogram(batches(rr_ms), rr_axis),
        prematurity_percent=histogram(batches(prematurity), PREMATURITY),
        lorenz=scatter(batches(rr_ms, next_rr_ms), side, side),
    )


def _batches(findings: Findings, start_sample: int, stop_sample: int) -> list[slice]:
    """Return the rows of the counted beats in a range, in slices of at most `BATCH_BEATS`."""
    first, stop = findings.beats.samples.searchsorted((start_sample, stop_sample)).tolist()
    return [slice(row, min(row + BATCH_BEATS, stop)) for row in range(first, stop, BATCH_BEATS)]


def _ceiling_ms(findings: Findings) -> int:
    """Return the lowest top for the RR axis that holds 99.9% of the intervals, if any does."""
    rr_s = findings.rr_s
    for ceiling_ms in RR_CEILINGS_MS:
        if np.count_nonzero(rr_s > ceiling_ms / 1000) <= len(rr_s) / 1000:
            break
    return ceiling_ms
