"""Edits, undo and redo."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from overread.review.edit_commands import InvalidEdit, edits
from overread.review.edit_commands.conflicts import EditConflict, plan_as_seen
from overread.review.history.log import REDO, UNDO, Entry, redoable, subject_of, undoable
from overread.review.history.operations import Operation
from overread.review.history.placements import redirects_for_undo
from overread.services.errors import Conflict, NotAllowed
from overread.services.lab import Lab
from overread.services.people import Person, Role
from overread.services.studies.journal import Journal, Receipt, changing
from overread.store import studies
from overread.store.tables.base import now
from overread.store.tables.studies import Stage, StudyRow

CLOCK_SKEW = timedelta(minutes=5)
EARLIEST_ZONE = timedelta(hours=14)  # a time without a zone may be this far ahead of UTC


def editor_role(row: StudyRow, person: Person) -> Role | None:
    """Return the role in which this person may edit the study at its stage, if any."""
    allowed = {
        Stage.LIVE: (Role.TECHNICIAN, Role.PHYSICIAN),
        Stage.TO_EDIT: (Role.TECHNICIAN, Role.PHYSICIAN),
        Stage.TO_CONFIRM: (Role.PHYSICIAN,),
    }
    return next((r for r in allowed.get(Stage(row.stage), ()) if r in person.roles), None)


def require_editor(journal: Journal, person: Person) -> Role:
    """Return the person's editing role; raise if the stage or their roles forbid editing."""
    journal.require_stage(Stage.LIVE, Stage.TO_EDIT, Stage.TO_CONFIRM)
    role = editor_role(journal.row, person)
    if role is None:
        raise NotAllowed("The study has been sent for review; only a physician can change it now.")
    return role


def record_edit(
    lab: Lab, study_id: int, person: Person, edit: edits.Edit, *, client_id: str, base_revision: int
) -> Receipt:
    """Apply an edit made at `base_revision`. A repeated `client_id` gets the same receipt."""
    with changing(lab, study_id) as journal:
        if receipt := journal.earlier_receipt(client_id):
            return receipt
        state, role = journal.state, _role_for(edit, journal, person)
        try:
            plan = plan_as_seen(
                edit,
                state,
                base_revision=base_revision,
                author=person.name,
                state_of=journal.state_of,
            )
        except EditConflict as conflict:
            raise Conflict(str(conflict)) from None
        if isinstance(edit, edits.RecordCall):
            _require_past(edit.call.called_at)
        return journal.append(
            edit.kind,
            plan.description,
            author=person.name,
            role=role,
            client_id=client_id,
            operations=plan.operations,
            notices=plan.notices,
        )


def undo(
    lab: Lab,
    study_id: int,
    person: Person,
    *,
    client_id: str,
    revision: int | None = None,
    edit_id: str | None = None,
) -> Receipt:
    """Cancel the person's own last edit, or the one named by its revision or its client's id."""
    with changing(lab, study_id) as journal:
        if receipt := journal.earlier_receipt(client_id):
            return receipt
        role, log = require_editor(journal, person), journal.state.log
        if edit_id is not None:
            named = studies.find_entry(journal.db, study_id, edit_id)
            if named is None:
                raise InvalidEdit("That edit was never saved, so there is nothing to undo.")
            revision = named.revision
        own = [entry for entry in undoable(log, person.name) if revision in (None, entry.revision)]
        if not own:
            raise InvalidEdit(
                "You have nothing to undo."
                if revision is None
                else f"Revision {revision} is not an edit of yours that can be undone."
            )
        redirects = redirects_for_undo(log, own[-1])
        return _cancel(journal, UNDO, own[-1], person, role, client_id, redirects)


def redo(lab: Lab, study_id: int, person: Person, *, client_id: str) -> Receipt:
    """Cancel the person's last undo."""
    with changing(lab, study_id) as journal:
        if receipt := journal.earlier_receipt(client_id):
            return receipt
        role = require_editor(journal, person)
        last_undo = redoable(journal.state.log, person.name)
        if last_undo is None:
            raise InvalidEdit("You have nothing to redo.")
        return _cancel(journal, REDO, last_undo, person, role, client_id)


def _cancel(
    journal: Journal,
    action: str,
    entry: Entry,
    person: Person,
    role: Role,
    client_id: str,
    operations: Sequence[Operation] = (),
) -> Receipt:
    return journal.append(
        action,
        f"{action.capitalize()}: {subject_of(journal.state.log, entry).description}",
        author=person.name,
        role=role,
        client_id=client_id,
        operations=operations,
        cancels=entry.revision,
    )


def _role_for(edit: edits.Edit, journal: Journal, person: Person) -> Role:
    if isinstance(edit, edits.RecordCall):  # a call is made whenever it is needed, by anyone
        return editor_role(journal.row, person) or person.acting_as(Role.PHYSICIAN, Role.TECHNICIAN)
    if isinstance(edit, edits.StatementEdit):
        role = person.acting_as(Role.PHYSICIAN)
        journal.require_stage(Stage.TO_CONFIRM)
        return role
    return require_editor(journal, person)


def _require_past(called_at: datetime | None) -> None:
    if called_at is None:
        return
    instant = called_at if called_at.tzinfo else called_at.replace(tzinfo=UTC)
    if instant > now() + (CLOCK_SKEW if called_at.tzinfo else EARLIEST_ZONE):
        raise InvalidEdit("The time of the call is in the future.")
