"""What the patient's phone shows and does. It is told nothing of anyone, its holder included."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import ColumnElement
from sqlalchemy.orm import Session

from overread.monitor.conditions import Condition, Occurrence
from overread.monitor.doses import Dose, due_doses
from overread.monitor.protocol import YesOrNo
from overread.review.details import parse_zone
from overread.review.urgency import Urgency
from overread.review.values import Value
from overread.services.access.credentials import digest
from overread.services.errors import Conflict, NotSignedIn
from overread.services.lab import Lab
from overread.services.live.equipment import has_low_battery
from overread.services.live.events import DOSE, act_on, press_button, write_diary
from overread.services.live.notes import current_details
from overread.services.live.protocols import lab_protocol
from overread.services.live.studies import present_sample, while_live
from overread.services.settings import lab_settings
from overread.store.live import events_of, find_event, find_patient
from overread.store.tables.base import now
from overread.store.tables.live import EventRow, LiveRow
from overread.store.tables.studies import StudyRow

ASKED_FOR = timedelta(hours=1)  # after that, nobody remembers how they felt
DOUBLE_PRESS = timedelta(seconds=10)


class Prompt(Value):
    key: str
    is_dose: bool
    about: datetime
    question: str
    number: int
    """From 0."""
    count: int


class PatientView(Value):
    lab_name: str
    clinic_phone: str
    ended: bool
    in_contact: bool
    battery_is_low: bool
    lead_is_off: bool
    please_call: bool
    prompt: Prompt | None


class Reply(Value):
    key: str
    number: int
    yes: bool


def patient_study(lab: Lab, token: str) -> int:
    with lab.database.reading() as db:
        live = find_patient(db, digest(token))
    if live is None:
        raise NotSignedIn("This link does not work any more. Please ask the clinic for a new one.")
    return live.study_id


def patient_view(lab: Lab, study_id: int) -> PatientView:
    with lab.database.reading() as db:
        study, live = db.get_one(StudyRow, study_id), db.get_one(LiveRow, study_id)
        protocol, at, ended = lab_protocol(db), now(), live.ended_at is not None
        silent_s = (at - live.contact_at).total_seconds() if live.contact_at else None
        waiting = [] if ended else _open_interviews(db, study, live, at)
        return PatientView(
            lab_name=lab_settings(db).name,
            clinic_phone=protocol.clinic_phone,
            ended=ended,
            in_contact=silent_s is not None and silent_s < protocol.lost_contact_s,
            battery_is_low=has_low_battery(live, protocol),
            lead_is_off=Condition.LEAD_OFF in live.ongoing,
            please_call=live.call_requested_at is not None and live.call_seen_at is None,
            prompt=_prompt(waiting[0]) if waiting else None,
        )


def report_symptom(lab: Lab, study_id: int) -> None:
    with while_live(lab, study_id) as (db, study, live):
        at = now()
        is_press = EventRow.condition == Condition.SYMPTOM
        if not events_of(db, study_id, is_press, EventRow.raised_at > at - DOUBLE_PRESS):
            press_button(db, study, live, lab_protocol(db), present_sample(study, live, at), at)


def answer(lab: Lab, study_id: int, reply: Reply) -> None:
    """Each answer is in the diary at once. The same one again changes nothing."""
    with while_live(lab, study_id) as (db, study, live):
        at = now()
        known = (
            *events_of(db, study_id, _asked_since(at - 2 * ASKED_FOR)),
            *_doses(db, study, live, at),
        )
        event = next((event for event in known if event.key == reply.key), None)
        if event is None or not 0 <= reply.number <= len(event.answers):
            raise Conflict("This question is not being asked any more.")
        if reply.number < len(event.answers) or reply.number == len(event.questions):
            return
        event.answers = [*event.answers, reply.yes]
        if event.condition == DOSE:
            event.sample, event.asked_at = present_sample(study, live, at), at
            db.add(event)
        write_diary(db, study, event)
        if reply.yes and YesOrNo.model_validate(event.questions[reply.number]).means_syncope:
            fainted = Occurrence.at(Condition.SYNCOPE, event.sample, urgency=Urgency.CALL_NOW)
            act_on(db, study, live, lab_protocol(db), fainted, at)


def see_call_request(lab: Lab, study_id: int) -> None:
    with lab.database.writing() as db:
        live = db.get_one(LiveRow, study_id, with_for_update=True)
        if live.call_requested_at and not live.call_seen_at:
            live.call_seen_at = now()


def _asked_since(moment: datetime) -> ColumnElement[bool]:
    return EventRow.asked_at > moment


def _open_interviews(db: Session, study: StudyRow, live: LiveRow, at: datetime) -> list[EventRow]:
    """One that is under way comes first, then the newest; doses come last."""
    asked = events_of(db, study.id, _asked_since(at - ASKED_FOR))
    unfinished = [event for event in asked if len(event.answers) < len(event.questions)]
    return [*sorted(unfinished, key=lambda event: not event.answers), *_doses(db, study, live, at)]


def _doses(db: Session, study: StudyRow, live: LiveRow, at: datetime) -> list[EventRow]:
    """The reminders that are due and unanswered. One is stored only with its answer."""
    if not live.doses:
        return []
    zone = parse_zone(current_details(db, study).details.time_zone) or UTC
    reminders = []
    for dose, moment in due_doses(
        list(map(Dose.model_validate, live.doses)), zone, study.uploaded_at, at
    ):
        key = f"{DOSE}-{moment:%Y%m%d%H%M}-{digest(dose.medicine)[:8]}"
        if not find_event(db, study.id, key):
            question = YesOrNo(text=f"It is time for {dose.medicine}. Have you taken it?")
            reminders.append(
                EventRow(
                    study_id=study.id,
                    key=key,
                    condition=DOSE,
                    detail=f"{dose.medicine}, due at {moment:%H:%M}",
                    occurred_at=moment,
                    raised_at=at,
                    questions=[question.model_dump()],
                    answers=[],
                )
            )
    return reminders


def _prompt(event: EventRow) -> Prompt:
    return Prompt(
        key=event.key,
        is_dose=event.condition == DOSE,
        about=event.occurred_at,
        question=event.questions[len(event.answers)]["text"],
        number=len(event.answers),
        count=len(event.questions),
    )
