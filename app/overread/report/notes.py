"""What a report takes from the study's log: calls, and why it was returned or amended."""

from datetime import datetime
from typing import Literal

from overread.review.history.log import Step
from overread.review.state import StudyState
from overread.review.values import Value


class CallRecord(Value):
    called_at: datetime
    author: str
    outcome: Literal["reached", "not_reached", "dismissed"]
    words: str
    """The outcome, who was called, and the note."""


_OUTCOMES = {"reached": "Reached", "not_reached": "Not reached", "dismissed": "No call needed"}


def call_records(state: StudyState) -> list[CallRecord]:
    """Return the recorded calls, each with its author and its time."""
    records = []
    for revision, call in state.notes.calls.items():
        entry = state.log[int(revision) - 1]
        outcome = ": ".join(filter(None, (_OUTCOMES[call.outcome], call.to_whom)))
        records.append(
            CallRecord(
                called_at=call.called_at or entry.at,
                author=entry.author,
                outcome=call.outcome,
                words=". ".join(filter(None, (outcome, call.note))),
            )
        )
    return records


def return_note(state: StudyState) -> str:
    """Return the note with which the study was last sent back, unless it was signed since."""
    steps = [entry for entry in state.log if entry.action in (Step.RETURN, Step.SIGN)]
    return steps[-1].description if steps and steps[-1].action == Step.RETURN else ""


def amendment_reason(state: StudyState) -> str:
    """Return the reason for the latest amendment, or empty text if there was none."""
    return next((e.description for e in reversed(state.log) if e.action == Step.AMEND), "")
