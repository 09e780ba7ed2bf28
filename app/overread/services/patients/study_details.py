"""Carrying a patient's or an order's details into the studies that are not signed."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy.orm import Session

from overread.review.details import StudyDetails
from overread.review.history.fields import changed_fields
from overread.review.history.log import FROM_RECORDS, Entry
from overread.review.history.operations import SetNote
from overread.services.audit import audit
from overread.services.studies.journal import copy_details
from overread.services.studies.opening import current_details
from overread.store.files import new_name
from overread.store.studies import add_entry
from overread.store.tables.base import now
from overread.store.tables.patients import OrderRow, PatientRow
from overread.store.tables.studies import Stage, StudyRow

ROLE = "records"  # of these entries in a study's log


def patient_fields(patient: PatientRow) -> dict[str, Any]:
    """Return the study details that a patient's record decides."""
    return {
        "identifier": patient.identifier,
        "name": patient.name[:200],
        "birth_date": patient.birth_date,
        "sex": patient.sex,
    }


def order_fields(order: OrderRow) -> dict[str, Any]:
    return {"referrer": order.referrer, "indication": order.indication}


def with_changes(details: StudyDetails, changes: Mapping[str, Any]) -> StudyDetails:
    """Return the details with these fields set, each in the study or in its patient."""
    own = {name: value for name, value in changes.items() if name in StudyDetails.model_fields}
    patient = details.patient.model_copy(
        update={name: value for name, value in changes.items() if name not in own}
    )
    return details.model_copy(update=own | {"patient": patient})


def changes_between(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in after.items() if before[name] != value}


def update_study(
    db: Session, study: StudyRow, changes: Mapping[str, Any], by: str, description: str
) -> None:
    """Log the changes in a locked study, unless it is signed or has them already.

    Its labels are not opened, so this is quick and works before the first scan.
    """
    if study.stage == Stage.SIGNED or not changes:
        return
    before = current_details(db, study).details
    after = with_changes(before, changes)
    value = after.model_dump(mode="json")
    if not (only := changed_fields(before.model_dump(mode="json"), value)):
        return
    entry = Entry(
        revision=study.revision + 1,
        action=FROM_RECORDS,
        author=by,
        role=ROLE,
        at=now(),
        description=description,
        operations=(SetNote(field="details", value=value, only=only),),
    )
    add_entry(db, study, entry, new_name(), ())
    copy_details(study, after)
    audit(db, by, FROM_RECORDS, study.id, f"revision {entry.revision}")
