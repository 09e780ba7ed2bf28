"""What a person must have seen before a study is handed over."""

from typing import Literal

import numpy as np

from overread.core.ranges import covered_between
from overread.core.spans import POSSIBLE_ASYSTOLE, POSSIBLE_VF
from overread.review.findings.episodes import (
    Episode,
    EpisodeTable,
    episode_table,
    overlapping,
    to_episodes,
    without_overlap,
)
from overread.review.findings.figures import Figures, RateExtreme
from overread.review.findings.pacemaker_failures import longest_interval_s
from overread.review.findings.span_masks import ranges_of
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.critical import critical_groups
from overread.review.summary.critical_rules import SERIOUS_BLOCKS
from overread.review.summary.diary import diary_rows
from overread.review.summary.wording import lasting, size_of, uncapitalised
from overread.review.urgency import URGENCY_NAMES, Urgency, UrgencyName
from overread.review.values import Value

EVENTS_PER_RULE = 10  # the longest; when one is rejected the next moves up
_DOUBTS = {
    POSSIBLE_VF: "Unreadable, and could be VF",
    POSSIBLE_ASYSTOLE: "Unreadable, and could be asystole",
}


class Check(Value):
    """An item to be seen. It is done while its range is accepted and its labels are unchanged."""

    group: Literal["critical", "doubt", "extreme", "symptom"]
    title: str
    urgency: UrgencyName
    episode_kind: EpisodeKind | None
    """The kind to name when rejecting it; null if there is no episode to reject."""
    start_sample: int
    stop_sample: int
    accepted: bool
    size: str = ""
    """An episode's size in the report's words, such as "3 beats (1.0 s, 120 bpm)"."""


def checklist(state: StudyState) -> list[Check]:
    """Return the items to be seen: critical events, doubts, extremes, then symptoms."""
    checks: dict[tuple[int, int], Check] = {}

    def add(
        group: Literal["critical", "doubt", "extreme", "symptom"],
        title: str,
        kind: EpisodeKind | None,
        ranges: list[tuple[int, int]],
        urgency: Urgency = Urgency.ROUTINE,
    ) -> None:
        for start, stop in ranges:
            if (start, stop) not in checks:
                checks[start, stop] = Check(
                    group=group,
                    title=title,
                    urgency=URGENCY_NAMES[urgency],
                    episode_kind=kind,
                    start_sample=start,
                    stop_sample=stop,
                    accepted=state.is_accepted(start, stop),
                    size=_size(kind, start, stop, state) if kind else "",
                )

    for group in critical_groups(state):
        events = group.events
        if group.episode_kind is EpisodeKind.BRADYCARDIA:
            events = _without_explained(events, state)
        ranges = _longest(events[["start", "stop"]].tolist())
        add("critical", group.title, group.episode_kind, ranges, group.urgency)

    symptoms, noise = diary_rows(state), state.findings.tables[EpisodeKind.NOISE]
    for detail, title in _DOUBTS.items():
        doubts = noise[noise["detail"] == detail.encode()][["start", "stop"]].tolist()
        near_symptom = [
            (start, stop)
            for start, stop in doubts
            if any(start < row.stop_sample and stop > row.start_sample for row in symptoms)
        ]
        add("doubt", f"{title}, at a symptom", EpisodeKind.NOISE, near_symptom)
        add("doubt", title, EpisodeKind.NOISE, _longest(doubts))
    add("doubt", "Longer than the pacemaker allows", EpisodeKind.PAUSE, _unpaced_intervals(state))

    for title, kind, bounds in extremes(state):
        add("extreme", title, kind, [bounds])
    for row in symptoms:
        if 0 <= row.sample < state.scan.sample_count:
            add("symptom", row.entry.text, None, [(row.start_sample, row.stop_sample)])
    return list(checks.values())


