"""The heart rate by day and by night, and in AF or flutter against sinus rhythm."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from overread.core.ranges import sorted_inside
from overread.review.findings.beat_runs import RATE_INTERVALS
from overread.review.findings.span_masks import ranges_of
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.burdens import ventricular_rate_bpm
from overread.review.summary.hours import periods
from overread.review.values import Value

LEAST_PART_S = 3600  # of both day and night, for them to be compared
RATE_BINS_BPM = np.arange(20, 221, 5)  # the outer bins also hold whatever lies beyond them


class RateRange(Value):
    lowest_bpm: int
    mean_bpm: int
    highest_bpm: int


class RateSpread(RateRange):
    fast_percent: float
    """Of the time, over the limit for a rapid response in AF."""
    percent_by_bin: list[float]
    """Of the time, between each two of `RATE_BINS_BPM`."""


def day_and_night_rates(state: StudyState) -> dict[Literal["day", "night"], RateRange]:
    """Return the rates by day and by night; empty without a start time or an hour of each."""
    clock, limits, sample_count = state.clock, state.notes.thresholds, state.scan.sample_count
    edges = {edge for night in clock.nights(sample_count, limits) for edge in night}
    starts = sorted({0, *edges} - {sample_count})
    names = ["night" if clock.is_night(start, limits) else "day" for start in starts]
    rows = [row for row in periods(state, starts, names) if row.lowest_bpm and row.highest_bpm]
    found: dict[Literal["day", "night"], RateRange] = {}
    for name in ("day", "night"):
        part = [row for row in rows if row.label == name]
        weights = [row.analysable_s for row in part]
        if sum(weights) < LEAST_PART_S:
            return {}
        found[name] = RateRange(
            lowest_bpm=min(row.lowest_bpm or 0 for row in part),
            mean_bpm=round(np.average([row.mean_bpm or 0 for row in part], weights=weights)),
            highest_bpm=max(row.highest_bpm or 0 for row in part),
        )
    return found


def spread_in(kind: EpisodeKind, state: StudyState) -> RateSpread | None:
    """Return the ventricular rates in a kind's episodes. The mean is its statement's."""
    findings = state.findings
    chosen = sorted_inside(findings.beats.samples, ranges_of(findings.tables[kind]))
    return _spread(chosen, state, ventricular_rate_bpm(state, kind))


def sinus_spread(state: StudyState) -> RateSpread | None:
    """Return the distribution of the rate in sinus rhythm, or None if it cannot be measured."""
    return _spread(state.findings.masks.is_sinus(state.findings.beats), state)


def _spread(
    chosen: NDArray[np.bool_], state: StudyState, mean_bpm: int | None = None
) -> RateSpread | None:
    """Return the spread of the rates of every eight readable intervals between chosen beats."""
    rr_s = state.findings.rr_s[1:]
    is_usable = chosen[1:] & chosen[:-1] & (rr_s > 0)
    is_whole = _window_sums(is_usable) == RATE_INTERVALS
    windows_s = _window_sums(np.where(is_usable, rr_s, 0))[is_whole]
    if not len(windows_s):
        return None
    rates_bpm = 60 * RATE_INTERVALS / windows_s
    percents = 100 * windows_s / windows_s.sum()
    binned = np.clip(rates_bpm, RATE_BINS_BPM[0], RATE_BINS_BPM[-1])
    lowest_bpm, highest_bpm = round(rates_bpm.min()), round(rates_bpm.max())
    mean_bpm = mean_bpm or round(60 * RATE_INTERVALS / windows_s.mean())
    return RateSpread(
        lowest_bpm=min(lowest_bpm, mean_bpm),
        mean_bpm=mean_bpm,
        highest_bpm=max(highest_bpm, mean_bpm),
        fast_percent=percents[rates_bpm > state.notes.thresholds.urgent_af_bpm].sum(),
        percent_by_bin=np.histogram(binned, RATE_BINS_BPM, weights=percents)[0].round(2).tolist(),
    )


def _window_sums(values: NDArray[np.generic]) -> NDArray[np.float64]:
    sums = np.cumulative_sum(values, dtype=np.float64, include_initial=True)
    return sums[RATE_INTERVALS:] - sums[:-RATE_INTERVALS]
