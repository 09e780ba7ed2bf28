"""Patients."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from overread.review.values import Line, Value
from overread.services.audit import audit_reading
from overread.services.patients import listings, staff
from overread.services.patients.listings import PatientList, PatientRecord
from overread.services.patients.records import PatientDetails
from overread.web.access import Number, Reader, TheLab

router = APIRouter(tags=["patients"])

RowNumber = Annotated[int, Field(ge=0, lt=2**31)]


class PatientQuery(Value):
    search: Line = ""
    """Words in the name, an identifier or the birth date."""
    identifier: Line | None = None
    offset: RowNumber = 0
    limit: Annotated[int, Field(ge=1, le=1000)] = 100


class PatientChange(PatientDetails):
    revision: RowNumber | None = None
    """As it was read. If given, the change is refused when someone else has made one since."""


class Merge(Value):
    duplicate_id: RowNumber
    despite_mismatch: bool = False
    """Merge them even though their names or birth dates differ."""


@router.get("/patients")
def list_patients(query: Annotated[PatientQuery, Query()], lab: TheLab, _: Reader) -> PatientList:
    return listings.list_patients(lab, **dict(query))


@router.post("/patients", status_code=201)
def add_patient(body: PatientDetails, lab: TheLab, person: Reader) -> PatientRecord:
    """Add a patient, or return the holder of the identifier unless name or birth date differ."""
    return listings.describe_patient(lab, staff.add_patient(lab, person, body))


@router.get("/patients/{patient_id}")
def read_patient(patient_id: Number, lab: TheLab, person: Reader) -> PatientRecord:
    """Return a patient, or the survivor of a merged one.

    `/studies` and `/orders` take `patient_id`.
    """
    patient = listings.describe_patient(lab, patient_id)
    audit_reading(lab, person.name, "view_patient", detail=f"patient {patient.id}")
    return patient


@router.put("/patients/{patient_id}")
def change_patient(
    patient_id: Number, body: PatientChange, lab: TheLab, person: Reader
) -> PatientRecord:
    """Change a patient, and with a history entry each unsigned study. Signed ones stay."""
    details = PatientDetails.model_validate(body.model_dump(exclude={"revision"}))
    staff.change_patient(lab, patient_id, person, details, body.revision)
    return listings.describe_patient(lab, patient_id)


@router.post("/patients/{patient_id}/merge")
def merge_patients(patient_id: Number, body: Merge, lab: TheLab, person: Reader) -> PatientRecord:
    """Give this patient the duplicate's studies, orders and identifiers. It cannot be undone."""
    staff.merge_patients(
        lab, patient_id, person, body.duplicate_id, despite_mismatch=body.despite_mismatch
    )
    return listings.describe_patient(lab, patient_id)


@router.delete("/patients/{patient_id}", status_code=204)
def delete_patient(patient_id: Number, lab: TheLab, person: Reader) -> None:
    """Delete a patient who has no study, and no order that is not cancelled."""
    staff.delete_patient(lab, patient_id, person)
