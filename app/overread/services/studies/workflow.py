"""Moving a study along: hand-over, return, amendment, closing and assignment."""

from overread.core.errors import OverreadError
from overread.review.guidance.checklist import checklist, needs_limits_confirmed
from overread.review.history.log import Step
from overread.review.state import StudyState
from overread.services.access.accounts import require_user, to_person
from overread.services.audit import audit
from overread.services.errors import NotReady, WrongStage
from overread.services.lab import Lab
from overread.services.people import READERS, Person, Role
from overread.services.studies.editing import require_editor
from overread.services.studies.journal import Journal, Receipt, changing, require_revision
from overread.services.studies.opening import require_study
from overread.services.studies.transitions import change_stage
from overread.store import studies
from overread.store.tables.studies import ScanStatus, Stage

_UNSIGNED_STAGES = (Stage.SCANNING, Stage.FAILED, Stage.TO_EDIT, Stage.TO_CONFIRM)


def hand_over(
    lab: Lab, study_id: int, person: Person, *, revision: int, all_seen: bool = False
) -> Receipt:
    """Send a study to the physicians, once its checklist has been seen.

    `all_seen` declares, in the log, that the checks not accepted one by one were seen.
    """
    with changing(lab, study_id) as journal:
        journal.require_stage(Stage.TO_EDIT)
        require_revision(journal.row, revision)
        require_limits(journal.state)
        unseen = [check.title for check in checklist(journal.state) if not check.accepted]
        if unseen and not all_seen:
            raise NotReady(
                f"Not yet seen: {'; '.join(dict.fromkeys(unseen))}. Accept or reject each item "
                "of the checklist, or declare that you have seen them all (all_seen)."
            )
        note = f"Declared {len(unseen)} checklist items seen" if unseen else ""
        journal.row.assigned_to = None
        role = person.acting_as(*READERS)
        return _move(journal, Step.HAND_OVER, Stage.TO_CONFIRM, note, person, role)


def require_limits(state: StudyState) -> None:
    """Raise NotReady if a child's thresholds have not been set or confirmed."""
    if needs_limits_confirmed(state):
        raise NotReady("The patient is under 18: set or confirm this study's thresholds first.")


def return_to_technician(lab: Lab, study_id: int, person: Person, note: str) -> Receipt:
    with changing(lab, study_id) as journal:
        journal.require_stage(Stage.TO_CONFIRM)
        handed_over = [entry for entry in journal.state.log if entry.action == Step.HAND_OVER]
        journal.row.assigned_to = handed_over[-1].author
        return _move(journal, Step.RETURN, Stage.TO_EDIT, note, person, Role.PHYSICIAN)


def amend(lab: Lab, study_id: int, person: Person, reason: str) -> Receipt:
    """Unlock a signed study. The earlier report stays, and the next one gives this reason."""
    with changing(lab, study_id) as journal:
        journal.require_stage(Stage.SIGNED)
        return _move(journal, Step.AMEND, Stage.TO_CONFIRM, reason, person, Role.PHYSICIAN)


def close(lab: Lab, study_id: int, person: Person, reason: str, *, repeat: bool) -> Receipt:
    """End a study without a report: cancelled, or not diagnostic and to be repeated."""
    step, stage = (Step.CLOSE, Stage.NOT_DIAGNOSTIC) if repeat else (Step.CANCEL, Stage.CANCELLED)
    with changing(lab, study_id) as journal:
        journal.require_stage(*_UNSIGNED_STAGES)
        if studies.reports_of(journal.db, study_id):
            raise WrongStage("A study that has been signed can only be amended.")
        # A closed study can be reopened or deleted, which would get around the hand-over.
        is_handed_over = journal.row.stage == Stage.TO_CONFIRM
        role = require_editor(journal, person) if is_handed_over else person.acting_as(*READERS)
        return _move(journal, step, stage, reason, person, role)


def reopen(lab: Lab, study_id: int, person: Person) -> Receipt:
    """Return a closed study to editing, or to the stage that its scan has reached."""
    with changing(lab, study_id) as journal:
        journal.require_stage(Stage.CANCELLED, Stage.NOT_DIAGNOSTIC)
        if journal.state_or_none:
            stage = Stage.TO_EDIT
        elif not journal.row.sample_count:
            raise WrongStage(f"Study {study_id} has no signal; start a new one.")
        elif studies.scans_of(journal.db, study_id)[-1].status == ScanStatus.FAILED:
            stage = Stage.FAILED
        else:
            stage = Stage.SCANNING
        return _move(journal, Step.REOPEN, stage, "", person, person.acting_as(*READERS))


def assign(lab: Lab, study_id: int, person: Person, name: str | None) -> None:
    """Assign a study to a reader, or with None to nobody."""
    with lab.database.writing() as db:
        row = require_study(db, study_id, lock=True)
        assignee = None if name is None else to_person(require_user(db, name))
        if assignee and (assignee.disabled or not set(assignee.roles) & set(READERS)):
            raise OverreadError(f"{assignee.name} cannot read studies.")
        row.assigned_to = assignee.name if assignee else None
        audit(db, person.name, "assign", study_id, row.assigned_to or "nobody")


def _move(
    journal: Journal, step: Step, stage: Stage, note: str, person: Person, role: Role
) -> Receipt:
    change_stage(journal.db, journal.row, stage)
    return journal.append(step, note, author=person.name, role=role)
