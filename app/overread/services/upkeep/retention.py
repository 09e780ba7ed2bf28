"""Archiving a study, and deleting it with its files."""

from datetime import datetime

from sqlalchemy.orm import Session

from overread.services.audit import audit
from overread.services.errors import NotReady, WrongStage
from overread.services.lab import Lab
from overread.services.people import Person, Role
from overread.services.settings import lab_settings
from overread.services.studies.opening import require_study
from overread.store import outbox, studies
from overread.store.files import remove_folder
from overread.store.live import waiting_alerts
from overread.store.patients import lock_patients
from overread.store.tables.base import now
from overread.store.tables.outbox import UNSETTLED
from overread.store.tables.studies import Stage, StudyRow
from overread.store.worklist import FINISHED_STAGES


def set_archived(lab: Lab, study_id: int, person: Person, *, archived: bool) -> None:
    """Take a finished study off the worklist, or put it back. Nothing is deleted."""
    with lab.database.writing() as db:
        row = require_study(db, study_id, lock=True)
        if row.archived == archived:
            return
        if archived and row.stage not in FINISHED_STAGES:
            raise WrongStage(f"Study {study_id} is still open; sign or cancel it first.")
        if archived and row.awaiting_call:
            raise NotReady(f"Study {study_id} has a finding that needs a call; record that first.")
        row.archived = archived
        audit(db, person.name, "archive" if archived else "unarchive", study_id)


def delete_study(
    lab: Lab, study_id: int, person: Person, *, keep_if_alerting: bool = False
) -> None:
    """Delete a study and its files. A worker removes any files that a crash leaves."""
    with lab.database.writing() as db:
        lock_patients(db)
        row = require_study(db, study_id, lock=True)
        detail = _require_deletable(db, row, person)
        if any(alert.study_id == study_id for alert in waiting_alerts(db)):
            if keep_if_alerting:
                raise NotReady(
                    f"Study {study_id} has a live alert that nobody has seen. "
                    "Acknowledge it on the Live board first."
                )
            detail += "; with live alerts waiting"
        if any(result.status in UNSETTLED for result in outbox.results_of(db, study_id)):
            raise NotReady(
                f"Study {study_id}'s report has not reached the health record. An administrator "
                "can send it again, or withdraw it, under Deliveries."
            )
        audit(db, person.name, "delete", study_id, detail)
        scans = studies.scans_of(db, study_id)
        studies.delete_study(db, row)
    lab.states.forget(study_id)
    remove_folder(lab.folder.study(row.folder).root)
    lab.jobs.forget(row, scans)


def _require_deletable(db: Session, row: StudyRow, person: Person) -> str:
    """Raise unless this person may delete the study now; return the audit's detail."""
    if row.stage == Stage.LIVE:
        raise WrongStage(f"Study {row.id} is still being recorded; end it first.")
    reports = studies.reports_of(db, row.id)
    if reports or row.stage == Stage.TO_CONFIRM:
        person.acting_as(Role.PHYSICIAN)
    if not reports:
        return "never signed"
    signed_at, years = reports[-1].signed_at, lab_settings(db).retention_years
    if now() < (kept_until := _years_after(signed_at, years)):
        raise NotReady(
            f"Study {row.id} is signed, and the lab's retention time keeps it until "
            f"{kept_until:%Y-%m-%d}. It can be archived meanwhile."
        )
    return f"last signed {signed_at:%Y-%m-%d}; retention_years {years}"


def _years_after(moment: datetime, years: int) -> datetime:
    try:
        return moment.replace(year=moment.year + years)
    except ValueError:  # from 29 February
        return moment.replace(year=moment.year + years, month=3, day=1)
