"""Moving a study along, up to its confirmation."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from overread.review.guidance.checklist import Check, checklist, needs_limits_confirmed
from overread.review.values import Text, Value
from overread.services.studies import workflow
from overread.services.studies.journal import Receipt
from overread.services.studies.opening import open_study
from overread.web.access import Number, Physician, Reader, TheLab

router = APIRouter(prefix="/studies/{study_id}", tags=["workflow"])


class Checklist(Value):
    revision: int
    checks: list[Check]
    needs_limits_confirmed: bool
    """The patient is a child, and nobody has set or confirmed the thresholds."""


class HandOver(Value):
    revision: int
    """Must be the study's current one."""
    all_seen: bool = False
    """Declares, in the log, that the checks not accepted one by one have been seen."""


class Reason(Value):
    reason: Annotated[Text, Field(min_length=1)]


class Closing(Reason):
    repeat: bool = False
    """Close it as "not diagnostic, repeat" instead of as cancelled."""


@router.get("/checklist")
def read_checklist(study_id: Number, lab: TheLab, _: Reader) -> Checklist:
    """Return what must be seen before hand-over. The edit `accept_range` accepts an item."""
    state = open_study(lab, study_id).state
    return Checklist(
        revision=state.revision,
        checks=checklist(state),
        needs_limits_confirmed=needs_limits_confirmed(state),
    )


@router.post("/hand-over")
def hand_over(study_id: Number, body: HandOver, lab: TheLab, person: Reader) -> Receipt:
    return workflow.hand_over(lab, study_id, person, revision=body.revision, all_seen=body.all_seen)


@router.post("/return")
def return_to_technician(study_id: Number, body: Reason, lab: TheLab, person: Physician) -> Receipt:
    return workflow.return_to_technician(lab, study_id, person, body.reason)


@router.post("/amend")
def amend(study_id: Number, body: Reason, lab: TheLab, person: Physician) -> Receipt:
    """Unlock a signed study. Its report stays, and signing again makes a numbered amendment."""
    return workflow.amend(lab, study_id, person, body.reason)


@router.post("/close")
def close(study_id: Number, body: Closing, lab: TheLab, person: Reader) -> Receipt:
    """End a study without a report. Once it is handed over, only a physician may."""
    return workflow.close(lab, study_id, person, body.reason, repeat=body.repeat)


@router.post("/reopen")
def reopen(study_id: Number, lab: TheLab, person: Reader) -> Receipt:
    return workflow.reopen(lab, study_id, person)
