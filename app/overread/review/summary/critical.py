"""A study's critical findings: those that need a call now, or a reading today."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from overread.review.findings.episodes import EpisodeTable, without_overlap
from overread.review.findings.figures import lengths_s
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.critical_rules import MARK_RULES, SYNCOPE, Case, broken_rules
from overread.review.summary.interval_trends import holter_measured
from overread.review.summary.measurements import measure
from overread.review.summary.qtc import held_qtc
from overread.review.summary.rhythm_context import reported_pauses
from overread.review.summary.symptom_ranges import symptom_strip
from overread.review.urgency import Urgency


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class CriticalGroup:
    """The events that break one rule."""

    rule: str
    title: str
    urgency: Urgency
    statement_key: str  # of the statement that reports them
    episode_kind: EpisodeKind | None
    events: EpisodeTable  # in time order


# A state never changes, and one edit asks for its groups several times.
_GROUPS: WeakKeyDictionary[StudyState, list[CriticalGroup]] = WeakKeyDictionary()


def critical_groups(state: StudyState) -> list[CriticalGroup]:
    """Return the events of each broken rule as a group, the call-now groups first."""
    if state not in _GROUPS:
        _GROUPS[state] = _find_groups(state)
    return list(_GROUPS[state])


def _find_groups(state: StudyState) -> list[CriticalGroup]:
    syncopes = {
        key: symptom_strip(entry, state)
        for key, entry in state.notes.diary.items()
        if entry.syncope
    }
    case = replace(
        _case_of(state),
        qtc_ms=judged_qtc_ms(state),
        qtc_range=judged_qtc_range(state),
        syncopes=list(syncopes.values()),
    )
    groups = []
    for rule, events in broken_rules(case):
        parts = [(rule.name, str(rule.episode_kind or rule.name), events)]
        if rule is SYNCOPE:  # each has a statement and a call of its own
            parts = [
                (f"{rule.name}:{key}", f"diary:{key}", events[place : place + 1])
                for place, key in enumerate(syncopes)
            ]
        groups += [
            CriticalGroup(
                rule=name,
                title=rule.title(case.limits, events),
                urgency=rule.urgency,
                statement_key=statement_key,
                episode_kind=rule.episode_kind,
                events=part,
            )
            for name, statement_key, part in parts
        ]
    return groups


def judged_qtc_ms(state: StudyState) -> int | None:
    """Return the QTc that is compared with the critical limit, or None if none is measured."""
    if holter := holter_measured(state):
        held = held_qtc(holter, is_child=state.is_child)
        return held.qtc_ms if held else None
    measured = measure(state)
    return measured.qtc_ms if measured else None


def judged_qtc_range(state: StudyState) -> tuple[int, int]:
    """Return where that QTc can be seen: one stretch of a Holter, or all of a short ECG."""
    holter = holter_measured(state)
    if holter and (held := held_qtc(holter, is_child=state.is_child)):
        stretches = holter.intervals.stretches
        return int(stretches.starts[held.row]), int(stretches.stops[held.row])
    return 0, state.scan.sample_count


def _case_of(state: StudyState) -> Case:
    known_af = state.notes.details.patient.known_af
    return Case(
        findings=state.findings, pauses=reported_pauses(state), known_af=known_af, clock=state.clock
    )


def study_urgency(groups: list[CriticalGroup]) -> Urgency:
    """Return the highest urgency among the groups, or routine if there are none."""
    return max((group.urgency for group in groups), default=Urgency.ROUTINE)


def critical_changes(before: StudyState, after: StudyState) -> list[str]:
    """Return a notice for each critical event that a change removed, and for pauses it made."""
    messages = []
    for group in critical_groups(before):
        lost = group.events
        for later in critical_groups(after):
            if later.rule == group.rule or _is_graver_form(later, group):
                lost = without_overlap(lost, later.events)
        if len(lost):
            messages.append(f"Removed a critical event: {group.title}{_where(lost, before)}.")
    old_pauses, pauses = (state.findings.tables[EpisodeKind.PAUSE] for state in (before, after))
    made = pauses[~np.isin(pauses["start"], old_pauses["start"])]
    made = without_overlap(made, old_pauses)
    if len(made):
        longest_s = lengths_s(made, after.findings).max()
        messages.append(f"Created a pause of {longest_s:.1f} s{_where(made, after)}.")
    return messages


def _is_graver_form(group: CriticalGroup, other: CriticalGroup) -> bool:
    """Return whether a group holds the other's kind of episode, with more urgency."""
    return group.statement_key == other.statement_key and group.urgency > other.urgency


def _where(events: EpisodeTable, state: StudyState) -> str:
    more = f" and {len(events) - 1:,} more" if len(events) > 1 else ""
    return f" at {state.clock.describe(int(events['start'][0]))}{more}"


def critical_marks(state: StudyState) -> dict[str, tuple[str, NDArray[np.int64]]]:
    """Return, by rule, the title and the beats of each rule on beat attributes that users set."""
    case = _case_of(state)
    return {rule.name: (rule.title_template, rule.select(case)["start"]) for rule in MARK_RULES}
