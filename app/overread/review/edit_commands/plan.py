"""The result of planning an edit, and the helpers that the planners share."""

from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import BaseModel

from overread.core.errors import OverreadError
from overread.review.history.operations import (
    Operation,
    SetNote,
)
from overread.review.state import StudyState


class InvalidEdit(OverreadError):
    """The edit makes no sense for the study as it now is."""


@dataclass(frozen=True, slots=True)
class Plan:
    """An edit's operations for the log, with its description for the history."""

    description: str
    operations: list[Operation]
    notices: Sequence[str] = ()  # for the person, where the edit does more or less than asked


def set_note(field: str, value: BaseModel | None, key: str | None = None) -> SetNote:
    """Return the operation that sets a field of `Notes`, or one key of it, to a model."""
    return SetNote(field=field, key=key, value=value and value.model_dump(mode="json"))


def require_within(stop_sample: int, state: StudyState) -> None:
    """Raise `InvalidEdit` if a range with this end runs past the recording."""
    if stop_sample > state.scan.sample_count:
        raise InvalidEdit(f"The recording ends at sample {state.scan.sample_count}.")
