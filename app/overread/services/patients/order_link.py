"""Putting a study on an order, from which it takes its patient and details."""

from typing import Any

from sqlalchemy.orm import Session

from overread.review.details import Patient, StudyDetails
from overread.services.audit import audit
from overread.services.errors import AnotherPatient, WrongStage
from overread.services.lab import Lab
from overread.services.patients.matching import (
    contradictions,
    differing_identity,
    fitting_time,
    why_closed,
)
from overread.services.patients.orders import note_change, release_studies, require_order
from overread.services.patients.study_details import (
    order_fields,
    patient_fields,
    update_study,
    with_changes,
)
from overread.services.people import Person, Role
from overread.services.studies.journal import copy_details, require_stage
from overread.services.studies.opening import current_details, require_study
from overread.services.studies.patient_link import forget_if_unused, link_patient
from overread.store import orders, patients
from overread.store.live_labels import LIVE_FORMAT
from overread.store.tables.patients import OrderRow, PatientRow
from overread.store.tables.studies import Stage, StudyRow

_UNSIGNED_STAGES = (Stage.LIVE, Stage.SCANNING, Stage.FAILED, Stage.TO_EDIT, Stage.TO_CONFIRM)


def require_joinable(
    db: Session, order: OrderRow, described: StudyDetails, *, despite_mismatch: bool
) -> None:
    """Raise if the order is closed or, unless `despite_mismatch`, contradicts the recording."""
    if reason := why_closed(db, order):
        raise WrongStage(reason)
    if not despite_mismatch and (found := contradictions(db, order, described)):
        raise AnotherPatient(" ".join(found))


def place_study(
    db: Session,
    by: str,
    study: StudyRow,
    order: OrderRow | None,
    described: StudyDetails,
    *,
    despite_mismatch: bool = False,
) -> StudyDetails:
    """Put a new study on its order, or else with its patient, and return its details."""
    if order:
        described = _join_order(db, by, study, order, described, despite_mismatch=despite_mismatch)
    else:
        link_patient(db, study, described.patient)
    copy_details(study, described)
    return described


def _join_order(
    db: Session,
    by: str,
    study: StudyRow,
    order: OrderRow,
    described: StudyDetails,
    *,
    despite_mismatch: bool,
) -> StudyDetails:
    """Put a study on an order, and return the details that it should now have.

    The caller holds the lock on patients.
    """
    require_joinable(db, order, described, despite_mismatch=despite_mismatch)
    is_overruled = bool(contradictions(db, order, described))
    release_studies(db, order)
    study.order_id, study.patient_id = order.id, order.patient_id
    note_change(db, by, order, "join_order", "in spite of a mismatch" * is_overruled)
    changes = _order_details(db, order)
    if differing_identity(db.get_one(PatientRow, order.patient_id), described):
        # The medication, the device and the indication may be another's too.
        changes = dict(Patient(), indication="") | changes
    if (
        described.start_time is None
        and (fitted := fitting_time(order))
        and study.format != LIVE_FORMAT
    ):
        changes |= {
            "start_date": described.start_date or fitted.date(),
            "start_time": fitted.time().replace(microsecond=0),
            "time_zone": order.time_zone or "UTC",
        }
    return with_changes(described, changes)


def set_order(
    lab: Lab, study_id: int, person: Person, accession_number: str | None, *, despite_mismatch: bool
) -> None:
    """Put an unsigned study on an order, or take it off. Its own order renews its details."""
    with lab.database.writing() as db:
        patients.lock_patients(db)
        study = require_study(db, study_id, lock=True)
        require_stage(study, *_UNSIGNED_STAGES)
        if study.stage == Stage.TO_CONFIRM:
            person.acting_as(Role.PHYSICIAN)
        order = None if accession_number is None else require_order(db, accession_number)
        before, patient = orders.order_of_study(db, study), patients.patient_of_study(db, study)
        if before and before is not order:
            study.order_id = None
            note_change(db, person.name, before, "leave_order")
        if order is not before:
            detail = f"order {order.id}" if order else "none"
            audit(db, person.name, "set_order", study.id, detail)
        if order is None:
            return
        details = current_details(db, study).details
        if order is before:
            details = with_changes(details, _order_details(db, order))
        else:
            details = _join_order(
                db, person.name, study, order, details, despite_mismatch=despite_mismatch
            )
        changes = {name: value for name, value in details if name != "patient"}
        changes |= dict(details.patient)
        update_study(db, study, changes, person.name, "Took its details from its order")
        if patient:
            forget_if_unused(db, patient)


def _order_details(db: Session, order: OrderRow) -> dict[str, Any]:
    known = patient_fields(db.get_one(PatientRow, order.patient_id)) | order_fields(order)
    given = {name: value for name, value in known.items() if value}
    return given | {"age_years": None} if "birth_date" in given else given
