"""Planning an edit whose author may not have seen other people's latest edits.

An edit carries the revision at which its targets were shown, and is also planned on the study as
its author saw it. It is refused if someone else has since touched the same beats, span or field, or
changed what it would do; if a scan was adopted; or if the study was signed. An answer to a
statement conflicts with anyone else's edit.
"""

from collections.abc import Callable, Sequence

from overread.core.errors import OverreadError
from overread.core.matching import match_window_samples
from overread.review.edit_commands import InvalidEdit, Plan, edits, plan_edit
from overread.review.history.log import Entry, Step, as_seen, first_conflict, subject_of
from overread.review.history.operations import OPERATIONS, Operation, SetNote
from overread.review.state import StudyState
from overread.review.summary.statements import current_statements
from overread.review.summary.wording import listed

_TextEdit = edits.SetImpression | edits.SetSummary | edits.WriteStatement


class EditConflict(OverreadError):
    """The edit would act on something other than what its author saw."""


def plan_as_seen(
    edit: edits.Edit,
    state: StudyState,
    *,
    base_revision: int,
    author: str,
    state_of: Callable[[Sequence[Entry]], StudyState],
) -> Plan:
    """Return the edit's plan, or raise `EditConflict` if others have since changed its targets.

    `base_revision` is the one at which the author saw them, and `state_of` replays a log.
    """
    if base_revision > state.revision:
        raise EditConflict(f"The study is at revision {state.revision}, not yet {base_revision}.")
    unseen = [entry for entry in state.log[base_revision:] if entry.author != author]

    def refuse_overlap(operations: Sequence[Operation]) -> None:
        window = match_window_samples(state.scan.sampling_rate_hz)
        entry = first_conflict(
            state.log, operations, base_revision=base_revision, author=author, window=window
        )
        if entry:
            raise EditConflict(_explain(entry))

    def seen_state() -> StudyState:
        return state_of(as_seen(state.log, base_revision=base_revision, author=author))

    refuse_overlap(())
    editors = [entry.author for entry in unseen if entry.action != "record_call"]
    if isinstance(edit, edits.StatementEdit) and editors:  # any edit may change the wording
        raise EditConflict(f"{editors[0]} has changed the study since you read this statement.")
    if isinstance(edit, edits.RecordCall) and unseen:  # it settles only what the caller knew of
        return plan_edit(edit, seen_state())
    label_entries = [entry for entry in unseen if _changes_labels(entry, state)]
    if isinstance(edit, edits.LabelEdit) and label_entries:
        meant = _plan_if_valid(edit, seen_state())
        refuse_overlap(meant.operations if meant else ())
        if meant and _outcome(meant) != _outcome(_plan_if_valid(edit, state)):
            names = listed(sorted({entry.author for entry in label_entries}))
            raise EditConflict(f"The labels there have been changed by {names} since you saw them.")
    plan = plan_edit(edit, state)
    refuse_overlap(plan.operations)
    if isinstance(edit, _TextEdit) and edit.was is not None:
        _refuse_overwriting(edit, state)
    return plan


def _refuse_overwriting(edit: _TextEdit, state: StudyState) -> None:
    """Raise if typed text has changed since it was read, as with two windows of one person."""
    if isinstance(edit, edits.WriteStatement):
        typed = (
            s.text for s in current_statements(state) if s.key == edit.key and s.text != s.drafted
        )
        name, text = "statement", next(typed, edit.text)
    elif isinstance(edit, edits.SetSummary):
        name, text = "summary", state.notes.summary
    else:
        name, text = "impression", state.notes.impression
    if text not in (edit.was, edit.text):
        raise EditConflict(f"The {name} has been changed in another window since you read it.")


def _changes_labels(entry: Entry, state: StudyState) -> bool:
    return any(not isinstance(op, SetNote) for op in subject_of(state.log, entry).operations)


def _plan_if_valid(edit: edits.Edit, state: StudyState) -> Plan | None:
    try:
        return plan_edit(edit, state)
    except InvalidEdit:
        return None


def _outcome(plan: Plan | None) -> bytes | None:
    """Return a plan's operations in a form to compare. A new template's number is arbitrary."""
    if plan is None:
        return None
    return OPERATIONS.dump_json(tuple(plan.operations), exclude={"__all__": {"template"}})


def _explain(entry: Entry) -> str:
    if entry.action == Step.SIGN:
        return f"{entry.author} has signed the study since you last saw it."
    if entry.action == Step.ADOPT_SCAN:
        return "The study has a new scan since you last saw it."
    return f"{entry.author} has changed the same thing since: {entry.description}."
