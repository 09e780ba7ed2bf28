"""Doing what the protocol says about an occurrence. Callers hold the study's locks."""

from datetime import datetime, timedelta
from textwrap import shorten

from sqlalchemy.orm import Session, make_transient

from overread.monitor.conditions import CONDITION_NAMES, Condition, Occurrence
from overread.monitor.protocol import ACTIONS, Protocol, YesOrNo, strip_range
from overread.review.history.log import KEEP_STRIP, PATIENT_DIARY
from overread.review.notes import DOSE_TITLE, LIVE_PREFIX, Answer, DiaryEntry, ReportStrip
from overread.review.planning.plan import set_note
from overread.review.urgency import Urgency
from overread.services.live.notes import append_entry
from overread.store.live import events_of, find_event, last_actions
from overread.store.tables.live import EventRow, LiveRow
from overread.store.tables.studies import StudyRow

DOSE = "dose"  # in place of a condition
LINE_LENGTH = 200


def title_of(event: EventRow) -> str:
    return DOSE_TITLE if event.condition == DOSE else CONDITION_NAMES[Condition(event.condition)]


def act_on(
    db: Session,
    study: StudyRow,
    live: LiveRow,
    protocol: Protocol,
    occurrence: Occurrence,
    at: datetime,
) -> EventRow | None:
    """For one that has begun, or turned critical. It leaves no event if nothing is to be done."""
    rate_hz, condition = study.sampling_rate_hz, occurrence.condition
    since_s = {
        action: abs(occurrence.at_sample - sample) / rate_hz
        for action, sample in zip(ACTIONS, last_actions(db, study.id, condition), strict=True)
        if sample is not None
    }
    actions = protocol.actions_for(occurrence, since_s)
    event = find_event(db, study.id, occurrence.key, lock=True)
    if event is None:
        if not actions and condition is not Condition.SYMPTOM:
            return None
        event = EventRow(
            study_id=study.id,
            key=occurrence.key,
            condition=condition,
            sample=occurrence.at_sample,
            occurred_at=_time_of(occurrence.at_sample, study, live, at),
            raised_at=at,
            questions=[],
            answers=[],
        )
        db.add(event)
    elif occurrence.urgency is Urgency.CALL_NOW:
        _renumber(db, event)
    if "strip" in actions and event.strip_start is None:
        event.strip_start, event.strip_stop = strip_range(occurrence, rate_hz)
        event.strip_is_open = True
    if "alert" in actions:
        event.alerted_at = event.alerted_at if event.is_waiting else at
        event.is_waiting, event.acknowledged_at, event.acknowledged_by = True, None, None
    if "interview" in actions and event.asked_at is None:
        event.asked_at = at
        event.questions = [
            question.model_dump() for question in protocol.rules[condition].questions
        ]
    if "call" in actions:
        event.called_at, live.call_requested_at, live.call_seen_at = at, at, None
    _describe(event, occurrence, rate_hz)
    return event


def _time_of(sample: int, study: StudyRow, live: LiveRow, at: datetime) -> datetime:
    if live.started_at is None or live.newest_at is None:
        return at
    from_start = live.started_at + timedelta(seconds=sample / study.sampling_rate_hz)
    behind = timedelta(seconds=(live.received_samples - sample) / study.sampling_rate_hz)
    return min(max(from_start, live.newest_at - behind), at)  # they differ in a replay


def _renumber(db: Session, event: EventRow) -> None:
    """So that an acknowledgement of what it was, still on someone's screen, cannot settle it."""
    db.delete(event)
    db.flush()
    make_transient(event)
    del event.id
    event.is_waiting = False
    db.add(event)


def follow(db: Session, study: StudyRow, occurrence: Occurrence) -> None:
    """For one that goes on: its event, if it has one, grows with it."""
    if event := find_event(db, study.id, occurrence.key):
        _describe(event, occurrence, study.sampling_rate_hz)


def _describe(event: EventRow, occurrence: Occurrence, rate_hz: float) -> None:
    event.urgency, event.detail = occurrence.urgency.value, occurrence.describe(rate_hz)
    if (
        event.strip_stop is not None
        and (stop := strip_range(occurrence, rate_hz)[1]) > event.strip_stop
    ):
        event.strip_stop, event.strip_is_open = stop, True


def press_button(
    db: Session, study: StudyRow, live: LiveRow, protocol: Protocol, sample: int, at: datetime
) -> None:
    """It is in the diary at once, whether or not the patient goes on to answer."""
    occurrence = Occurrence.at(Condition.SYMPTOM, sample)
    is_new = find_event(db, study.id, occurrence.key) is None
    if is_new and (event := act_on(db, study, live, protocol, occurrence, at)):
        write_diary(db, study, event)


def write_diary(db: Session, study: StudyRow, event: EventRow) -> None:
    asked = list(zip(map(YesOrNo.model_validate, event.questions), event.answers, strict=False))
    affirmed = [question for question, yes in asked if yes]
    title = title_of(event)
    if event.condition == DOSE:
        text = f"Dose {'taken' if affirmed else 'not taken'}: {event.detail}"
    elif affirmed:
        text = f"Interview ({title}). Yes to: {' '.join(question.text for question in affirmed)}"
    else:
        text = f"Interview ({title}). No to each question answered" if asked else title
    entry = DiaryEntry(
        text=shorten(text, LINE_LENGTH, placeholder="…"),
        syncope=any(question.means_syncope for question in affirmed),
        sample=event.sample,
        condition=title,
        answers=tuple(Answer(question=question.text, yes=yes) for question, yes in asked),
        strip=None if event.strip_start is None else LIVE_PREFIX + event.key,
    )
    description = "Answered a question" if asked else "Pressed the symptom button"
    append_entry(
        db, study, PATIENT_DIARY, description, set_note("diary", entry, LIVE_PREFIX + event.key)
    )


def keep_strips(db: Session, study: StudyRow, *, is_last: bool) -> None:
    """Put in the study's log the strips that the settled labels now cover."""
    operations = []
    for event in events_of(db, study.id, EventRow.strip_is_open.is_(True)):
        start, stop = event.strip_start or 0, event.strip_stop or 0
        if stop <= study.sample_count or is_last:
            event.strip_is_open = False
            caption = ": ".join(filter(None, (title_of(event), event.detail)))[:LINE_LENGTH]
            if start < (stop := min(stop, study.sample_count)):
                strip = ReportStrip(start_sample=start, stop_sample=stop, caption=caption)
                operations.append(set_note("strips", strip, LIVE_PREFIX + event.key))
    if operations:
        kept = "Kept a strip" if len(operations) == 1 else f"Kept {len(operations)} strips"
        append_entry(db, study, KEEP_STRIP, kept, *operations)
