"""The record of who saw, changed, signed and exported what."""

from sqlalchemy.orm import Session

from overread.services.lab import Lab
from overread.store.tables.lab import AuditRow

COMMAND_LINE = "(command line)"  # stands where a user's name would


def audit(
    db: Session, user_name: str, action: str, study_id: int | None = None, detail: str = ""
) -> None:
    """`detail` must hold no patient data: administrators read it, and it outlives the study."""
    db.add(AuditRow(user_name=user_name, action=action, study_id=study_id, detail=detail))


def audit_reading(
    lab: Lab, user_name: str, action: str, study_id: int | None = None, detail: str = ""
) -> None:
    """For what changes nothing else, and so has no transaction of its own."""
    with lab.database.writing() as db:
        audit(db, user_name, action, study_id, detail)
