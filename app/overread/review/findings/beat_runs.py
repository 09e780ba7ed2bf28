"""Runs of consecutive beats, from which ectopic runs, patterns and rate episodes are derived.

A beat is "linked" if it continues a run from the beat before. That depends only on its neighbours,
so each hour's runs are found alone, and those that share a beat across hours are then joined.
"""

import statistics
from enum import IntEnum, IntFlag
from functools import cache

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Beats, Label, has_label
from overread.review.thresholds import Thresholds

RATE_INTERVALS = 8
SHORT_SVT_BEATS = 5  # Halvaei et al. 2021, as are the next three
SHORT_SVT_WITHIN_S = 2.4
SHORT_SVT_RR_SHARE = 0.85
SHORT_SVT_SURROUNDINGS_S = 30.0

Flags = NDArray[np.bool_]
BeatRuns = NDArray[np.int64]  # one row a run, with these columns:
RUN_TYPE, FIRST_SAMPLE, LAST_SAMPLE, INTERVAL_COUNT, RUN_FLAGS = range(5)


class RunType(IntEnum):
    """What a run's beats have in common."""

    S_RUN = 0
    V_RUN = 1
    S_BIGEMINY = 2
    S_TRIGEMINY = 3
    V_BIGEMINY = 4
    V_TRIGEMINY = 5
    SLOW = 6
    FAST = 7
    CRITICALLY_SLOW = 8
    CRITICALLY_FAST = 9


class RunFlag(IntFlag):
    """What a run contains anywhere in it."""

    PREMATURE_V = 1
    ESCAPE_V = 2
    SHORT_SVT = 4


def find_runs(
    beats: Beats, rr_s: NDArray[np.float64], own: slice, rate_hz: float, thresholds: Thresholds
) -> BeatRuns:
    """Return the runs of every type whose intervals end at `own` beats. The rest are context."""
    readable = np.isfinite(rr_s)
    is_s = has_label(beats.labels, Label.SUPRAVENTRICULAR)
    is_v = has_label(beats.labels, Label.VENTRICULAR)
    is_escape = has_label(beats.labels, Label.VENTRICULAR_ESCAPE)
    in_v_run = is_v | is_escape | has_label(beats.labels, Label.FUSION)
    is_base = has_label(beats.labels, Label.NORMAL, Label.PACED)
    limits = thresholds

    linked = np.zeros((len(RunType), len(beats)), dtype=bool)
    linked[RunType.S_RUN] = is_s & _back(is_s) & (rr_s < limits.shortest_pause_s)
    linked[RunType.V_RUN] = in_v_run & _back(in_v_run) & readable
    for ectopic, beside, bigeminy, trigeminy in (
        (is_s, is_s, RunType.S_BIGEMINY, RunType.S_TRIGEMINY),
        (is_v, in_v_run, RunType.V_BIGEMINY, RunType.V_TRIGEMINY),
    ):
        single = ectopic & ~(_back(beside) & readable) & ~_ahead(beside & readable)
        linked[bigeminy] = _pattern_links(single, is_base, readable, period=2)
        linked[trigeminy] = _pattern_links(single, is_base, readable, period=3)
    rate_windows = cache(lambda: _rate_windows(readable))
    lengths = np.diff(beats.samples, prepend=beats.samples[:1])
    for run_type, limit_bpm, side in (
        (RunType.SLOW, limits.bradycardia_bpm, np.greater),
        (RunType.CRITICALLY_SLOW, limits.critical_slow_bpm, np.greater),
        (RunType.FAST, limits.tachycardia_bpm, np.less),
        (RunType.CRITICALLY_FAST, limits.critical_fast_bpm, np.less),
    ):
        limit = 60 * rate_hz / limit_bpm
        if not (readable & side(lengths, limit)).any():
            continue
        # One long pause must not drag its neighbours into bradycardia.
        totals = np.concatenate(([0], np.cumsum(np.minimum(lengths, round(2 * limit)))))
        first, stop = rate_windows()
        linked[run_type] = readable & side(totals[stop] - totals[first], limit * (stop - first))

    run_flags = (is_v | _back(is_v)) * np.uint8(RunFlag.PREMATURE_V)
    run_flags |= (is_escape | _back(is_escape)) * np.uint8(RunFlag.ESCAPE_V)
    run_flags[_short_svt_ends(beats, rr_s, linked[RunType.S_RUN], is_s, rate_hz)] |= (
        RunFlag.SHORT_SVT.value
    )

    owned = np.zeros((len(RunType), len(beats) + 1), dtype=bool)  # so that each row ends unlinked
    owned[:, own] = linked[:, own]
    flat = owned.ravel()
    changes = np.flatnonzero(flat[1:] != flat[:-1]) + 1
    run_types, bounds = np.divmod(changes, len(beats) + 1)
    firsts, stops = bounds[::2], bounds[1::2]
    held = np.bitwise_or.reduceat(np.append(run_flags, np.uint8(0)), bounds)[::2]
    ends = beats.samples[firsts - 1], beats.samples[stops - 1]
    return np.column_stack((run_types[::2], *ends, stops - firsts, held))


