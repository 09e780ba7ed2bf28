"""RR intervals as the tachogram, the histograms and the Lorenz plot show them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import encode_labels
from overread.review.display.scatter_bins import Axis, Histogram, Scatter, histogram, scatter
from overread.review.findings.derivation import Findings
from overread.review.values import Value

USUAL_INTERVALS = 8
RR_BIN_MS = 20
RR_FLOOR_MS = 200
RR_CEILINGS_MS = (1200, 1600, 2000, 3000)
PREMATURITY = Axis(low=30, high=170, bins=70)
LORENZ_BINS = 120


class RrDistributions(Value):
    rr_ms: Histogram
    prematurity_percent: Histogram
    lorenz: Scatter
    """Each beat's interval across, and the interval after it up."""


def prematurity_percent(rr_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return each interval as a percentage of the mean of the readable eight before it."""

    def sums_before(values: NDArray[np.number]) -> NDArray[np.float64]:
        totals = np.concatenate((np.zeros(USUAL_INTERVALS + 1), np.cumsum(values)))
        return totals[USUAL_INTERVALS:-1] - totals[: len(values)]

    readable = np.isfinite(rr_s)
    with np.errstate(invalid="ignore", divide="ignore"):
        usual_s = sums_before(np.where(readable, rr_s, 0)) / sums_before(readable.astype(np.int32))
        return 100 * rr_s / usual_s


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
    beats = findings.beats
    shown = slice(*np.searchsorted(beats.samples, (int(across.low), int(across.high))))
    up = Axis(low=RR_FLOOR_MS, high=_ceiling_ms(findings), bins=rows)
    return scatter(
        beats.samples[shown], 1000 * findings.rr_s[shown], beats.labels[shown], across, up
    )


def rr_distributions(
    findings: Findings, start_sample: int, stop_sample: int, symbols: Sequence[str]
) -> RrDistributions:
    """Return the RR histograms and the Lorenz plot of the beats in a range.

    Only beats with one of `symbols` are included, or all if it is empty.
    """
    beats, rr_s, ceiling_ms = findings.beats, findings.rr_s, _ceiling_ms(findings)
    shown = (beats.samples >= start_sample) & (beats.samples < stop_sample)
    if symbols:
        shown &= np.isin(beats.labels, encode_labels("".join(symbols)))
    labels, rr_ms = beats.labels[shown], 1000 * rr_s[shown]
    rr_axis = Axis(low=RR_FLOOR_MS, high=ceiling_ms, bins=(ceiling_ms - RR_FLOOR_MS) // RR_BIN_MS)
    side = Axis(low=RR_FLOOR_MS, high=ceiling_ms, bins=LORENZ_BINS)
    return RrDistributions(
        rr_ms=histogram(rr_ms, labels, rr_axis),
        prematurity_percent=histogram(prematurity_percent(rr_s)[shown], labels, PREMATURITY),
        lorenz=scatter(rr_ms, 1000 * next_intervals(rr_s)[shown], labels, side, side),
    )


def _ceiling_ms(findings: Findings) -> int:
    """Return the lowest top for the RR axis that holds 99.9% of the intervals, if any does."""
    rr_s = findings.rr_s
    for ceiling_ms in RR_CEILINGS_MS:
        if np.count_nonzero(rr_s > ceiling_ms / 1000) <= len(rr_s) / 1000:
            break
    return ceiling_ms
