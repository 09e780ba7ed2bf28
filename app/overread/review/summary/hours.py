"""The totals of each clock hour and each day. Every row's counts add up to the whole's."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label
from overread.core.ranges import covered_between, without
from overread.review.findings.beat_runs import RATE_INTERVALS
from overread.review.findings.episodes import EpisodeTable
from overread.review.findings.figures import heart_rate, lengths_s, percent
from overread.review.findings.minutes import LABELS, MinuteTable, count_minutes
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.values import Value

HOURS_PER_DAY = 24


class Period(Value):
    """With no analysable time there is no data, and the zeros here are not findings."""

    label: str
    """Such as "5 Mar 03:00", "14:00" where the date is not known, or "Day 2"."""
    start_sample: int
    stop_sample: int
    analysable_s: float
    beat_count: int
    beats: dict[str, int]
    """By WFDB symbol, every class listed."""
    lowest_bpm: int | None
    mean_bpm: int | None
    highest_bpm: int | None
    s_burden_percent: float | None
    v_burden_percent: float | None
    af_s: float
    flutter_s: float
    episodes: dict[EpisodeKind, int]
    """Those that start in it, every kind listed."""
    longest_pause_s: float | None


def hourly_table(state: StudyState) -> list[Period]:
    """Return a row for each clock hour, or each elapsed hour if the start time is not known."""
    starts = state.clock.hour_starts(state.scan.sample_count)
    # An hour's start is rounded to a sample, which may fall just before it.
    second = round(state.scan.sampling_rate_hz)
    times = [state.clock.stamp(start + second * (start > 0)) for start in starts]
    return periods(state, starts, [time[:-3] for time in times])


def daily_table(state: StudyState) -> list[Period]:
    """Return a row for each 24 hours from the start."""
    starts = day_starts(state)
    return periods(state, starts, [f"Day {number}" for number in range(1, len(starts) + 1)])


def day_starts(state: StudyState) -> list[int]:
    """Return the start of each 24 elapsed hours, so that each holds a whole day and night."""
    return state.findings.labels.minute_edges[: -1 : 60 * HOURS_PER_DAY].tolist()


def periods(state: StudyState, starts: Sequence[int], labels: Sequence[str]) -> list[Period]:
    """Return the totals from each start to the next. The first start must be 0."""
    findings, rate_hz = state.findings, state.scan.sampling_rate_hz
    masks, edges = findings.masks, np.array([*starts, state.scan.sample_count])

    def outside_s(ranges: NDArray[np.int64]) -> list[float]:
        return (
            (np.diff(edges) - covered_between(edges[:-1], edges[1:], ranges)) / rate_hz
        ).tolist()

    analysable_s, beating_s = outside_s(masks.unreadable), outside_s(masks.beatless)
    af_s = _readable_s(findings.tables[EpisodeKind.AF], edges, state)
    flutter_s = _readable_s(findings.tables[EpisodeKind.FLUTTER], edges, state)
    firsts = {k: np.searchsorted(t["start"], edges).tolist() for k, t in findings.tables.items()}
    pauses_s = lengths_s(findings.tables[EpisodeKind.PAUSE], findings)

    rows = []
    for row, (label, minutes) in enumerate(zip(labels, _minutes(state, edges), strict=True)):
        counts = minutes["beats"].sum(axis=0).tolist()
        beats = {kind.symbol: count for kind, count in zip(LABELS, counts, strict=True)}
        rates = heart_rate(minutes, beating_s[row])
        pauses = pauses_s[slice(*firsts[EpisodeKind.PAUSE][row : row + 2])]
        rows.append(
            Period(
                label=label,
                start_sample=edges[row],
                stop_sample=edges[row + 1],
                analysable_s=analysable_s[row],
                beat_count=sum(counts),
                beats=beats,
                lowest_bpm=rates.lowest.bpm if rates.lowest else None,
                mean_bpm=rates.mean_bpm,
                highest_bpm=rates.highest.bpm if rates.highest else None,
                s_burden_percent=percent(beats[Label.SUPRAVENTRICULAR.symbol], sum(counts)),
                v_burden_percent=percent(beats[Label.VENTRICULAR.symbol], sum(counts)),
                af_s=af_s[row],
                flutter_s=flutter_s[row],
                episodes={kind: first[row + 1] - first[row] for kind, first in firsts.items()},
                longest_pause_s=float(pauses.max()) if len(pauses) else None,
            )
        )
    return rows


def _readable_s(episodes: EpisodeTable, edges: NDArray[np.int64], state: StudyState) -> list[float]:
    ranges = np.column_stack((episodes["start"], episodes["stop"]))
    readable = without(ranges, state.findings.masks.unreadable)
    return (covered_between(edges[:-1], edges[1:], readable) / state.scan.sampling_rate_hz).tolist()


def _minutes(state: StudyState, edges: NDArray[np.int64]) -> list[MinuteTable]:
    """Return each period's minutes. One that an edge cuts is counted again, as two."""
    findings, minute_edges = state.findings, state.findings.labels.minute_edges
    beats = findings.beats

    def recount(start: int, stop: int) -> MinuteTable:
        if start >= stop:
            return findings.minutes[:0]
        first, last = np.searchsorted(beats.samples, (start, stop)).tolist()
        context = slice(max(first - RATE_INTERVALS, 0), last)
        own = slice(first - context.start, last - context.start)
        return count_minutes(
            beats[context],
            findings.rr_s[context],
            own,
            np.array([start, stop]),
            findings.masks,
            state.scan.sampling_rate_hz,
        )

    tables = []
    for start, stop in pairwise(edges.tolist()):
        first = np.searchsorted(minute_edges, start)
        last = np.searchsorted(minute_edges, stop, side="right") - 1
        if first > last:
            tables.append(recount(start, stop))
            continue
        head, tail = recount(start, minute_edges[first]), recount(minute_edges[last], stop)
        tables.append(np.concatenate((head, findings.minutes[first:last], tail)))
    return tables
