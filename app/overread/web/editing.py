"""Edits, undo, redo and the history."""

from typing import Annotated
from uuid import UUID, uuid4

from fastapi import APIRouter
from pydantic import Field

from overread.review.edit_commands.edits import Edit
from overread.review.values import Value
from overread.services.studies import editing
from overread.services.studies.history import HistoryEntry, list_history
from overread.services.studies.journal import Receipt
from overread.web.access import Number, Reader, TheLab

router = APIRouter(prefix="/studies/{study_id}", tags=["editing"])

Revision = Annotated[int, Field(ge=0)]


class Repeatable(Value):
    id: UUID = Field(default_factory=uuid4)
    """Chosen by the client. A repeat with the same id only gets the first answer again."""


class EditRequest(Repeatable):
    base_revision: Revision
    """The revision at which the edit's targets were read. 409 if someone else has since changed
    them, or the study has a new scan or was signed."""
    edit: Edit


class UndoRequest(Repeatable):
    revision: Revision | None = None
    """Which of one's own edits to undo; the last one if left out."""
    edit_id: UUID | None = None
    """The same, by the `id` that the edit was sent with. 422 if that edit was never saved."""


class History(Value):
    revision: int
    entries: list[HistoryEntry]


@router.post("/edits", status_code=201)
def record_edit(study_id: Number, body: EditRequest, lab: TheLab, person: Reader) -> Receipt:
    """Apply an edit, which is on disk once answered. Show the receipt's notices."""
    return editing.record_edit(
        lab, study_id, person, body.edit, client_id=body.id.hex, base_revision=body.base_revision
    )


@router.get("/edits")
def read_history(study_id: Number, lab: TheLab, person: Reader) -> History:
    entries = list_history(lab, study_id, person)
    return History(revision=len(entries), entries=entries)


@router.post("/undo", status_code=201)
def undo(study_id: Number, body: UndoRequest, lab: TheLab, person: Reader) -> Receipt:
    edit_id = body.edit_id.hex if body.edit_id else None
    return editing.undo(
        lab, study_id, person, client_id=body.id.hex, revision=body.revision, edit_id=edit_id
    )


@router.post("/redo", status_code=201)
def redo(study_id: Number, body: Repeatable, lab: TheLab, person: Reader) -> Receipt:
    return editing.redo(lab, study_id, person, client_id=body.id.hex)
