"""The patient's presses and answers in the study's diary. Callers hold the study's locks."""

from datetime import datetime
from textwrap import shorten

from sqlalchemy.orm import Session

from overread.monitor.conditions import Condition, Occurrence
from overread.monitor.protocol import Protocol, YesOrNo
from overread.review.edit_commands.plan import set_note
from overread.review.history.log import PATIENT_DIARY
from overread.review.notes import EARLIEST_MARK, LIVE_PREFIX, Answer, DiaryEntry
from overread.services.live.events import DOSE, LINE_LENGTH, act_on, open_strip, title_of
from overread.services.live.notes import append_entry
from overread.store.live import events_of, find_event
from overread.store.tables.live import EventRow, LiveRow
from overread.store.tables.studies import StudyRow


def press_button(
    db: Session, study: StudyRow, live: LiveRow, protocol: Protocol, press: Occurrence, at: datetime
) -> EventRow | None:
    """Put a press in the diary, whether or not answers follow. Return its event if it is new."""
    is_new = find_event(db, study.id, press.key) is None
    if event := act_on(db, study, live, protocol, press, at) if is_new else None:
        write_diary(db, study, event, "Pressed the symptom button")
    return event


def place_early_entries(db: Session, study: StudyRow, live: LiveRow) -> None:
    """Move to its true time what the patient reported before the first chunk gave a start."""
    if live.started_at is None:
        return
    is_patients = EventRow.condition.in_((Condition.SYMPTOM, Condition.SYNCOPE, DOSE))
    of_recorder = Occurrence.at(Condition.SYMPTOM, 0).key  # which knows its sample
    for event in events_of(
        db, study.id, is_patients, EventRow.sample == 0, EventRow.key != of_recorder
    ):
        moment = event.raised_at if event.condition == DOSE else event.occurred_at
        elapsed_s = (moment - live.started_at).total_seconds()
        event.sample = max(round(elapsed_s * study.sampling_rate_hz), EARLIEST_MARK)
        if event.strip_start is not None:
            open_strip(
                event, Occurrence.at(Condition.SYMPTOM, event.sample), study.sampling_rate_hz
            )
        if event.condition != Condition.SYNCOPE:  # which is part of its interview's entry
            write_diary(db, study, event, "Placed an entry made before the first signal came")


def write_diary(db: Session, study: StudyRow, event: EventRow, description: str) -> None:
    """Write or rewrite the diary entry of a press, an interview or a dose."""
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
    append_entry(
        db, study, PATIENT_DIARY, description, set_note("diary", entry, LIVE_PREFIX + event.key)
    )
