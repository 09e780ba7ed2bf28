"""Registering, correcting and merging patients.

Each function runs in its caller's transaction, and can be repeated without harm. `by` is a user's
name, or a sender's such as "(HL7)".
"""

from collections.abc import Iterable, Sequence
from typing import Annotated, Literal

from pydantic import Field, StringConstraints
from sqlalchemy.orm import Session

from overread.core.errors import OverreadError
from overread.review.details import Day, birth_date_problem
from overread.review.summary.wording import listed
from overread.review.values import Line, Value
from overread.services.audit import audit
from overread.services.errors import Conflict, NotFound
from overread.services.patients.study_details import changes_between, patient_fields, update_study
from overread.services.studies.identity import disagreements, is_confirmed
from overread.services.studies.patient_link import index_for_search
from overread.store import patients
from overread.store.orders import orders_of_patient
from overread.store.tables.patients import IdentifierRow, PatientRow

MOST_IDENTIFIERS = 50

FilledLine = Annotated[Line, StringConstraints(min_length=1)]


class Identifier(Value):
    value: FilledLine
    authority: Line = ""
    """Who issued it, such as a hospital's code."""


class PatientDetails(Value):
    identifiers: Annotated[
        list[Identifier], Field(min_length=1, max_length=MOST_IDENTIFIERS, fail_fast=True)
    ]
    """The first is the one on studies and reports."""
    family_name: Line = ""
    given_names: Line = ""
    birth_date: Day | None = None
    sex: Literal["female", "male", "other"] | None = None

    @property
    def name(self) -> str:
        return f"{self.given_names} {self.family_name}".strip()


def details_of(patient: PatientRow) -> PatientDetails:
    """Return the patient's details, without the identifiers that a merge retired."""
    return PatientDetails.model_validate(
        {name: getattr(patient, name) for name in PatientDetails.model_fields}
        | {"identifiers": [_identifier(row) for row in patient.identifiers if not row.retired]}
    )


def require_patient(db: Session, patient_id: int) -> PatientRow:
    patient = patients.find_patient(db, patient_id)
    if patient is None:
        raise NotFound(f"There is no patient {patient_id}.")
    return patient


def identify_patient(db: Session, identifiers: Iterable[Identifier]) -> PatientRow | None:
    """Return the registered patient who holds any of these; raise Conflict if two do."""
    patients.lock_patients(db)
    holders = _registered_holders(db, identifiers)
    if len(holders) > 1:
        numbers = listed([str(patient.id) for patient in holders])
        raise Conflict(f"These identifiers belong to patients {numbers}; merge them first.")
    return holders[0] if holders else None


def find_known_patient(db: Session, details: PatientDetails) -> PatientRow | None:
    """Return the registered holder of an identifier, or else the one patient who has its value.

    That needs an unknown authority on one side, and the name or birth date to confirm it.
    """
    if patient := identify_patient(db, details.identifiers):
        return patient
    likely = {
        patient
        for sent in details.identifiers
        for patient in patients.patients_with(db, sent.value, "" if sent.authority else None)
        if is_confirmed(details, patient)
    }
    return likely.pop() if len(likely) == 1 else None


def upsert_patient(db: Session, by: str, details: PatientDetails, *, correct: bool) -> PatientRow:
    """Return the patient with one of these identifiers, registering them if they are new.

    Empty fields leave what is stored, and identifiers are only added. With `correct` the others
    replace what is stored; without, they fill gaps, and another name or birth date is refused.
    """
    patient = find_known_patient(db, details)
    if patient is None:
        patient = PatientRow(registered=True, revision=0)
        _store(db, patient, details)
        audit(db, by, "add_patient", detail=f"patient {patient.id}")
        return patient
    if not correct and (differing := disagreements(details, patient)):
        raise Conflict(
            f"Patient {patient.id} has this identifier, but another {listed(differing)}."
        )
    stored = details_of(patient)
    retired = [_identifier(row) for row in patient.identifiers if row.retired]
    sent = [identifier for identifier in details.identifiers if identifier not in retired]
    if len(sent) < len(details.identifiers) and not set(sent) & set(stored.identifiers):
        return patient  # it describes the record that was merged away
    kept = stored.identifiers
    if not patient.registered:  # now it is known who issued them
        kept = [*sent, *(old for old in kept if all(old.value != new.value for new in sent))]
    given = details.model_dump(exclude={"identifiers"}, exclude_defaults=True)
    if patient.registered and not correct:
        known = dict(stored) | dict.fromkeys(("family_name", "given_names"), stored.name)
        given = {name: value for name, value in given.items() if not known[name]}
    identifiers = list(dict.fromkeys([*kept, *sent]))
    wanted = stored.model_copy(update=given | {"identifiers": identifiers})
    update_patient(db, by, patient, wanted)
    return patient


