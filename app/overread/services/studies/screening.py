"""Reviewing a batch of strips, one key each."""

from overread.review.guidance.screening import Verdict, corrections
from overread.review.planning import edits
from overread.review.summary.statements import current_statements
from overread.review.values import Value
from overread.services.errors import NotReady
from overread.services.lab import Lab
from overread.services.people import Person
from overread.services.studies import signing, workflow
from overread.services.studies.editing import record_edit
from overread.services.studies.journal import require_revision
from overread.services.studies.opening import open_study
from overread.services.studies.worklist import StudyListing, describe_studies
from overread.store import worklist
from overread.store.files import new_name
from overread.store.tables.studies import Stage

PAGE = 60


class Batch(Value):
    strips: list[StudyListing]
    """The first of those that wait: calls to make, then the likeliest to hold a finding."""
    counts: dict[Stage, int]
    """Of all strips."""


def waiting_strips(lab: Lab, stage: Stage, offset: int) -> Batch:
    with lab.database.reading() as db:
        ids, counts = worklist.strips_to_screen(db, stage, offset, PAGE)
    return Batch(strips=describe_studies(lab, ids), counts=counts)


def hand_over(lab: Lab, study_id: int, person: Person, verdict: Verdict, revision: int) -> None:
    """The screen shows the whole strip, so whatever must be seen has been."""
    study = open_study(lab, study_id)
    require_revision(study.row, revision)
    for edit in corrections(verdict, study.state):
        revision = _record(lab, study_id, person, edit, revision)
    workflow.hand_over(lab, study_id, person, revision=revision, all_seen=True)


def sign(lab: Lab, study_id: int, person: Person, revision: int) -> None:
    """Accept the open statements as they were shown, and sign."""
    study = open_study(lab, study_id)
    require_revision(study.row, revision)
    if study.row.awaiting_call:
        raise NotReady(f"Study {study_id} has a finding that needs a call; open it to sign.")
    keys = [s.key for s in current_statements(study.state) if s.status == "open"]
    if keys:
        accept = edits.DecideStatements(kind="decide_statements", keys=keys, verdict="accepted")
        revision = _record(lab, study_id, person, accept, revision)
    signing.sign(lab, study_id, person, revision=revision)


def _record(lab: Lab, study_id: int, person: Person, edit: edits.Edit, revision: int) -> int:
    """Gives the revision that the next step expects, so that anyone else's edit stops it."""
    record_edit(lab, study_id, person, edit, client_id=new_name(), base_revision=revision)
    return revision + 1
