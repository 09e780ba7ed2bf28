"""The worklist, a study's state, and its scans."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import AwareDatetime, Field

from overread.analysis.methods import DEFAULT_METHOD, METHODS
from overread.review.urgency import URGENCY_NAMES, UrgencyName
from overread.review.values import Choices, LeadNames, Line, Sample, Value
from overread.services.studies import scans, visits, workflow, worklist
from overread.services.studies.journal import Receipt
from overread.services.studies.worklist import ScanInfo, Study, StudyListing, Worklist
from overread.store.tables.studies import Stage
from overread.store.worklist import SortKey, StudyQuery
from overread.web.access import Anyone, Number, Reader, TheLab

router = APIRouter(tags=["studies"])
internal = APIRouter()


class WorklistQuery(Value):
    search: Line = ""
    """Words in the patient's name, identifier or birth date, or the file's name; or the
    study's number or accession number."""
    state: Choices[Stage] = Field(default_factory=list)
    urgency: Choices[UrgencyName] = Field(default_factory=list)
    patient_identifier: Line | None = None
    patient_id: Annotated[int, Field(ge=0, lt=2**31)] | None = None
    assigned_to: Line | None = None
    uploaded_before: AwareDatetime | None = None
    uploaded_after: AwareDatetime | None = None
    archived: bool | None = None
    """If left out, archived studies are listed only for a search or a patient."""
    sort: SortKey = "priority"
    descending: bool = False
    offset: Annotated[int, Field(ge=0, lt=2**31)] = 0
    limit: Annotated[int, Field(ge=1, le=1000)] = 100


class MethodInfo(Value):
    name: str
    description: str


class ScanRequest(Value):
    method: Line = DEFAULT_METHOD
    leads: LeadNames = Field(default_factory=list)
    """Empty for all."""


class Assignment(Value):
    user: Line | None


class Visit(Value):
    seen: Annotated[list[tuple[Sample, Sample]], Field(max_length=1000)] = Field(
        default_factory=list
    )
    """The ranges shown at a readable scale since the last call."""


class Coverage(Value):
    seen: list[list[int]]


@router.get("/studies")
def list_studies(query: Annotated[WorklistQuery, Query()], lab: TheLab, _: Reader) -> Worklist:
    urgencies = [level.value for level, name in URGENCY_NAMES.items() if name in query.urgency]
    same = query.model_dump(exclude={"state", "urgency"})
    return worklist.list_studies(lab, StudyQuery(stages=query.state, urgencies=urgencies, **same))


@router.get("/studies/{study_id}")
def read_study(study_id: Number, lab: TheLab, person: Reader) -> Study:
    visits.record_visit(lab, study_id, person)
    return worklist.describe_study(lab, study_id, person)


@router.put("/studies/{study_id}/assignment")
def assign_study(study_id: Number, body: Assignment, lab: TheLab, person: Reader) -> StudyListing:
    workflow.assign(lab, study_id, person, body.user)
    return worklist.describe_studies(lab, [study_id])[0]


@router.get("/methods")
def list_methods(_: Anyone) -> list[MethodInfo]:
    return [MethodInfo(name=name, description=m.description) for name, m in METHODS.items()]


@router.post("/studies/{study_id}/scans", status_code=202)
def scan_again(study_id: Number, body: ScanRequest, lab: TheLab, person: Reader) -> ScanInfo:
    """Scan again, or after a failure. The result is adopted when it is done; edits are kept."""
    return worklist.scan_info(scans.scan_again(lab, study_id, person, body.method, body.leads))


@router.post("/studies/{study_id}/scans/{number}/adopt")
def adopt_scan(study_id: Number, number: Number, lab: TheLab, person: Reader) -> Receipt:
    """Put the edits on another of the study's finished scans."""
    return scans.adopt_scan(lab, study_id, person, number)


@internal.post("/studies/{study_id}/visit")
def record_visit(study_id: Number, body: Visit, lab: TheLab, person: Reader) -> StudyListing:
    """Record a visit, and return the revision and who else is there. Pages call every 15 s."""
    visits.record_visit(lab, study_id, person, body.seen)
    return worklist.describe_studies(lab, [study_id])[0]


@internal.get("/studies/{study_id}/coverage")
def read_coverage(study_id: Number, lab: TheLab, _: Reader) -> Coverage:
    return Coverage(seen=visits.seen_ranges(lab, study_id))
