"""How much of a recording has bundle-branch block, and the rate at which that comes and goes."""

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import has_label
from overread.core.ranges import covered_between, sorted_inside
from overread.review.findings.episodes import EpisodeTable
from overread.review.findings.intervals import CONDUCTED, Intervals
from overread.review.findings.span_masks import ranges_of
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.values import Value

CONSTANT_PERCENT = 90  # of the time in which conduction was measured
RATE_INTERVALS = 4  # that end at the first beat after a change
LEAST_STEP_MS = 20  # a smaller change of QRS is a measurement about the limit, and no onset
NEAR_STRETCHES = 2


class BundleBranchBlock(Value):
    percent_of_beats: float
    is_constant: bool
    onset_count: int
    onset_bpm: int | None
    """The median rate at which it appears."""
    end_bpm: int | None
    onset_sample: int | None
    """Of the onset nearest that rate."""


def bundle_branch_block(state: StudyState) -> BundleBranchBlock | None:
    """Return the block's share of beats and its onset and end rates, or None without any."""
    findings = state.findings
    table, beats = findings.tables[EpisodeKind.BUNDLE_BRANCH_BLOCK], findings.beats
    if not len(table) or not len(beats):
        return None
    in_block = sorted_inside(beats.samples, ranges_of(table)) & has_label(beats.labels, *CONDUCTED)
    intervals = findings.measured and findings.measured.intervals
    onsets, onsets_bpm, ends_bpm = np.zeros(0, np.int64), np.zeros(0), np.zeros(0)
    if intervals:
        onsets, onsets_bpm = _changes(table["start"], 1, intervals, state)
        ends_bpm = _changes(table["stop"], -1, intervals, state)[1]
    onset_bpm = round(np.median(onsets_bpm)) if len(onsets) else None
    return BundleBranchBlock(
        percent_of_beats=100 * np.count_nonzero(in_block) / len(beats),
        is_constant=not len(onsets)
        and percent_of_measured(table, "qrs", state) >= CONSTANT_PERCENT,
        onset_count=len(onsets),
        onset_bpm=onset_bpm,
        end_bpm=round(np.median(ends_bpm)) if len(ends_bpm) else None,
        onset_sample=onset_bpm and int(onsets[np.abs(onsets_bpm - onset_bpm).argmin()]),
    )


def percent_of_measured(table: EpisodeTable, interval: str, state: StudyState) -> float:
    """Return the episodes' share of the time with a conducted "pr" or "qrs", or of all of it."""
    ranges, measured = ranges_of(table), state.findings.measured
    starts, stops = np.zeros(1, np.int64), np.array([state.scan.sample_count])
    if measured:
        intervals = measured.intervals
        is_known = np.isfinite(intervals.pr_ms) if interval == "pr" else intervals.is_conducted
        if is_known.any():
            starts, stops = (
                intervals.stretches.starts[is_known],
                intervals.stretches.stops[is_known],
            )
    return float(100 * covered_between(starts, stops, ranges).sum() / (stops - starts).sum())


def _changes(
    edges: NDArray[np.int64], sign: int, intervals: Intervals, state: StudyState
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Return the edges at which conducted beats widen (1) or narrow (-1), and the rate at each."""
    stretches, samples = intervals.stretches, intervals.beat_samples
    after = stretches.samples.searchsorted(edges).clip(max=len(stretches) - 1)
    before = (after - 1).clip(0)
    is_step = sign * (intervals.qrs_ms[after] - intervals.qrs_ms[before]) >= LEAST_STEP_MS
    is_step &= intervals.is_conducted[before] & intervals.is_conducted[after]
    is_step &= (
        stretches.starts[after] - stretches.stops[before] <= NEAR_STRETCHES * stretches.length
    )
    last = samples.searchsorted(edges).clip(max=len(samples) - 1)
    first = (last - RATE_INTERVALS).clip(0)
    is_step &= covered_between(samples[first], samples[last], state.findings.masks.beatless) == 0
    is_step &= last > first
    lengths = (samples[last] - samples[first])[is_step]
    return edges[is_step], 60 * intervals.rate_hz * (last - first)[is_step] / lengths
