"""Live monitoring: the recorder, the patient and the staff."""

from fastapi import APIRouter

from overread.web.live import patient, recorder, staff

router, internal = APIRouter(), APIRouter()
router.include_router(staff.router)
router.include_router(recorder.router)
internal.include_router(staff.internal)
internal.include_router(patient.internal)
