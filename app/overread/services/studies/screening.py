"""Reviewing a batch of strips, one key each."""

from collections.abc import Collection

from sqlalchemy.orm import Session

from overread.review.edit_commands import edits, plan_edit
from overread.review.guidance.screening import Verdict, corrections, is_unreadable
from overread.review.history.log import Step
from overread.review.summary.critical import critical_groups, study_urgency
from overread.review.summary.statements import current_statements
from overread.review.urgency import Urgency
from overread.review.values import Value
from overread.services.errors import NotReady
from overread.services.lab import Lab
from overread.services.people import Person, Role
from overread.services.studies import signing, visits, workflow
from overread.services.studies.editing import record_edit, require_editor
from overread.services.studies.journal import changing, require_revision
from overread.services.studies.opening import OpenStudy, open_study
from overread.services.studies.worklist import StudyListing, describe_studies
from overread.store import worklist
from overread.store.files import new_name
from overread.store.tables.base import now
from overread.store.tables.studies import Stage

RESERVED_STRIPS = 3  # the one on screen, and the next two, so that a key never waits


class Reservation(Value):
    strips: list[StudyListing]
    """The one on screen if it still waits; then calls to make, then the likeliest findings."""
    with_others: int
    """How many at this stage other reviewers have open or reserved."""
    counts: dict[Stage, int]
    """Of all strips."""


def reserve_strips(
    lab: Lab,
    person: Person,
    stage: Stage,
    *,
    on_screen: int | None,
    held: Collection[int],
    skipped: Collection[int],
    share: bool,
) -> Reservation:
    """Reserve the next strips for a person, and release the others that they `held`.

    A reservation is a visit, so it lapses unless it is renewed. `share` ignores other people's.
    """
    with lab.database.writing() as db:
        with_others = _strips_with_others(db, person, stage)
        left_out = {*skipped, *(() if share else with_others)} - {on_screen}
        ids = worklist.strips_to_screen(db, stage, on_screen, left_out, RESERVED_STRIPS)
        for study_id in ids:
            visits.renew_visit(db, study_id, person)
        visits.end_visits(db, set(held) - set(ids), person)
        counts = worklist.count_strips(db)
    strips = describe_studies(lab, ids)
    return Reservation(strips=strips, with_others=len(with_others), counts=counts)


def release_strips(lab: Lab, person: Person, held: Collection[int]) -> None:
    with lab.database.writing() as db:
        visits.end_visits(db, held, person)


def hand_over(
    lab: Lab, study_id: int, person: Person, verdict: Verdict, revision: int
) -> list[str]:
    """Correct a strip's labels by the verdict and hand it over. Return the edits' notices."""
    if _is_repeat(open_study(lab, study_id), Step.HAND_OVER, person, revision):
        return []
    notices = []
    with changing(lab, study_id) as journal:
        require_revision(journal.row, revision)
        journal.require_stage(Stage.TO_EDIT)
        before, role = journal.state, require_editor(journal, person)
        workflow.require_limits(before)
        for edit in corrections(verdict, before):
            plan = plan_edit(edit, journal.state)
            notices += journal.append(
                edit.kind,
                plan.description,
                author=person.name,
                role=role,
                operations=plan.operations,
            ).notices
        after = journal.state
        if verdict == "af" and is_unreadable(before):
            is_critical = study_urgency(critical_groups(after)) is Urgency.CALL_NOW
            if is_critical or is_unreadable(after):
                raise NotReady("The beats under its noise need correcting first: open it to edit.")
    # The screen shows the whole strip, and with it every item of the checklist.
    workflow.hand_over(lab, study_id, person, revision=after.revision, all_seen=True)
    return notices


def sign(
    lab: Lab,
    study_id: int,
    person: Person,
    *,
    revision: int,
    acknowledged: Collection[str],
    research_recording: bool,
) -> None:
    """Accept the open statements as they were shown, and sign."""
    study = open_study(lab, study_id)
    if _is_repeat(study, Step.SIGN, person, revision):
        return
    require_revision(study.row, revision)
    if study.row.awaiting_call:
        raise NotReady(f"Study {study_id} has a finding that needs a call; open it to sign.")
    if shown := [s for s in current_statements(study.state) if s.status == "open"]:
        accept = edits.DecideStatements(
            kind="decide_statements",
            keys=[s.key for s in shown],
            verdict="accepted",
            correlations={s.key: s.suggested_correlation for s in shown if s.suggested_correlation},
        )
        record_edit(lab, study_id, person, accept, client_id=new_name(), base_revision=revision)
        revision += 1  # not the receipt's, so that any edit in between stops the signing
    signing.sign(
        lab,
        study_id,
        person,
        revision=revision,
        acknowledged=acknowledged,
        research_recording=research_recording,
    )


def _strips_with_others(db: Session, person: Person, stage: Stage) -> set[int]:
    """Return the strips that someone else, who could take this step, has open or reserved."""
    return {
        study_id
        for study_id, user in worklist.strip_visitors(db, stage, now() - visits.PRESENCE)
        if user.name != person.name and (stage == Stage.TO_EDIT or Role.PHYSICIAN in user.roles)
    }


def _is_repeat(study: OpenStudy, step: Step, person: Person, revision: int) -> bool:
    """Return whether this person has already taken this step from this revision."""
    since = study.state.log[revision:]
    return bool(since) and since[-1].action == step and {e.author for e in since} == {person.name}
