"""The stretches of the recording that belong to a diary entry."""

from overread.review.notes import DiaryEntry
from overread.review.state import StudyState

STRIP_REACH_S = 15
BUTTON_REACH_S = 45
WRITTEN_REACH_S = 300  # a time read off a watch and written down later


def symptom_strip(entry: DiaryEntry, state: StudyState) -> tuple[int, int]:
    """Return the stretch that shows the entry's own moment."""
    return _around(entry, STRIP_REACH_S, state)


def symptom_window(entry: DiaryEntry, state: StudyState) -> tuple[int, int]:
    """Return the stretch in which a finding may explain the entry."""
    return _around(entry, BUTTON_REACH_S if entry.clock_time is None else WRITTEN_REACH_S, state)


def is_recorded(entry: DiaryEntry, state: StudyState) -> bool:
    """Return whether the entry's time lies inside the recording."""
    return 0 <= entry.position(state.clock) < state.scan.sample_count


def _around(entry: DiaryEntry, reach_s: float, state: StudyState) -> tuple[int, int]:
    """Return a stretch either side of the entry, kept inside the recording and never empty."""
    sample, end = entry.position(state.clock), state.scan.sample_count
    reach = round(reach_s * state.scan.sampling_rate_hz)
    return min(max(sample - reach, 0), end - 1), max(min(sample + reach, end), 1)