def join_runs(runs: BeatRuns) -> BeatRuns:
    """Return the runs with those of one type that share a beat joined.

    The runs of each type must be given in time order.
    """
    if not len(runs):
        return runs
    runs = runs.take(np.argsort(runs[:, RUN_TYPE].astype(np.int8), kind="stable"), axis=0)
    continues = runs[1:, FIRST_SAMPLE] == runs[:-1, LAST_SAMPLE]
    continues &= runs[1:, RUN_TYPE] == runs[:-1, RUN_TYPE]
    heads = np.flatnonzero(np.concatenate(([True], ~continues)))
    joined = runs.take(heads, axis=0)
    joined[:, LAST_SAMPLE] = np.maximum.reduceat(runs[:, LAST_SAMPLE], heads)
    joined[:, INTERVAL_COUNT] = np.add.reduceat(runs[:, INTERVAL_COUNT], heads)
    joined[:, RUN_FLAGS] = np.bitwise_or.reduceat(runs[:, RUN_FLAGS], heads)
    return joined


def _back(flags: Flags, beats: int = 1) -> Flags:
    """Return, for each beat, the flag of the beat that is `beats` before it."""
    shifted = np.zeros(len(flags), dtype=bool)
    shifted[beats:] = flags[:-beats]
    return shifted


def _ahead(flags: Flags, beats: int = 1) -> Flags:
    shifted = np.zeros(len(flags), dtype=bool)
    shifted[:-beats] = flags[beats:]
    return shifted


def _pattern_links(single: Flags, is_base: Flags, readable: Flags, *, period: int) -> Flags:
    closes_cycle = single & _back(single, period) & readable
    for step in range(1, period):
        closes_cycle &= _back(is_base & readable, step)
    links = closes_cycle.copy()
    for step in range(1, period):
        links |= _ahead(closes_cycle, step)
    return links


def _rate_windows(readable: Flags) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the bounds of the eight intervals around each, cut short at unreadable ones."""
    count, half = len(readable), RATE_INTERVALS // 2
    breaks = np.concatenate(([-1], np.flatnonzero(~readable), [count]))
    index, lengths = np.arange(count), breaks[1:] - breaks[:-1]
    after_break = np.repeat(breaks[:-1] + 1, lengths)[1:]
    next_break = np.repeat(breaks[1:], lengths)[:-1]
    return np.maximum(index - half, after_break), np.minimum(index + half, next_break)


def _short_svt_ends(
    beats: Beats, rr_s: NDArray[np.float64], in_run: Flags, is_s: Flags, rate_hz: float
) -> list[int]:
    """Return the row of the fifth beat of each burst that meets Halvaei's rule."""
    links = SHORT_SVT_BEATS - 1
    burst = in_run.copy()
    for step in range(1, links):
        burst &= _back(in_run, step)
    ends = np.flatnonzero(burst)
    burst[ends] = beats.samples[ends] - beats.samples[ends - links] <= SHORT_SVT_WITHIN_S * rate_hz
    reach = round(SHORT_SVT_SURROUNDINGS_S / 2 * rate_hz)
    found = []
    for end in np.flatnonzero(burst & ~_back(burst)).tolist():
        first, last = np.searchsorted(beats.samples, beats.samples[end] + np.array([-reach, reach]))
        others_s = rr_s[first:last][~is_s[first:last] & np.isfinite(rr_s[first:last])]
        burst_s = _median(rr_s[end - links + 1 : end + 1])
        if len(others_s) and burst_s <= SHORT_SVT_RR_SHARE * _median(others_s):
            found.append(end)
    return found


def _median(few: NDArray[np.float64]) -> float:
    """Return the median of a few values, ten times as fast as NumPy does."""
    return float(statistics.median(few.tolist()))
