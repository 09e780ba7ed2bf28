"""Placing typed diary entries, and sleep and wake times."""

from overread.review.clock import Clock
from overread.review.details import StudyDetails
from overread.review.edit_commands import edits
from overread.review.edit_commands.plan import InvalidEdit, Plan, set_note
from overread.review.history.operations import Operation
from overread.review.notes import DiaryEntry
from overread.review.state import StudyState
from overread.review.summary.symptom_ranges import WRITTEN_REACH_S, is_recorded
from overread.review.summary.wording import count

MOST_SLEEP_MARKS = 1000


def plan_sleep_mark(edit: edits.SetSleepMark, state: StudyState) -> Plan:
    """Return the plan that sets or removes a sleep or wake time."""
    note, mark = set_note("sleep", edit.mark, edit.key), edit.mark
    if mark is None:
        return Plan("Removed a sleep or wake time", [note])
    if not state.clock.knows_time:
        raise InvalidEdit("Sleep and wake times need the recording's start time, in Details.")
    if len(state.notes.sleep.keys() | {edit.key}) > MOST_SLEEP_MARKS:
        raise InvalidEdit(f"A study can have {MOST_SLEEP_MARKS:,} sleep and wake times at most.")
    return Plan(f"Wrote a {'sleep' if mark.is_asleep else 'wake'} time", [note])


def place_entry(entry: DiaryEntry | None, state: StudyState) -> tuple[DiaryEntry | None, list[str]]:
    """Return the entry to store, and a notice if its day was corrected."""
    if entry is None or entry.clock_time is None or is_recorded(entry, state):
        return entry, []
    if not state.clock.knows_time:  # too late to count from the start, so it is a time of day
        return entry.model_copy(update={"from_start": False}), []
    # A time just before the start is more likely of the hook-up than of the next day.
    early_s = -entry.position(state.clock) / state.scan.sampling_rate_hz
    next_day = entry.model_copy(update={"day_number": 2})
    if entry.day_number == 1 and early_s > WRITTEN_REACH_S and is_recorded(next_day, state):
        began, at = state.clock.describe(0), state.clock.describe(next_day.position(state.clock))
        return next_day, [f"The recording began at {began}, so the symptom was put at {at}."]
    return entry, []


def follow_start(details: StudyDetails, state: StudyState) -> tuple[list[Operation], list[str]]:
    """Return the operations and notices for typed entries when a start time is first given.

    An entry that can be a time of day in the recording becomes one. Any other that lay inside was
    counted from the start, and stays where it is.
    """
    clock = Clock.of(details, state.scan.sampling_rate_hz)
    if state.clock.knows_time or not clock.knows_time:
        return [], []
    kept: list[Operation] = []
    moved_count = kept_count = 0
    for key, entry in state.notes.diary.items():
        if entry.clock_time is None:
            continue
        if entry.from_start:
            kept_count += 1
        elif 0 <= entry.position(clock) < state.scan.sample_count:
            moved_count += entry.position(clock) != entry.position(state.clock)
        elif is_recorded(entry, state):
            kept.append(set_note("diary", entry.model_copy(update={"from_start": True}), key))
    notices = [
        f"{count(number, 'symptom')} typed before the start time was known: {outcome}."
        for number, outcome in (
            (kept_count + len(kept), "kept at the same time from the start"),
            (moved_count, "now read as a time of day"),
        )
        if number
    ]
    return kept, notices
