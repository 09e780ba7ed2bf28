"""Orders, the watched folder's files that wait for one, and the billing list."""

from datetime import date
from typing import Annotated, Self

from fastapi import APIRouter, Query, Response
from pydantic import Field, model_validator

from overread.report.spreadsheets import csv_chunks
from overread.review.details import Day
from overread.review.values import Choices, Line, Value
from overread.services.audit import audit_reading
from overread.services.intake import arrivals
from overread.services.intake.arrivals import WatchedFiles
from overread.services.intake.new_studies import IntakeOptions
from overread.services.patients import listings, order_link, staff
from overread.services.patients.billing import billing_rows
from overread.services.patients.listings import Order, OrderList
from overread.services.patients.orders import OrderDetails
from overread.services.patients.recorders import Fitting
from overread.services.patients.records import FilledLine, PatientDetails
from overread.services.studies.worklist import StudyListing, describe_studies
from overread.store.orders import OrderQuery, OrderState
from overread.web.access import Number, Reader, TheLab
from overread.web.downloads import download, file_responses
from overread.web.patients import RowNumber

router = APIRouter(tags=["orders"])
internal = APIRouter()


class OrderSearch(Value):
    search: Line = ""
    """Words in the patient's details, the accession or placer number, or the recorder's serial."""
    state: Choices[OrderState] = Field(default_factory=list)
    accession_number: Line | None = None
    patient_id: RowNumber | None = None
    offset: RowNumber = 0
    limit: Annotated[int, Field(ge=1, le=1000)] = 100


class NewOrder(OrderDetails):
    accession_number: FilledLine
    patient_id: RowNumber | None = None
    patient: PatientDetails | None = None
    """In place of `patient_id`: as for adding a patient."""

    @model_validator(mode="after")
    def _has_one_patient(self) -> Self:
        if (self.patient_id is None) == (self.patient is None):
            raise ValueError("give either patient_id or patient")
        return self


class OrderChange(OrderDetails):
    revision: RowNumber | None = None
    """As it was read. If given, the change is refused when someone else has made one since."""


class FittingRequest(Fitting):
    revision: RowNumber | None = None
    """As for a change."""


class StudyOrder(Value):
    accession_number: Line | None
    """Null takes the study off its order."""
    despite_mismatch: bool = False
    """Join the order even though the study's details contradict it."""


class BillingQuery(Value):
    since: Day = date(1800, 1, 1)
    until: Day = date(9000, 1, 1)
    """The last day of first signing, in UTC."""


@router.get("/orders")
def list_orders(query: Annotated[OrderSearch, Query()], lab: TheLab, _: Reader) -> OrderList:
    same = query.model_dump(exclude={"state"})
    return listings.list_orders(lab, OrderQuery(states=query.state, **same))


@router.post("/orders", status_code=201)
def place_order(body: NewOrder, lab: TheLab, person: Reader) -> Order:
    """Place an order. The same request again gives the same order."""
    patient = body.patient or body.patient_id or 0
    order_id = staff.place_order(lab, person, patient, body.accession_number, _details(body))
    return listings.describe_order(lab, order_id)


@router.get("/orders/{order_id}")
def read_order(order_id: Number, lab: TheLab, _: Reader) -> Order:
    return listings.describe_order(lab, order_id)


@router.put("/orders/{order_id}")
def change_order(order_id: Number, body: OrderChange, lab: TheLab, person: Reader) -> Order:
    """Change an order. Its unsigned study takes the new referrer and indication."""
    staff.change_order(lab, order_id, person, _details(body), body.revision)
    return listings.describe_order(lab, order_id)


@router.post("/orders/{order_id}/fit")
def fit_recorder(order_id: Number, body: FittingRequest, lab: TheLab, person: Reader) -> Order:
    staff.fit_recorder(lab, order_id, person, body, body.revision)
    return listings.describe_order(lab, order_id)


@router.post("/orders/{order_id}/return")
def return_recorder(order_id: Number, lab: TheLab, person: Reader) -> Order:
    staff.return_recorder(lab, order_id, person)
    return listings.describe_order(lab, order_id)


@router.post("/orders/{order_id}/cancel")
def cancel_order(order_id: Number, lab: TheLab, person: Reader) -> Order:
    staff.cancel_order(lab, order_id, person)
    return listings.describe_order(lab, order_id)


@router.put("/studies/{study_id}/order")
def set_order(study_id: Number, body: StudyOrder, lab: TheLab, person: Reader) -> StudyListing:
    """Put an unsigned study on an order, whose patient and details it takes."""
    order_link.set_order(
        lab, study_id, person, body.accession_number, despite_mismatch=body.despite_mismatch
    )
    return describe_studies(lab, [study_id])[0]


@router.get("/billing", response_class=Response, responses=file_responses("text/csv"))
def read_billing(query: Annotated[BillingQuery, Query()], lab: TheLab, person: Reader) -> Response:
    """Download a CSV of the studies first signed on these days, with their wear time."""
    audit_reading(lab, person.name, "export", detail=f"billing, {query.since} to {query.until}")
    rows = billing_rows(lab, query.since, query.until)
    return download(csv_chunks(rows), "billing.csv", "text/csv")


@internal.get("/arrivals")
def list_arrivals(lab: TheLab, _: Reader) -> WatchedFiles:
    return arrivals.list_arrivals(lab)


@internal.post("/arrivals/{arrival_id}/accept", status_code=201)
def accept_arrival(
    arrival_id: Number, options: IntakeOptions, lab: TheLab, person: Reader
) -> StudyListing:
    return describe_studies(lab, [arrivals.accept_arrival(lab, arrival_id, person, options)])[0]


@internal.delete("/arrivals/{arrival_id}", status_code=204)
def discard_arrival(arrival_id: Number, lab: TheLab, person: Reader) -> None:
    arrivals.discard_arrival(lab, arrival_id, person)


def _details(body: OrderDetails) -> OrderDetails:
    return OrderDetails.model_validate(body.model_dump(include=set(OrderDetails.model_fields)))
