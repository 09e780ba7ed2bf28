"""The record of who saw, changed, signed and exported what."""

import logging

from sqlalchemy.orm import Session

from overread.services.lab import Lab
from overread.services.logs import log
from overread.services.outages import unless_unwritable
from overread.services.writability import try_writing
from overread.store.tables.base import now
from overread.store.tables.lab import AuditRow

COMMAND_LINE = "(command line)"  # stands where a user's name would


def audit(
    db: Session, user_name: str, action: str, study_id: int | None = None, detail: str = ""
) -> None:
    """Add an audit event in the caller's transaction.

    `detail` must hold no patient data: administrators read it, and it outlives the study.
    """
    db.add(AuditRow(user_name=user_name, action=action, study_id=study_id, detail=detail))


def audit_reading(
    lab: Lab, user_name: str, action: str, study_id: int | None = None, detail: str = ""
) -> None:
    """Record an audit event in its own transaction, or later if the database refuses writes."""
    with unless_unwritable():
        with lab.database.writing() as db:
            audit(db, user_name, action, study_id, detail)
        if lab.unstored.audit_events:
            try_writing(lab)
        return
    audit_later(lab, user_name, action, study_id, detail)


def audit_later(
    lab: Lab, user_name: str, action: str, study_id: int | None = None, detail: str = ""
) -> None:
    """Keep an event until the database takes writes, and log it in case the server stops first."""
    log("audit_delayed", logging.WARNING, user=user_name, action=action, study_id=study_id)
    lab.unstored.audit_events.append(
        AuditRow(at=now(), user_name=user_name, action=action, study_id=study_id, detail=detail)
    )
