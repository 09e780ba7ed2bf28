"""The staff's routes: starting and ending live studies, the board, and the protocol."""

from typing import Annotated, Literal

import segno
from fastapi import APIRouter, Query
from pydantic import Field

from overread.monitor.conditions import DESCRIPTIONS, Condition
from overread.monitor.protocol import Protocol
from overread.monitor.protocol_changes import protocol_problems
from overread.review.details import StudyDetails
from overread.review.values import Value
from overread.services.live import board, demo, overview, protocols, studies, traces
from overread.services.live.board import Alarm, Board
from overread.services.live.overview import LiveStudy
from overread.services.live.studies import Doses, LiveRequest, StartedStudy
from overread.services.live.traces import CompressedStrip, LiveTrace
from overread.services.studies import visits
from overread.web.access import Admin, Anyone, Number, Reader, TheLab, Watcher

router, internal = APIRouter(tags=["live"]), APIRouter()

STUDY = "/studies/{study_id}/live"
Id = Annotated[int, Field(ge=0, lt=2**31)]


class Acknowledgement(Value):
    alert_ids: Annotated[list[Id], Field(min_length=1, max_length=5000)]


class LiveTokenRequest(Value):
    holder: Literal["recorder", "patient"]


class NewLiveToken(Value):
    token: str


class DoseSchedule(Value):
    doses: Doses
    was: Doses | None = None
    """The schedule that was read. If someone has changed it since, the answer is 409."""


class ConditionInfo(Value):
    condition: Condition
    title: str
    meaning: str


class ProtocolForm(Value):
    conditions: list[ConditionInfo]
    protocol: Protocol
    defaults: Protocol
    warnings: list[str]
    """What makes no sense in the stored protocol."""


class ProtocolChange(Value):
    was: Protocol
    """What the form opened with."""
    protocol: Protocol
    overwrite: bool = False


class Address(Value):
    address: Annotated[str, Field(max_length=500, pattern=r"^[!-~]+$")]


@router.post("/live", status_code=201)
def start_live_study(body: LiveRequest, lab: TheLab, person: Reader) -> StartedStudy:
    return studies.start_study(lab, person, body)


@router.get("/live")
def read_board(lab: TheLab, _: Watcher) -> Board:
    """Return every live patient, and every alert that waits."""
    return board.read_board(lab)


@router.post("/live/acknowledge", status_code=204)
def acknowledge_alerts(body: Acknowledgement, lab: TheLab, person: Reader) -> None:
    board.acknowledge(lab, person, body.alert_ids)


@router.get("/live/protocol")
def read_protocol(lab: TheLab, _: Anyone) -> Protocol:
    return protocols.read_protocol(lab)


@router.put("/live/protocol")
def change_protocol(body: Protocol, lab: TheLab, person: Admin) -> Protocol:
    return protocols.change_protocol(lab, person, body)


@router.get(STUDY)
def read_live_study(
    study_id: Number,
    lab: TheLab,
    person: Reader,
    before: Annotated[Id | None, Query(description="Only events older than this one.")] = None,
    limit: Annotated[int, Query(ge=0, le=1000)] = 200,
) -> LiveStudy:
    """Return a live study's state and events, also after it has ended."""
    study = overview.describe_live_study(lab, study_id, before=before, limit=limit)
    visits.record_visit(lab, study_id, person)
    return study


@router.get(STUDY + "/events/{event_id}/strip")
def read_compressed_strip(
    study_id: Number, event_id: Number, lab: TheLab, _: Reader
) -> CompressedStrip:
    """Return an event's strip at 400 bits a second a lead. `/signal` gives exact samples."""
    return traces.compressed_strip(lab, study_id, event_id)


@router.post(STUDY + "/token")
def renew_live_token(
    study_id: Number, body: LiveTokenRequest, lab: TheLab, person: Reader
) -> NewLiveToken:
    """Replace the recorder's or the patient's token, and return the new one."""
    return NewLiveToken(token=studies.renew_token(lab, study_id, person, body.holder))


@router.put(STUDY + "/doses", status_code=204)
def set_doses(study_id: Number, body: DoseSchedule, lab: TheLab, person: Reader) -> None:
    studies.set_doses(lab, study_id, person, body.doses, was=body.was)


@router.post(STUDY + "/call-request", status_code=204)
def request_call(study_id: Number, lab: TheLab, person: Reader) -> None:
    """Show "Please call the clinic" on the patient's page."""
    studies.request_call(lab, study_id, person)


@router.post(STUDY + "/end", status_code=202)
def end_live_study(study_id: Number, lab: TheLab, person: Reader) -> None:
    """End the study. It is then scanned, and joins the worklist with its edits and diary."""
    studies.end_study(lab, study_id, person.name)


@internal.get("/live/alarm")
def read_alarm(lab: TheLab, _: Anyone) -> Alarm:
    return board.read_alarm(lab)


@internal.get("/live/traces")
def read_latest_traces(
    lab: TheLab,
    _: Watcher,
    study: Annotated[list[Id], Query(max_length=100, default_factory=list)],
    compressed: bool = False,
) -> list[LiveTrace]:
    return traces.latest_traces(lab, study, compressed=compressed)


@internal.get(STUDY + "/events/{event_id}/trace")
def read_event_trace(
    study_id: Number, event_id: Number, lab: TheLab, _: Watcher, compressed: bool = False
) -> LiveTrace:
    return traces.event_trace(lab, study_id, event_id, compressed=compressed)


@internal.get("/live/protocol-form")
def read_protocol_form(lab: TheLab, _: Anyone) -> ProtocolForm:
    conditions = [
        ConditionInfo(condition=condition, title=title, meaning=meaning)
        for condition, (title, meaning) in DESCRIPTIONS.items()
    ]
    protocol = protocols.read_protocol(lab)
    return ProtocolForm(
        conditions=conditions,
        protocol=protocol,
        defaults=Protocol(),
        warnings=list(protocol_problems(protocol)),
    )


@internal.put("/live/protocol-form")
def save_protocol_form(body: ProtocolChange, lab: TheLab, person: Admin) -> ProtocolForm:
    protocols.change_protocol(lab, person, body.protocol, was=body.was, overwrite=body.overwrite)
    return read_protocol_form(lab, person)


@internal.post("/live/demo", status_code=201)
def start_live_demo(body: StudyDetails, lab: TheLab, person: Reader) -> StartedStudy:
    return demo.start_demo(lab, person, body.time_zone)


@internal.post("/live/qr-code")
def draw_qr_code(body: Address, _: Reader) -> str:
    """Return a QR code as a data URI. The address is in the body, since it holds a secret."""
    return segno.make(body.address, error="m", micro=False).svg_data_uri(
        light="#fff", omitsize=True
    )
