"""Deciding which order a recording belongs to. Anything doubtful is left to a person."""

from dataclasses import dataclass
from datetime import UTC, date, datetime

from sqlalchemy.orm import Session

from overread.review.details import StudyDetails, parse_zone
from overread.review.summary.wording import listed
from overread.services.studies.identity import could_be_one_name
from overread.store import orders
from overread.store.tables.patients import OrderRow, OrderStatus, PatientRow

MOST_DAYS_FROM_FITTING = 1  # a recorder's clock may be in any zone


@dataclass(frozen=True, slots=True)
class Match:
    """The orders that a recording may belong to, and why none is certain."""

    candidates: list[OrderRow]
    doubt: str = ""  # empty when the one candidate is certain

    @property
    def certain(self) -> OrderRow | None:
        return None if self.doubt else self.candidates[0]


def match_order(db: Session, name: str, described: StudyDetails) -> Match:
    """Match by a file's name, less its extension, or by its patient's identifier and birth date."""
    patient = described.patient
    named = orders.orders_named(db, name)
    held = orders.open_orders_with(db, patient.identifier) if patient.identifier else []
    candidates = list(dict.fromkeys([*named, *held]))
    if not candidates:
        return Match([], "No order has its name as accession number, or awaits its patient.")
    # A name that is an accession number tells apart two orders of the same patient.
    order, *others = named or held
    if others:
        numbers = listed([each.accession_number for each in (order, *others)])
        return Match(candidates, f"It fits more than one order: {numbers}.")
    doubts = [why_closed(db, order), *contradictions(db, order, described)]
    if not named and not (patient.birth_date and _patient_of(db, order).birth_date):
        doubts.append(
            f"It has the patient identifier of order {order.accession_number}, but no birth date "
            "confirms that."
        )
    return Match(candidates, " ".join(filter(None, doubts)))


def why_closed(db: Session, order: OrderRow) -> str | None:
    """Return why the order takes no recording, if it does not."""
    if order.status == OrderStatus.CANCELLED:
        return f"Order {order.accession_number} is cancelled."
    if study := orders.current_study(db, order.id):
        return f"Order {order.accession_number} has a recording already: study {study.id}."
    return None


def contradictions(db: Session, order: OrderRow, described: StudyDetails) -> list[str]:
    """Return a sentence for each thing that a recording says and its order says otherwise."""
    found = [
        f"The recording's {what} is {ours}, but order {order.accession_number} has {theirs}."
        for what, ours, theirs in differing_identity(_patient_of(db, order), described)
    ]
    # A recorder that was not erased still holds the last patient's recording.
    fitted, started = fitting_time(order), described.start_date
    if fitted and started and abs((started - fitted.date()).days) > MOST_DAYS_FROM_FITTING:
        found.append(
            f"The recording starts on {started}, but the recorder of order "
            f"{order.accession_number} was fitted on {fitted.date()}."
        )
    return found


def differing_identity(
    patient: PatientRow, described: StudyDetails
) -> list[tuple[str, str | date, str | date]]:
    """Return what differs, with the recording's value and the patient's."""
    said, found = described.patient, list[tuple[str, str | date, str | date]]()
    known = {"", *(held.value for held in patient.identifiers)}
    if said.identifier not in known:
        found.append(("patient identifier", said.identifier, patient.identifier))
    if not could_be_one_name(said.name, patient.name):
        found.append(("name", said.name, patient.name))
    if said.birth_date and patient.birth_date and said.birth_date != patient.birth_date:
        found.append(("birth date", said.birth_date, patient.birth_date))
    if said.age_years is not None and described.start_date and patient.birth_date:
        age_years = int((described.start_date - patient.birth_date).days / 365.25)
        if abs(said.age_years - age_years) > 1:  # people round an age either way
            found.append(("age", f"{said.age_years} years", f"{age_years} years"))
    if said.sex and patient.sex and {said.sex, patient.sex} == {"female", "male"}:
        found.append(("sex", said.sex, patient.sex))
    return found


def fitting_time(order: OrderRow) -> datetime | None:
    """Return when the recorder was fitted, on the clock of that place."""
    return order.fitted_at and order.fitted_at.astimezone(parse_zone(order.time_zone) or UTC)


def _patient_of(db: Session, order: OrderRow) -> PatientRow:
    return db.get_one(PatientRow, order.patient_id)
