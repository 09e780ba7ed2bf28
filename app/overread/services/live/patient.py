"""What the patient's phone shows and does. It is sent no one's name or identifier."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from sqlalchemy import ColumnElement
from sqlalchemy.orm import Session

from overread.monitor.conditions import Condition, Occurrence
from overread.monitor.doses import Dose, due_doses
from overread.monitor.protocol import YesOrNo
from overread.review.details import parse_zone
from overread.review.summary.critical_rules import SYNCOPE
from overread.review.values import Line, Value
from overread.services.access.credentials import digest
from overread.services.errors import Conflict, NotSignedIn
from overread.services.lab import Lab
from overread.services.live.diary import press_button, write_diary
from overread.services.live.equipment import has_low_battery
from overread.services.live.events import DOSE, act_on, alert_again
from overread.services.live.notes import flag_on_worklist
from overread.services.live.protocols import lab_protocol
from overread.services.live.studies import present_sample, while_live
from overread.services.settings import lab_settings
from overread.services.studies.opening import current_details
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
    key: Line
    number: int
    yes: bool


def patient_study(lab: Lab, token: str) -> int:
    """Return the id of the study that a patient's token is for."""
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


def report_symptom(lab: Lab, study_id: int, age_s: float) -> None:
    """Record a press made `age_s` ago. Another within a few seconds of it is the same press."""
    with while_live(lab, study_id) as (db, study, live):
        at = now()
        pressed_at = max(at - timedelta(seconds=age_s), study.uploaded_at)
        is_near = EventRow.occurred_at.between(pressed_at - DOUBLE_PRESS, pressed_at + DOUBLE_PRESS)
        if events_of(db, study_id, EventRow.condition == Condition.SYMPTOM, is_near):
            return
        ago = round((at - pressed_at).total_seconds() * study.sampling_rate_hz)
        sample = present_sample(study, live, at) - ago if live.started_at else 0
        press = replace(
            Occurrence.at(Condition.SYMPTOM, sample), name=f"at{pressed_at:%Y%m%d%H%M%S}"
        )
        if event := press_button(db, study, live, lab_protocol(db), press, at):
            event.occurred_at = pressed_at


def answer(lab: Lab, study_id: int, reply: Reply) -> None:
    """Put an answer in the diary, and alert if it asks for that. A repeat changes nothing."""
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
        write_diary(db, study, event, "Answered a question")
        question = YesOrNo.model_validate(event.questions[reply.number])
        if reply.yes and question.means_syncope:
            _raise_syncope(db, study, live, event, at)
        elif reply.yes and question.alerts_staff and event.condition != DOSE:
            alert_again(db, event, at)


def _raise_syncope(
    db: Session, study: StudyRow, live: LiveRow, interview: EventRow, at: datetime
) -> None:
    fainted = Occurrence.at(Condition.SYNCOPE, interview.sample, urgency=SYNCOPE.urgency)
    if event := act_on(db, study, live, lab_protocol(db), replace(fainted, name=interview.key), at):
        event.occurred_at = interview.occurred_at
    flag_on_worklist(db, study, SYNCOPE.urgency, SYNCOPE.title_template)


def see_call_request(lab: Lab, study_id: int) -> None:
    """Record that the patient has seen the request to call."""
    with lab.database.writing() as db:
        live = db.get_one(LiveRow, study_id, with_for_update=True)
        if live.call_requested_at and not live.call_seen_at:
            live.call_seen_at = now()


def _asked_since(moment: datetime) -> ColumnElement[bool]:
    return EventRow.asked_at > moment


def _open_interviews(db: Session, study: StudyRow, live: LiveRow, at: datetime) -> list[EventRow]:
    """Return the one that is under way first, then the newest; doses come last."""
    asked = events_of(db, study.id, _asked_since(at - ASKED_FOR))
    unfinished = [event for event in asked if len(event.answers) < len(event.questions)]
    return [*sorted(unfinished, key=lambda event: not event.answers), *_doses(db, study, live, at)]


def _doses(db: Session, study: StudyRow, live: LiveRow, at: datetime) -> list[EventRow]:
    """Return the reminders that are due and unanswered. One is stored only with its answer."""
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
