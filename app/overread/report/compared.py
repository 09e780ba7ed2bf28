"""The comparison with earlier studies, as a signed report stores it: only add to it."""

from datetime import date
from typing import Literal

from overread.review.values import Value


class PvcMatch(Value):
    """An earlier study's main PVC against this study's."""

    verdict: Literal[
        "same shape", "alike in one lead", "different shape", "leads differ", "signal unreadable"
    ]
    """One lead can show that two PVCs differ, but many foci look alike in it."""
    leads: list[str] = []  # noqa: RUF012 (pydantic copies it)
    """Those compared: both studies have them, and their conducted beats look alike there."""
    correlation: float | None = None


class ComparedStudy(Value):
    study_id: int
    report_number: int | None
    """Of the signed report that was read; null for this study."""
    recorded_on: date
    """Or uploaded, if its date is not known."""
    when: str
    values: dict[str, float]
    """Those that its report gave."""
    main_pvc: PvcMatch | None


class StudyComparison(Value):
    studies: list[ComparedStudy]
    """Oldest first: the latest few, and then this one."""
    earlier_count: int
    """All that were searched for each finding."""
    rows: list[list[str]]
    """In words: a name, and a cell for each study."""
    changes: list[str]
