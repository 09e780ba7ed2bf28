"""Live monitoring: the recorder, the patient and the staff."""

from fastapi import APIRouter

router, internal = APIRouter(), APIRouter()
