"""The queue, and the offer that follows a correction."""

from fastapi import APIRouter

from overread.review.guidance.offers import Offer, offer_after
from overread.review.guidance.queue import Queue, build_queue, queue_head
from overread.services.studies.opening import open_study
from overread.web.access import Number, Reader, TheLab

router = APIRouter(prefix="/studies/{study_id}")


@router.get("/queue")
def read_queue(study_id: Number, lab: TheLab, _: Reader, head_only: bool = False) -> Queue:
    return (queue_head if head_only else build_queue)(open_study(lab, study_id).state)


@router.get("/offer")
def read_offer(study_id: Number, revision: int, lab: TheLab, _: Reader) -> Offer:
    return offer_after(open_study(lab, study_id).state, revision)
