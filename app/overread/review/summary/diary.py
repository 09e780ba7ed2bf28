"""Diary entries, each with the findings at its time."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from overread.review.notes import DiaryEntry
from overread.review.state import StudyState
from overread.review.summary.rhythm_context import PACED, SINUS, UNNAMED, rhythms_during
from overread.review.summary.symptom_findings import FindingsIndex, SymptomFindings
from overread.review.summary.symptom_ranges import is_recorded, symptom_strip, symptom_window
from overread.review.summary.wording import count, symptom_name
from overread.review.values import Value

LATEST_MARK_S = 400 * 86_400
OUTSIDE = "not assessable, outside the recording"


class DiaryRow(Value):
    key: str
    entry: DiaryEntry
    sample: int
    """Outside the recording if the entry's time is."""
    time: str
    start_sample: int
    """With `stop_sample`, the strip to look at. It shows the worst finding."""
    stop_sample: int
    finding: str
    """Within 45 s of a button press or 5 minutes of a written time, the worst first."""


@dataclass(frozen=True, slots=True)
class AssessedEntry:
    row: DiaryRow
    found: SymptomFindings | None  # None outside the recording


_ASSESSED: WeakKeyDictionary[StudyState, dict[str, AssessedEntry]] = WeakKeyDictionary()


def diary_rows(state: StudyState) -> list[DiaryRow]:
    """Return the symptoms and event marks in time order, without the doses."""
    return [symptom.row for symptom in symptoms(state)]


def dose_rows(state: StudyState) -> list[DiaryRow]:
    """Return the answers to a live study's dose reminders, in time order."""
    return [one.row for one in _assessed(state).values() if one.row.entry.is_dose]


def symptoms(state: StudyState) -> list[AssessedEntry]:
    """Return the symptoms and event marks with their findings, in time order."""
    return [one for one in _assessed(state).values() if not one.row.entry.is_dose]


def diary_changes(before: StudyState, after: StudyState) -> list[str]:
    """Return a notice of the entries that a change has put outside the recording, if any."""
    known = before.notes.diary
    if known == after.notes.diary and before.clock == after.clock:
        return []
    outside = [
        entry
        for key, entry in after.notes.diary.items()
        if not is_recorded(entry, after) and (known.get(key) != entry or is_recorded(entry, before))
    ]
    if not outside:
        return []
    first, clock = outside[0], after.clock
    what = f"{symptom_name(first)} at {_time_of(first, after)}"
    if len(outside) > 1:
        what += f" and {count(len(outside) - 1, 'other symptom')}"
    extent = f"{clock.describe(0)} to {clock.describe(after.scan.sample_count)}"
    return [f"Outside the recording ({extent}), and so not assessable: {what}."]


def window_adds_nothing(key: str, shown: tuple[int, int], state: StudyState) -> bool:
    """Return whether this was the entry's strip, and its window holds nothing else or worse."""
    entry, found = state.notes.diary[key], _assessed(state)[key].found
    if found is None or shown != symptom_strip(entry, state):
        return False
    within = FindingsIndex(state).findings_at(found.sample, shown, shown)
    return (within.names, within.worst) == (found.names, found.worst)


def _assessed(state: StudyState) -> dict[str, AssessedEntry]:
    if state not in _ASSESSED and state.notes.diary:
        index = FindingsIndex(state)
        diary = state.notes.diary
        strips = [symptom_strip(entry, state) for entry in diary.values()]
        entries = [
            _assess(key, rhythm if rhythm in (SINUS, PACED) else UNNAMED, index, state)
            for key, rhythm in zip(diary, rhythms_during(strips, state), strict=True)
        ]
        entries.sort(key=lambda one: one.row.sample)
        _ASSESSED[state] = {one.row.key: one for one in entries}
    return _ASSESSED.get(state, {})


def _assess(key: str, rhythm: str, index: FindingsIndex, state: StudyState) -> AssessedEntry:
    entry = state.notes.diary[key]
    sample, strip, found = entry.position(state.clock), symptom_strip(entry, state), None
    if is_recorded(entry, state):
        found = replace(
            index.findings_at(sample, strip, symptom_window(entry, state)), rhythm=rhythm
        )
        strip = found.strip
    row = DiaryRow(
        key=key,
        entry=entry,
        sample=sample,
        time=_time_of(entry, state),
        start_sample=strip[0],
        stop_sample=strip[1],
        finding=found.in_words(state.scan.sampling_rate_hz) if found else OUTSIDE,
    )
    return AssessedEntry(row, found)


def _time_of(entry: DiaryEntry, state: StudyState) -> str:
    if entry.clock_time and not entry.from_start and not is_recorded(entry, state):
        return f"{entry.clock_time} on day {entry.day_number}"
    sample = entry.position(state.clock)
    is_plausible = sample < LATEST_MARK_S * state.scan.sampling_rate_hz
    return state.clock.describe(sample) if is_plausible else "an unknown time"
