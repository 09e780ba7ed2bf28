"""Median beats, atrial activity and the screening of strips."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import Field

from overread.review.guidance.screening import Verdict
from overread.review.summary.measurements import Measurements, measure
from overread.review.values import Line, Sample, Value
from overread.services.studies import screening
from overread.services.studies.atrial_activity import (
    AtrialActivity,
    MedianBeats,
    atrial_activity,
    median_beats,
)
from overread.services.studies.opening import open_study
from overread.store.tables.studies import Stage
from overread.web.access import Number, Physician, Proof, Reader, TheLab

router = APIRouter(tags=["labels"])
internal = APIRouter()

Count = Annotated[int, Query(ge=0, lt=2**31)]
StudyId = Annotated[int, Field(ge=0, lt=2**31)]


class Measured(Value):
    revision: int
    measurements: Measurements | None
    """Null for a Holter, and for a short ECG with no median beat."""


class HeldStrips(Value):
    held: Annotated[tuple[StudyId, ...], Field(max_length=100)] = ()
    """Those that were reserved for this page."""


class StripRequest(HeldStrips):
    stage: Literal["to_edit", "to_confirm"]
    on_screen: StudyId | None = None
    skipped: Annotated[tuple[StudyId, ...], Field(max_length=10_000)] = ()
    share: bool = False
    """Also give strips that other reviewers have."""


class Seen(Value):
    revision: Annotated[int, Field(ge=0)]


class SignedStrip(Seen):
    acknowledged: Annotated[tuple[Line, ...], Field(max_length=2000)] = ()
    """The keys of the problems in spite of which to sign."""
    research_recording: bool = False


class Screened(Seen):
    verdict: Verdict


@router.get("/studies/{study_id}/measurements")
def read_measurements(study_id: Number, lab: TheLab, _: Reader) -> Measured:
    """Return a short ECG's intervals and axes. The edit `set_markers` changes them."""
    state = open_study(lab, study_id).state
    return Measured(revision=state.revision, measurements=measure(state))


@internal.get("/studies/{study_id}/median-beats")
def read_median_beats(study_id: Number, lab: TheLab, _: Reader) -> MedianBeats | None:
    return median_beats(lab, study_id)


@internal.get("/studies/{study_id}/atrial-activity")
def read_atrial_activity(
    study_id: Number, start_sample: Sample, stop_sample: Sample, lead: Count, lab: TheLab, _: Reader
) -> AtrialActivity:
    return atrial_activity(lab, study_id, start_sample, stop_sample, lead)


@internal.post("/screening/reserve")
def reserve_strips(body: StripRequest, lab: TheLab, person: Reader) -> screening.Reservation:
    return screening.reserve_strips(
        lab,
        person,
        Stage(body.stage),
        on_screen=body.on_screen,
        held=body.held,
        skipped=body.skipped,
        share=body.share,
    )


@internal.post("/screening/release", status_code=204)
def release_strips(body: HeldStrips, lab: TheLab, person: Reader) -> None:
    screening.release_strips(lab, person, body.held)


@internal.post("/studies/{study_id}/screening/hand-over")
def hand_over_strip(study_id: Number, body: Screened, lab: TheLab, person: Reader) -> list[str]:
    """Hand a strip over, and return the notices, such as that a critical event was removed."""
    return screening.hand_over(lab, study_id, person, body.verdict, body.revision)


@internal.post("/studies/{study_id}/screening/sign", status_code=204)
def sign_strip(
    study_id: Number, body: SignedStrip, lab: TheLab, person: Physician, proof: Proof
) -> None:
    proof.require(person, None, is_series=True)
    screening.sign(lab, study_id, person, **dict(body))
