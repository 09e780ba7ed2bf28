"""Archiving and deleting studies."""

from fastapi import APIRouter

from overread.services.studies import worklist
from overread.services.studies.worklist import StudyListing
from overread.services.upkeep import retention
from overread.web.access import Number, Reader, TheLab

router = APIRouter(prefix="/studies/{study_id}", tags=["studies"])


@router.post("/archive")
def archive_study(study_id: Number, lab: TheLab, person: Reader) -> StudyListing:
    """Take a signed or closed study off the worklist. It can still be found, read and exported."""
    retention.set_archived(lab, study_id, person, archived=True)
    return worklist.describe_studies(lab, [study_id])[0]


@router.post("/unarchive")
def unarchive_study(study_id: Number, lab: TheLab, person: Reader) -> StudyListing:
    retention.set_archived(lab, study_id, person, archived=False)
    return worklist.describe_studies(lab, [study_id])[0]


@router.delete("", status_code=204)
def delete_study(
    study_id: Number, lab: TheLab, person: Reader, keep_if_alerting: bool = False
) -> None:
    """Delete a study with its files, for good. Once it is handed over only a physician may, and
    once it is signed only after the lab's retention time. With `keep_if_alerting`, a live
    alert that waits makes it a 409."""
    retention.delete_study(lab, study_id, person, keep_if_alerting=keep_if_alerting)
