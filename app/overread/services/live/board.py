"""What the staff see of all live patients, and the alerts that they acknowledge."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from overread.monitor.conditions import CONDITION_NAMES, Condition
from overread.monitor.protocol import Protocol
from overread.monitor.stream_analyser import FIRST_ANALYSIS_S
from overread.review.notes import Answer
from overread.review.urgency import URGENCY_NAMES, Urgency, UrgencyName
from overread.review.values import Value
from overread.services.audit import audit
from overread.services.errors import NotFound
from overread.services.lab import Lab
from overread.services.live.equipment import has_low_battery, is_out_of_contact
from overread.services.live.events import title_of
from overread.services.live.protocols import lab_protocol
from overread.services.people import Person
from overread.store.live import live_studies, waiting_alerts
from overread.store.tables.base import now
from overread.store.tables.live import EventRow, LiveRow
from overread.store.tables.studies import Stage, StudyRow

STALLED_WITHOUT_LEASE = timedelta(seconds=10)  # a monitor takes some seconds to start
STALLED_WITHOUT_ANALYSIS = timedelta(seconds=40)  # well over the longest interval between analyses


class LiveEvent(Value):
    id: int
    study_id: int
    condition: Condition | Literal["dose"]
    title: str
    detail: str
    urgency: UrgencyName
    sample: int
    occurred_at: datetime
    strip_start_sample: int | None
    strip_stop_sample: int | None
    alerted_at: datetime | None
    acknowledged_at: datetime | None
    acknowledged_by: str | None
    asked: bool
    """Whether the patient was interviewed."""
    answers: list[Answer]


class Alert(LiveEvent):
    patient_name: str
    patient_identifier: str
    escalated: bool


class LivePatient(Value):
    study_id: int
    patient_name: str
    patient_identifier: str
    birth_date: date | None
    simulated: bool
    sampling_rate_hz: float
    received_samples: int
    analysed_samples: int
    settled_samples: int
    """How far the labels can be read and edited."""
    rate_bpm: float | None
    ongoing: list[str]
    """The names of the conditions that hold now."""
    last_contact_at: datetime | None
    in_contact: bool
    battery_percent: int | None
    battery_is_low: bool
    stalled: bool
    """No monitor is analysing this signal, so its conditions would go unnoticed."""
    ending: bool
    call_request: Literal["sent", "seen"] | None


class Board(Value):
    at: datetime
    patients: list[LivePatient]
    alerts: list[Alert]
    """All that nobody has acknowledged, the most urgent and then the oldest first."""


class Alarm(Value):
    """Counts of waiting alerts and stalled studies. Everyone sees it, so it names no patient."""

    call_now: int
    escalated: int
    stalled: int


def read_board(lab: Lab) -> Board:
    with lab.database.reading() as db:
        protocol, at, waiting = lab_protocol(db), now(), waiting_alerts(db)
        rows = live_studies(db)
        studies = {study.id: study for study, _ in rows}
        alerts = [
            Alert(
                **dict(describe_event(event)),
                patient_name=study.patient_name,
                patient_identifier=study.patient_identifier,
                escalated=is_escalated(event, protocol, at),
            )
            for event in sorted(waiting, key=lambda event: -event.urgency)
            if (study := studies.get(event.study_id) or db.get(StudyRow, event.study_id))
        ]
        patients = [describe_patient(study, live, protocol, at) for study, live in rows]
        return Board(at=at, patients=patients, alerts=alerts)


def read_alarm(lab: Lab) -> Alarm:
    with lab.database.reading() as db:
        at, waiting = now(), waiting_alerts(db)
        protocol = lab_protocol(db) if waiting else None
        return Alarm(
            call_now=sum(event.urgency == Urgency.CALL_NOW for event in waiting),
            escalated=sum(is_escalated(event, protocol, at) for event in waiting if protocol),
            stalled=sum(_is_stalled(study, live, at) for study, live in live_studies(db)),
        )


def acknowledge(lab: Lab, person: Person, alert_ids: Sequence[int]) -> None:
    """Mark alerts as seen. The first person to acknowledge one stays on record."""
    with lab.database.writing() as db:
        for event in _alerts(db, alert_ids):
            if event.is_waiting:
                event.is_waiting = False
                event.acknowledged_at, event.acknowledged_by = now(), person.name
                audit(db, person.name, "acknowledge_alert", event.study_id, f"alert {event.id}")


def _alerts(db: Session, ids: Sequence[int]) -> Sequence[EventRow]:
    query = select(EventRow).where(EventRow.id.in_(ids), EventRow.alerted_at.is_not(None))
    found = db.scalars(query.order_by(EventRow.id).with_for_update()).all()
    if unknown := set(ids) - {event.id for event in found}:
        raise NotFound(
            f"Nothing was acknowledged: alert {min(unknown)} has changed since it was shown, "
            "or does not exist. Look at it again."
        )
    return found


def describe_event(event: EventRow) -> LiveEvent:
    same = ("id", "study_id", "condition", "detail", "sample", "occurred_at", "alerted_at")
    asked = zip(event.questions, event.answers, strict=False)
    return LiveEvent(
        **{name: getattr(event, name) for name in (*same, "acknowledged_at", "acknowledged_by")},
        title=title_of(event),
        urgency=URGENCY_NAMES[Urgency(event.urgency)],
        strip_start_sample=event.strip_start,
        strip_stop_sample=event.strip_stop,
        asked=event.asked_at is not None,
        answers=[Answer(question=question["text"], yes=yes) for question, yes in asked],
    )


def describe_patient(
    study: StudyRow, live: LiveRow, protocol: Protocol, at: datetime
) -> LivePatient:
    in_contact, stalled = (
        not is_out_of_contact(study, live, protocol, at),
        _is_stalled(study, live, at),
    )
    is_current = in_contact and not stalled
    return LivePatient(
        study_id=study.id,
        patient_name=study.patient_name,
        patient_identifier=study.patient_identifier,
        birth_date=study.birth_date,
        simulated=study.simulated,
        sampling_rate_hz=study.sampling_rate_hz,
        received_samples=live.received_samples,
        analysed_samples=live.looked_samples,
        settled_samples=study.sample_count,
        rate_bpm=round(live.rate_bpm) if live.rate_bpm and is_current else None,
        ongoing=[CONDITION_NAMES[Condition(name)] for name in live.ongoing if is_current],
        last_contact_at=live.contact_at,
        in_contact=in_contact,
        battery_percent=live.battery_percent,
        battery_is_low=has_low_battery(live, protocol),
        stalled=stalled,
        ending=live.ended_at is not None,
        call_request=("seen" if live.call_seen_at else "sent") if live.call_requested_at else None,
    )


def is_escalated(event: EventRow, protocol: Protocol, at: datetime) -> bool:
    """Return whether an alert has waited longer than the protocol allows."""
    waited_s = (at - (event.alerted_at or at)).total_seconds()
    return waited_s >= protocol.escalates_after_s(Urgency(event.urgency))


def _is_stalled(study: StudyRow, live: LiveRow, at: datetime) -> bool:
    """Return whether no monitor is analysing the study, judged from the database alone."""
    if study.stage != Stage.LIVE:
        return False
    has_backlog = live.received_samples > max(
        live.looked_samples, FIRST_ANALYSIS_S * study.sampling_rate_hz
    )
    has_no_lease = at > live.lease_until + STALLED_WITHOUT_LEASE
    return has_no_lease or (has_backlog and at > live.waiting_since + STALLED_WITHOUT_ANALYSIS)
