"""Keeping a study with the patient whom its details describe."""

from sqlalchemy.orm import Session

from overread.core.folding import folded
from overread.review.details import Patient
from overread.services.errors import Conflict
from overread.services.studies.identity import (
    disagreements,
    is_confirmed,
    is_same,
    name_words,
    split_name,
)
from overread.store import patients
from overread.store.orders import order_of_study
from overread.store.tables.patients import IdentifierRow, PatientRow
from overread.store.tables.studies import Stage, StudyRow


def link_patient(db: Session, study: StudyRow, described: Patient) -> None:
    """Put a new or corrected study with its patient, who is made if need be.

    A study with no identifier has no patient. One on an order cannot become someone else's.
    """
    if not described.identifier and study.patient_id is None:
        return
    patients.lock_patients(db)
    before = patients.patient_of_study(db, study)
    if before and _describes(described, before):
        _fill_gaps(before, described)
        return
    if order := order_of_study(db, study):
        raise Conflict(
            f"This study is on order {order.accession_number}, whose patient has another "
            "identifier, name or birth date. Correct the patient's record, or take the study "
            "off the order."
        )
    study.patient_id = _find_or_make(db, described).id if described.identifier else None
    if before:
        forget_if_unused(db, before)


def forget_if_unused(db: Session, patient: PatientRow) -> None:
    """Delete a patient who was only inferred from studies, and has none left."""
    if not patient.registered and patients.is_unused(db, patient.id):
        patients.delete_patient(db, patient)


def record_warnings(db: Session, study: StudyRow, described: Patient) -> list[str]:
    """Return a warning for an amended study whose patient was corrected while it was signed."""
    patient = None if study.stage == Stage.SIGNED else patients.patient_of_study(db, study)
    if patient is None:
        return []
    is_current = any(i.value == described.identifier and not i.retired for i in patient.identifiers)
    if is_current and not disagreements(described, patient):
        return []
    born = f", born {patient.birth_date}" if patient.birth_date else ""
    return [f"The patient's record now reads: {patient.name}, ID {patient.identifier}{born}."]


def index_for_search(patient: PatientRow) -> None:
    values = " ".join(identifier.value for identifier in patient.identifiers)
    patient.search_text = folded(f"{patient.name} {patient.birth_date or ''} {values}")


def _describes(described: Patient, patient: PatientRow) -> bool:
    is_held = any(held.value == described.identifier for held in patient.identifiers)
    return is_held and not disagreements(described, patient)


def _find_or_make(db: Session, described: Patient) -> PatientRow:
    # A file does not say who issued its identifier, so that alone cannot name a registered patient.
    fitting = [
        patient
        for patient in patients.patients_with(db, described.identifier)
        if is_confirmed(described, patient)
        or not (patient.registered or disagreements(described, patient))
    ]
    if len(fitting) > 1:
        same = [patient for patient in fitting if is_same(described, patient)]
        fitting = same if len(same) < 2 else [p for p in same if not p.registered][:1]
    if len(fitting) == 1:
        _fill_gaps(fitting[0], described)
        return fitting[0]
    identifier = IdentifierRow(authority="", value=described.identifier, position=0)
    patient = PatientRow(
        family_name="", given_names="", registered=False, revision=0, identifiers=[identifier]
    )
    _fill_gaps(patient, described)
    db.add(patient)
    db.flush()
    return patient


def _fill_gaps(patient: PatientRow, described: Patient) -> None:
    """Fill an inferred patient's empty fields from a study, to match later studies by."""
    if patient.registered:
        return
    before = patient.name, patient.birth_date, patient.sex
    if not name_words(patient.name):
        patient.family_name, patient.given_names = split_name(described.name)
    patient.birth_date = patient.birth_date or described.birth_date
    patient.sex = patient.sex or described.sex
    patient.revision += before != (patient.name, patient.birth_date, patient.sex)
    index_for_search(patient)