def extremes(state: StudyState) -> list[tuple[str, EpisodeKind, tuple[int, int]]]:
    """Return each extreme's title, the kind to name when rejecting it, and its range."""
    found: list[tuple[str, EpisodeKind, Episode | RateExtreme | None]] = [
        (f"{word} {label_in_title(kind)}", kind, episode)
        for kind in EpisodeKind
        if kind.spec.is_always_seen
        for word, episode in extreme_episodes(kind, state.figures)
    ]
    rates = state.figures.heart_rate
    found.append(("Minimum rate", EpisodeKind.BRADYCARDIA, rates.lowest))
    found.append(("Maximum rate", EpisodeKind.TACHYCARDIA, rates.highest))
    return [(title, kind, (at.start_sample, at.stop_sample)) for title, kind, at in found if at]


def extreme_episodes(kind: EpisodeKind, figures: Figures) -> list[tuple[str, Episode]]:
    """Return a kind's longest episode, and its fastest where that matters and is another."""
    totals = figures.episodes[kind]
    found = [("Longest", totals.longest)]
    if kind.spec.strip == "longest_and_fastest" and totals.fastest != totals.longest:
        found.append(("Fastest", totals.fastest))
    return [(word, episode) for word, episode in found if episode]


def label_in_title(kind: EpisodeKind) -> str:
    """Return a kind's short label for after another word: "pause", but "VT"."""
    return uncapitalised(kind.spec.label)


def needs_limits_confirmed(state: StudyState) -> bool:
    """Return whether the patient is a child whose thresholds nobody has confirmed."""
    return state.is_child and not state.notes.limits_confirmed


def _size(kind: EpisodeKind, start: int, stop: int, state: StudyState) -> str:
    """Return the size of the episode with this range, or empty text if it is none."""
    table = state.findings.tables[kind]
    table = table[(table["start"] == start) & (table["stop"] == stop)]
    episodes = to_episodes(kind, table[:1], state.scan.sampling_rate_hz)
    return next((size_of(e) if kind.spec.is_run else lasting(e) for e in episodes), "")


def _without_explained(slow: EpisodeTable, state: StudyState) -> EpisodeTable:
    """Return the slow stretches that no AV block explains, of those asked about or accepted.

    One is explained if most of it is in block, and the rest is too short to be critical.
    """
    blocks = state.findings.tables[EpisodeKind.AV_BLOCK]
    blocks = blocks[overlapping(blocks, slow)]
    is_accepted = [state.is_accepted(*bounds) for bounds in blocks[["start", "stop"]].tolist()]
    is_seen = np.isin(blocks["detail"], SERIOUS_BLOCKS) | np.array(is_accepted, bool)
    in_block = covered_between(slow["start"], slow["stop"], ranges_of(blocks[is_seen]))
    rest = slow["stop"] - slow["start"] - in_block
    critical = state.notes.thresholds.critical_rate_s * state.scan.sampling_rate_hz
    return slow[(rest > in_block) | (rest >= critical)]


def _longest(ranges: list[tuple[int, int]]) -> list[tuple[int, int]]:
    return sorted(ranges, key=lambda bounds: bounds[0] - bounds[1])[:EVENTS_PER_RULE]


def _unpaced_intervals(state: StudyState) -> list[tuple[int, int]]:
    """Return the longest intervals beyond the recorded lower rate that no failure accounts for."""
    lower_rate_bpm = state.notes.details.patient.device_lower_rate_bpm
    if lower_rate_bpm is None:
        return []
    samples, rr_s = state.findings.beats.samples, state.findings.rr_s
    late = np.flatnonzero(rr_s > longest_interval_s(lower_rate_bpm, state.notes.thresholds))
    intervals = episode_table(samples[late - 1], samples[late])
    for kind in (EpisodeKind.FAILURE_TO_CAPTURE, EpisodeKind.FAILURE_TO_PACE):
        intervals = without_overlap(intervals, state.findings.suspected_failures[kind])
    longest = np.argsort(intervals["start"] - intervals["stop"], kind="stable")[:EVENTS_PER_RULE]
    return intervals[longest][["start", "stop"]].tolist()
