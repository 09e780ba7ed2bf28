"""Doing what the protocol says about an occurrence. Callers hold the study's locks."""

from datetime import datetime, timedelta

from sqlalchemy.orm import Session, make_transient

from overread.monitor.conditions import CONDITION_NAMES, Condition, Occurrence
from overread.monitor.protocol import ACTIONS, Protocol, strip_range
from overread.review.edit_commands.plan import set_note
from overread.review.history.log import KEEP_STRIP
from overread.review.notes import DOSE_TITLE, LIVE_PREFIX, ReportStrip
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
    """Take the protocol's actions for a new or more urgent occurrence; return any event."""
    rate_hz, condition = study.sampling_rate_hz, occurrence.condition
    since_s = {
        action: abs(occurrence.at_sample - sample) / rate_hz
        for action, sample in zip(ACTIONS, last_actions(db, study.id, condition), strict=True)
        if sample is not None and live.started_at  # lockouts count the recording's time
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
        event.is_waiting = False  # so that it escalates from now
    if "strip" in actions and event.strip_start is None:
        open_strip(event, occurrence, rate_hz)
    if "alert" in actions:
        _alert(event, at)
    if "interview" in actions and event.asked_at is None:
        event.asked_at = at
        event.questions = [
            question.model_dump() for question in protocol.rules[condition].questions
        ]
    if "call" in actions:
        event.called_at, live.call_requested_at, live.call_seen_at = at, at, None
    _describe(event, occurrence, rate_hz)
    return event


def alert_again(db: Session, event: EventRow, at: datetime) -> None:
    """Raise an event's alert again, whatever its lockout and whoever acknowledged it."""
    _renumber(db, event)
    _alert(event, at)


def open_strip(event: EventRow, occurrence: Occurrence, rate_hz: float) -> None:
    """Give an event its strip, or none if it came before the recording."""
    event.strip_is_open = occurrence.at_sample >= 0
    bounds = strip_range(occurrence, rate_hz) if event.strip_is_open else (None, None)
    event.strip_start, event.strip_stop = bounds


def _alert(event: EventRow, at: datetime) -> None:
    event.alerted_at = event.alerted_at if event.is_waiting else at
    event.is_waiting, event.acknowledged_at, event.acknowledged_by = True, None, None


def _time_of(sample: int, study: StudyRow, live: LiveRow, at: datetime) -> datetime:
    if live.started_at is None or live.newest_at is None:
        return at
    from_start = live.started_at + timedelta(seconds=sample / study.sampling_rate_hz)
    behind = timedelta(seconds=(live.received_samples - sample) / study.sampling_rate_hz)
    return min(max(from_start, live.newest_at - behind), at)  # they differ in a replay


def _renumber(db: Session, event: EventRow) -> None:
    """Give an event a new id, so that acknowledging a stale view of it cannot settle it."""
    db.flush()
    db.delete(event)
    db.flush()
    make_transient(event)
    del event.id
    db.add(event)


def follow(db: Session, study: StudyRow, occurrence: Occurrence) -> None:
    """Lengthen the event, if any, of an occurrence that goes on."""
    if event := find_event(db, study.id, occurrence.key):
        _describe(event, occurrence, study.sampling_rate_hz)


def _describe(event: EventRow, occurrence: Occurrence, rate_hz: float) -> None:
    event.urgency, event.detail = occurrence.urgency.value, occurrence.describe(rate_hz)
    if (
        event.strip_stop is not None
        and (stop := strip_range(occurrence, rate_hz)[1]) > event.strip_stop
    ):
        event.strip_stop, event.strip_is_open = stop, True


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
