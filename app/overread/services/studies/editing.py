"""Edits, undo and redo."""

from overread.core.matching import match_window_samples
from overread.review.history.log import (
    REDO,
    UNDO,
    Entry,
    Step,
    first_conflict,
    redoable,
    subject_of,
    undoable,
)
from overread.review.planning import InvalidEdit, edits, plan_edit
from overread.services.errors import Conflict, NotAllowed
from overread.services.lab import Lab
from overread.services.people import Person, Role
from overread.services.studies.journal import Journal, Receipt, changing
from overread.store.tables.studies import Stage, StudyRow


def editor_role(row: StudyRow, person: Person) -> Role | None:
    """The role in which this person may edit the study now. After hand-over, only physicians."""
    allowed = {
        Stage.LIVE: (Role.TECHNICIAN, Role.PHYSICIAN),
        Stage.TO_EDIT: (Role.TECHNICIAN, Role.PHYSICIAN),
        Stage.TO_CONFIRM: (Role.PHYSICIAN,),
    }
    return next((r for r in allowed.get(Stage(row.stage), ()) if r in person.roles), None)


def require_editor(journal: Journal, person: Person) -> Role:
    journal.require_stage(Stage.LIVE, Stage.TO_EDIT, Stage.TO_CONFIRM)
    role = editor_role(journal.row, person)
    if role is None:
        raise NotAllowed("The study has been handed over; only a physician can change it now.")
    return role


def record_edit(
    lab: Lab, study_id: int, person: Person, edit: edits.Edit, *, client_id: str, base_revision: int
) -> Receipt:
    with changing(lab, study_id) as journal:
        if receipt := journal.earlier_receipt(client_id):
            return receipt
        state, role = journal.state, _role_for(edit, journal, person)
        if base_revision > state.revision:
            raise Conflict(f"The study is at revision {state.revision}, not yet {base_revision}.")
        plan = plan_edit(edit, state)
        conflict = first_conflict(
            state.log,
            plan.operations,
            base_revision=base_revision,
            author=person.name,
            window=match_window_samples(state.scan.sampling_rate_hz),
        )
        if conflict:
            raise Conflict(_explain(conflict))
        if isinstance(edit, edits.StatementEdit):
            _require_seen(journal, person, base_revision)
        kept = f"Kept the labels that people gave singly, on {plan.skipped_count:,} of the beats."
        return journal.append(
            edit.kind,
            plan.description,
            author=person.name,
            role=role,
            client_id=client_id,
            operations=plan.operations,
            notices=[kept] if plan.skipped_count else [],
        )


def undo(
    lab: Lab, study_id: int, person: Person, *, client_id: str, revision: int | None = None
) -> Receipt:
    """Cancel the person's own last edit, or the one of theirs that made this revision."""
    with changing(lab, study_id) as journal:
        if receipt := journal.earlier_receipt(client_id):
            return receipt
        role = require_editor(journal, person)
        own = [
            e for e in undoable(journal.state.log, person.name) if revision in (None, e.revision)
        ]
        if not own:
            raise InvalidEdit(
                "You have nothing to undo."
                if revision is None
                else f"Revision {revision} is not an edit of yours that can be undone."
            )
        return _cancel(journal, UNDO, own[-1], person, role, client_id)


def redo(lab: Lab, study_id: int, person: Person, *, client_id: str) -> Receipt:
    with changing(lab, study_id) as journal:
        if receipt := journal.earlier_receipt(client_id):
            return receipt
        role = require_editor(journal, person)
        last_undo = redoable(journal.state.log, person.name)
        if last_undo is None:
            raise InvalidEdit("You have nothing to redo.")
        return _cancel(journal, REDO, last_undo, person, role, client_id)


def _cancel(
    journal: Journal, action: str, entry: Entry, person: Person, role: Role, client_id: str
) -> Receipt:
    return journal.append(
        action,
        f"{action.capitalize()}: {subject_of(journal.state.log, entry).description}",
        author=person.name,
        role=role,
        client_id=client_id,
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


def _require_seen(journal: Journal, person: Person, base_revision: int) -> None:
    """Anyone else's edit may have changed the wording that the physician is answering."""
    for entry in journal.state.log[base_revision:]:
        if entry.author != person.name and entry.action != "record_call":
            raise Conflict(f"{entry.author} has changed the study since you read this statement.")


def _explain(conflict: Entry) -> str:
    if conflict.action == Step.SIGN:
        return f"{conflict.author} has signed the study since you last saw it."
    if conflict.action == Step.ADOPT_SCAN:
        return "The study has a new scan since you last saw it."
    return f"{conflict.author} has changed the same thing since: {conflict.description}."
