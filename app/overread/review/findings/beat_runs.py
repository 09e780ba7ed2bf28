"""Chains of linked beats, the raw material of runs, patterns and rate episodes.

Whether a beat is linked to the one before depends only on its neighbours, so an hour's chains
are found alone, and those that share a beat across the hour's edge are joined afterwards.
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
Chains = NDArray[np.int64]  # one row a chain, with these columns:
FAMILY, FIRST_SAMPLE, LAST_SAMPLE, LINKS, MARKS = range(5)


class Family(IntEnum):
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


class Mark(IntFlag):
    """What a chain holds somewhere."""

    PREMATURE_V = 1
    ESCAPE_V = 2
    SHORT_SVT = 4


def find_chains(
    beats: Beats, rr_s: NDArray[np.float64], own: slice, rate_hz: float, thresholds: Thresholds
) -> Chains:
    """The chains whose links end at the `own` beats; the other beats are context."""
    readable = np.isfinite(rr_s)
    is_s = has_label(beats.labels, Label.SUPRAVENTRICULAR)
    is_v = has_label(beats.labels, Label.VENTRICULAR)
    is_escape = has_label(beats.labels, Label.VENTRICULAR_ESCAPE)
    in_v_run = is_v | is_escape | has_label(beats.labels, Label.FUSION)
    is_base = has_label(beats.labels, Label.NORMAL, Label.PACED)
    limits = thresholds

    linked = np.zeros((len(Family), len(beats)), dtype=bool)
    linked[Family.S_RUN] = is_s & _back(is_s) & (rr_s < limits.shortest_pause_s)
    linked[Family.V_RUN] = in_v_run & _back(in_v_run) & readable
    for ectopic, beside, bigeminy, trigeminy in (
        (is_s, is_s, Family.S_BIGEMINY, Family.S_TRIGEMINY),
        (is_v, in_v_run, Family.V_BIGEMINY, Family.V_TRIGEMINY),
    ):
        single = ectopic & ~(_back(beside) & readable) & ~_ahead(beside & readable)
        linked[bigeminy] = _pattern_links(single, is_base, readable, period=2)
        linked[trigeminy] = _pattern_links(single, is_base, readable, period=3)
    surroundings = cache(lambda: _surroundings(readable))
    lengths = np.diff(beats.samples, prepend=beats.samples[:1])
    for family, limit_bpm, side in (
        (Family.SLOW, limits.bradycardia_bpm, np.greater),
        (Family.CRITICALLY_SLOW, limits.critical_slow_bpm, np.greater),
        (Family.FAST, limits.tachycardia_bpm, np.less),
        (Family.CRITICALLY_FAST, limits.critical_fast_bpm, np.less),
    ):
        limit = 60 * rate_hz / limit_bpm
        if not (readable & side(lengths, limit)).any():
            continue
        # One long pause must not drag its neighbours into bradycardia.
        totals = np.concatenate(([0], np.cumsum(np.minimum(lengths, round(2 * limit)))))
        first, stop = surroundings()
        linked[family] = readable & side(totals[stop] - totals[first], limit * (stop - first))

    marks = (is_v | _back(is_v)) * np.uint8(Mark.PREMATURE_V)
    marks |= (is_escape | _back(is_escape)) * np.uint8(Mark.ESCAPE_V)
    marks[_short_svt_ends(beats, rr_s, linked[Family.S_RUN], is_s, rate_hz)] |= Mark.SHORT_SVT.value

    owned = np.zeros((len(Family), len(beats) + 1), dtype=bool)  # so that each row ends unlinked
    owned[:, own] = linked[:, own]
    flat = owned.ravel()
    turns = np.flatnonzero(flat[1:] != flat[:-1]) + 1
    families, bounds = np.divmod(turns, len(beats) + 1)
    firsts, stops = bounds[::2], bounds[1::2]
    held = np.bitwise_or.reduceat(np.append(marks, np.uint8(0)), bounds)[::2]
    ends = beats.samples[firsts - 1], beats.samples[stops - 1]
    return np.column_stack((families[::2], *ends, stops - firsts, held))


def join_chains(chains: Chains) -> Chains:
    """Join chains of a family that share a beat. Within a family they must come in time order."""
    if not len(chains):
        return chains
    chains = chains.take(np.argsort(chains[:, FAMILY].astype(np.int8), kind="stable"), axis=0)
    continues = chains[1:, FIRST_SAMPLE] == chains[:-1, LAST_SAMPLE]
    continues &= chains[1:, FAMILY] == chains[:-1, FAMILY]
    heads = np.flatnonzero(np.concatenate(([True], ~continues)))
    joined = chains.take(heads, axis=0)
    joined[:, LAST_SAMPLE] = np.maximum.reduceat(chains[:, LAST_SAMPLE], heads)
    joined[:, LINKS] = np.add.reduceat(chains[:, LINKS], heads)
    joined[:, MARKS] = np.bitwise_or.reduceat(chains[:, MARKS], heads)
    return joined


def _back(flags: Flags, beats: int = 1) -> Flags:
    """The flag of the beat so many before each."""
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


def _surroundings(readable: Flags) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The bounds of the eight intervals around each, cut short at unreadable ones."""
    count, half = len(readable), RATE_INTERVALS // 2
    breaks = np.concatenate(([-1], np.flatnonzero(~readable), [count]))
    index, lengths = np.arange(count), breaks[1:] - breaks[:-1]
    after_break = np.repeat(breaks[:-1] + 1, lengths)[1:]
    next_break = np.repeat(breaks[1:], lengths)[:-1]
    return np.maximum(index - half, after_break), np.minimum(index + half, next_break)


def _short_svt_ends(
    beats: Beats, rr_s: NDArray[np.float64], in_run: Flags, is_s: Flags, rate_hz: float
) -> list[int]:
    """The fifth beat of each burst that meets Halvaei's rule."""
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
    """NumPy's takes ten times as long over a few values."""
    return float(statistics.median(few.tolist()))
