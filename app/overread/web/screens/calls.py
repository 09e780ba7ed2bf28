"""What the form for recording a call lists."""

from fastapi import APIRouter

from overread.services.studies import calls
from overread.web.access import Number, Reader, TheLab

router = APIRouter()


@router.get("/calls")
def read_calls(study_id: Number, lab: TheLab, _: Reader) -> calls.Calls:
    return calls.read_calls(lab, study_id)
