"""The changes of a study that other systems hear of, each stored with its outbox row."""

from sqlalchemy.orm import Session

from overread.store import outbox, studies
from overread.store.tables.base import now
from overread.store.tables.outbox import MessageKind
from overread.store.tables.studies import Stage, StudyRow


def change_stage(db: Session, study: StudyRow, stage: Stage) -> None:
    """Move a locked study to a stage. Signing queues its latest report for the health record."""
    study.stage = stage
    if stage is Stage.SIGNED:
        report = studies.reports_of(db, study.id)[-1]
        if not report.snapshot["research_recording"]:
            outbox.enqueue(db, MessageKind.RESULT, study.id, report_number=report.number)


def set_awaiting_call(db: Session, study: StudyRow, is_awaiting: bool) -> None:
    """Raise or clear a locked study's call-now flag. Raising it queues a notification."""
    if is_awaiting and not study.awaiting_call:
        outbox.enqueue(db, MessageKind.CALL_NOW, study.id)
        study.call_needed_at = study.call_needed_at or now()
    elif not is_awaiting and study.called_at is None:  # it was dismissed, or edited away
        study.call_needed_at = None
    study.awaiting_call = is_awaiting