def update_patient(db: Session, by: str, patient: PatientRow, details: PatientDetails) -> None:
    """Set exactly these details, and log what changed in each of the patient's unsigned studies."""
    patients.lock_patients(db)
    changed = list(changes_between(dict(details_of(patient)), dict(details)))
    if patient.registered and not changed:
        return
    if others := [p for p in _registered_holders(db, details.identifiers) if p is not patient]:
        raise Conflict(
            f"Patient {others[0].id} has one of these identifiers. If the two are one person, "
            "merge them."
        )
    before = patient_fields(patient)
    patient.registered = True
    _store(db, patient, details)
    audit(db, by, "change_patient", detail=f"patient {patient.id}: {', '.join(changed)}")
    changes = changes_between(before, patient_fields(patient))
    for study in patients.studies_of_patient(db, patient.id, lock=True):
        update_study(db, study, changes, by, "Took a correction from the patient's record")


def merge_patients(db: Session, by: str, survivor: PatientRow, duplicate: PatientRow) -> None:
    """Give the survivor the duplicate's studies, orders and identifiers.

    Unsigned studies take the survivor's details. Signed ones are only listed under the survivor.
    """
    patients.lock_patients(db)
    if duplicate.id == survivor.id or duplicate.merged_into == survivor.id:
        return
    if survivor.merged_into or duplicate.merged_into:
        raise Conflict("One of these patients has been merged into another already.")
    before, taken = patient_fields(survivor), list(map(_identifier, duplicate.identifiers))
    if not survivor.name:
        survivor.family_name, survivor.given_names = duplicate.family_name, duplicate.given_names
    survivor.birth_date = survivor.birth_date or duplicate.birth_date
    survivor.sex = survivor.sex or duplicate.sex
    survivor.registered |= duplicate.registered
    _set_identifiers(survivor, details_of(survivor).identifiers, retired=taken)
    survivor.revision += 1
    index_for_search(survivor)

    fields = patient_fields(survivor)
    for study in patients.studies_of_patient(db, survivor.id, lock=True):
        update_study(db, study, changes_between(before, fields), by, "Took details from a merge")
    known = {name: value for name, value in fields.items() if value}
    for study in patients.studies_of_patient(db, duplicate.id, lock=True):
        study.patient_id = survivor.id
        update_study(db, study, known, by, "Took the details of the patient it was merged into")
        audit(db, by, "move_study", study.id, f"from patient {duplicate.id} to {survivor.id}")
    for order in orders_of_patient(db, duplicate.id):
        order.patient_id = survivor.id
        order.revision += 1
    for merged in (duplicate, *patients.merged_patients(db, duplicate.id)):
        merged.merged_into = survivor.id
    duplicate.family_name = duplicate.given_names = duplicate.search_text = ""
    duplicate.birth_date, duplicate.sex, duplicate.identifiers = None, None, []
    audit(db, by, "merge_patients", detail=f"patient {duplicate.id} into {survivor.id}")
    db.flush()


def _registered_holders(db: Session, identifiers: Iterable[Identifier]) -> list[PatientRow]:
    holders = (p for i in identifiers for p in patients.patients_with(db, i.value, i.authority))
    return list(dict.fromkeys(patient for patient in holders if patient.registered))


def _store(db: Session, patient: PatientRow, details: PatientDetails) -> None:
    born = details.birth_date
    if born != patient.birth_date and (problem := birth_date_problem(born)):
        raise OverreadError(problem)
    if len(details.identifiers) > MOST_IDENTIFIERS:
        raise OverreadError(f"A patient can have {MOST_IDENTIFIERS} identifiers at most.")
    patient.family_name, patient.given_names = details.family_name, details.given_names
    patient.birth_date, patient.sex = born, details.sex
    _set_identifiers(patient, details.identifiers)
    patient.revision += 1
    index_for_search(patient)
    db.add(patient)
    db.flush()


def _set_identifiers(
    patient: PatientRow, current: Sequence[Identifier], retired: Sequence[Identifier] = ()
) -> None:
    """Set the current identifiers, and keep the retired ones after them."""
    rows = {_identifier(row): row for row in patient.identifiers}
    wanted = dict.fromkeys([*current, *(i for i, row in rows.items() if row.retired), *retired])
    patient.identifiers = [rows.get(i) or IdentifierRow(**dict(i)) for i in wanted]
    for position, row in enumerate(patient.identifiers):
        row.position, row.retired = position, _identifier(row) not in current


def _identifier(row: IdentifierRow) -> Identifier:
    return Identifier(value=row.value, authority=row.authority)
