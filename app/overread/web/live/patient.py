"""The routes behind the patient's page."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query

from overread.services.live import patient
from overread.services.live.patient import PatientView, Reply
from overread.web.access import TheLab
from overread.web.live.recorder import LiveToken

internal = APIRouter(prefix="/patient")


def _own_study(token: LiveToken, lab: TheLab) -> int:
    return patient.patient_study(lab, token)


OwnStudy = Annotated[int, Depends(_own_study)]


@internal.get("")
def read_patient_view(study_id: OwnStudy, lab: TheLab) -> PatientView:
    return patient.patient_view(lab, study_id)


@internal.post("/symptom")
def report_symptom(
    study_id: OwnStudy, lab: TheLab, age_s: Annotated[float, Query(ge=0, le=5e6)] = 0
) -> PatientView:
    """Record a button press. `age_s` is how long the phone has been trying to send it."""
    patient.report_symptom(lab, study_id, age_s)
    return patient.patient_view(lab, study_id)


@internal.post("/answer")
def answer_question(body: Reply, study_id: OwnStudy, lab: TheLab) -> PatientView:
    patient.answer(lab, study_id, body)
    return patient.patient_view(lab, study_id)


@internal.post("/call-seen")
def see_call_request(study_id: OwnStudy, lab: TheLab) -> PatientView:
    patient.see_call_request(lab, study_id)
    return patient.patient_view(lab, study_id)
