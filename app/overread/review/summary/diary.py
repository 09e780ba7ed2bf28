"""Each symptom beside what the heart did at the time."""

import numpy as np

from overread.core.beats import Label
from overread.review.findings.episodes import EPISODE_NAMES, EpisodeKind, EpisodeTable
from overread.review.findings.figures import RUN_KINDS, lengths_s
from overread.review.findings.terrain import covered_between
from overread.review.notes import DiaryEntry
from overread.review.state import StudyState
from overread.review.summary.critical import symptom_range
from overread.review.summary.wording import duration
from overread.review.values import Value

LEAST_READABLE_SHARE = 0.5
LATEST_MARK_S = 400 * 86_400
_NOT_NAMED = frozenset({EpisodeKind.NOISE, EpisodeKind.SHORT_SVT})


class DiaryRow(Value):
    key: str
    entry: DiaryEntry
    sample: int
    """Outside the recording if a typed time is."""
    time: str
    start_sample: int
    stop_sample: int
    finding: str


def diary_rows(state: StudyState) -> list[DiaryRow]:
    rows = []
    for key, entry in state.notes.diary.items():
        sample = entry.position(state.clock)
        start, stop = symptom_range(sample, state)
        recorded = 0 <= sample < state.scan.sample_count
        time = state.clock.describe(sample) if recorded else _time_outside(entry, state)
        rows.append(
            DiaryRow(
                key=key,
                entry=entry,
                sample=sample,
                time=time,
                start_sample=start,
                stop_sample=stop,
                finding=_finding(start, stop, state)
                if recorded
                else "not assessable, no recording",
            )
        )
    return sorted(rows, key=lambda row: row.sample)


def _time_outside(entry: DiaryEntry, state: StudyState) -> str:
    if entry.clock_time:
        return f"day {entry.day_number} {entry.clock_time}"
    sample = entry.sample or 0
    is_plausible = sample < LATEST_MARK_S * state.scan.sampling_rate_hz
    return state.clock.describe(sample) if is_plausible else "an unknown time"


def _finding(start: int, stop: int, state: StudyState) -> str:
    findings, terrain = state.findings, state.findings.terrain
    parts = [
        _name(kind, near, state)
        for kind, table in findings.tables.items()
        if kind not in _NOT_NAMED
        and len(near := table[(table["start"] < stop) & (table["stop"] > start)])
    ]
    unreadable = covered_between(np.array(start), np.array(stop), terrain.unreadable)
    if unreadable > (1 - LEAST_READABLE_SHARE) * (stop - start):
        return ", ".join([*parts, "otherwise not assessable" if parts else "not assessable"])
    beats = terrain.counted(findings.labels.beats.between(start, stop))
    for label in (Label.VENTRICULAR, Label.SUPRAVENTRICULAR):
        if number := int((beats.labels == label.value).sum()):
            parts.append(f"{number} {label.name.lower()} premature beat{'s' * (number > 1)}")
    parts = parts or ["no arrhythmia found"]
    rr_s = terrain.intervals_s(beats.samples, state.scan.sampling_rate_hz)
    if np.isfinite(rr_s).any():
        parts.append(f"rate {60 / np.nanmean(rr_s):.0f}/min")
    return ", ".join(parts)


def _name(kind: EpisodeKind, near: EpisodeTable, state: StudyState) -> str:
    """With the size of the longest, where that decides whether it explains a symptom."""
    name = EPISODE_NAMES[kind]
    if kind is EpisodeKind.PAUSE:
        lengths = lengths_s(near, state.findings)
        at_least = "at least " if near["at_least"][lengths.argmax()] else ""
        return f"{name} of {at_least}{duration(lengths.max())}"
    return f"{name} of {near['beat_count'].max():,} beats" if kind in RUN_KINDS else name
