"""The one way in which a study changes: an entry appended to its log, under the study's lock."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC

from sqlalchemy.orm import Session

from overread.core.folding import folded
from overread.report.notes import call_records
from overread.review.details import StudyDetails
from overread.review.edit_commands.effects import effect_notices
from overread.review.guidance.screening import finding_probability
from overread.review.history.log import Entry
from overread.review.history.operations import Operation
from overread.review.state import StudyState
from overread.review.summary.calls import awaiting_call
from overread.review.summary.critical import critical_changes, critical_groups, study_urgency
from overread.review.summary.diary import diary_changes
from overread.services.audit import audit
from overread.services.errors import Conflict, WrongStage
from overread.services.lab import Lab
from overread.services.studies.opening import load_state, require_study, state_of_log
from overread.services.studies.patient_link import link_patient
from overread.services.studies.transitions import set_awaiting_call
from overread.store import studies
from overread.store.files import new_name
from overread.store.tables.base import now
from overread.store.tables.studies import Stage, StudyRow

_STAGE_REASONS = {
    Stage.LIVE: "is live; end it first",
    Stage.SCANNING: "is still being scanned",
    Stage.TO_EDIT: "is being edited, and has not been sent for review",
    Stage.TO_CONFIRM: "has been sent for review",
    Stage.SIGNED: "is signed, and so locked; a physician can amend it",
    Stage.FAILED: "could not be scanned",
    Stage.CANCELLED: "is cancelled",
    Stage.NOT_DIAGNOSTIC: "is closed as not diagnostic",
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Receipt:
    """What a change did. Repeating the request gives the same receipt."""

    revision: int
    description: str
    notices: list[str]


@dataclass(slots=True)
class Journal:
    """A locked study inside a transaction, to whose log entries can be appended."""

    lab: Lab
    db: Session
    row: StudyRow
    state_or_none: StudyState | None = field(repr=False)

    @property
    def state(self) -> StudyState:
        if self.state_or_none is None:
            raise WrongStage(f"Study {self.row.id} has no finished scan yet.")
        return self.state_or_none

    def state_of(self, log: Sequence[Entry]) -> StudyState:
        """Return the state that another log would give this study. Nothing is stored."""
        return state_of_log(self.lab, self.db, self.row, log, self.state) or self.state

    def require_stage(self, *stages: Stage) -> None:
        require_stage(self.row, *stages)

    def earlier_receipt(self, client_id: str | None) -> Receipt | None:
        """Return the receipt of the entry with this client id, if the request is a repeat."""
        row = studies.find_entry(self.db, self.row.id, client_id) if client_id else None
        if row is None:
            return None
        return Receipt(revision=row.revision, description=row.description, notices=row.notices)

    def append(
        self,
        action: str,
        description: str,
        *,
        author: str,
        role: str,
        client_id: str | None = None,
        operations: Sequence[Operation] = (),
        cancels: int | None = None,
        notices: Sequence[str] = (),
    ) -> Receipt:
        """Append an entry, rebuild the state, update the worklist's columns and audit it."""
        entry = Entry(
            revision=self.row.revision + 1,
            action=action,
            author=author,
            role=role,
            at=now(),
            description=description,
            operations=tuple(operations),
            cancels=cancels,
        )
        before, told = self.state_or_none, list(notices)
        earlier = before.log if before else self._entries()
        after = self.state_or_none = state_of_log(
            self.lab, self.db, self.row, [*earlier, entry], before
        )
        if before and after:
            told += [*critical_changes(before, after), *diary_changes(before, after)]
            told += effect_notices(operations, after)
            if _identity(before) != _identity(after):
                link_patient(self.db, self.row, after.notes.details.patient)
        if after:
            _copy_to_worklist(self.db, self.row, after)
        studies.add_entry(self.db, self.row, entry, client_id or new_name(), told)
        audit(self.db, author, action, self.row.id, f"revision {entry.revision}")
        return Receipt(revision=entry.revision, description=description, notices=told)

    def _entries(self) -> list[Entry]:
        return studies.read_entries(self.db, self.row.id, after=0, through=self.row.revision)


@contextmanager
def changing(lab: Lab, study_id: int) -> Iterator[Journal]:
    """Lock a study and yield its journal. All that is done inside commits, or nothing does."""
    if lab.states.get(study_id) is None:  # open it before taking a lock that others wait for
        with lab.database.reading() as db:
            load_state(lab, db, require_study(db, study_id))
    with lab.database.writing() as db:
        row = require_study(db, study_id, lock=True)
        journal = Journal(lab, db, row, load_state(lab, db, row))
        yield journal
    if journal.state_or_none:
        lab.states.put(study_id, journal.state_or_none)


def require_stage(row: StudyRow, *stages: Stage) -> None:
    if row.stage not in stages:
        raise WrongStage(f"Study {row.id} {_STAGE_REASONS[Stage(row.stage)]}.")


def require_revision(row: StudyRow, revision: int) -> None:
    if revision != row.revision:
        raise Conflict(f"The study has changed: it is at revision {row.revision}, not {revision}.")


def copy_details(row: StudyRow, details: StudyDetails) -> None:
    """Copy a study's details into its row, for the worklist and its search."""
    patient = details.patient
    row.patient_identifier, row.patient_name = patient.identifier, patient.name
    row.birth_date, row.start_date, row.kind = patient.birth_date, details.start_date, details.kind
    searchable = patient.identifier, patient.name, str(patient.birth_date or ""), row.file_name
    row.search_text = folded(" ".join(searchable))


def _identity(state: StudyState) -> tuple[object, ...]:
    patient = state.notes.details.patient
    return patient.identifier, patient.name, patient.birth_date


def _copy_to_worklist(db: Session, row: StudyRow, state: StudyState) -> None:
    copy_details(row, state.notes.details)
    groups = critical_groups(state)
    row.urgency = study_urgency(groups).value
    row.critical_titles = list(dict.fromkeys(group.title for group in groups))
    reached = [call.called_at for call in call_records(state) if call.outcome == "reached"]
    row.called_at = min((at.astimezone(UTC) for at in reached), default=None)
    set_awaiting_call(db, row, bool(awaiting_call(groups, state)))
    row.finding_chance = finding_probability(state) if row.kind == "strip" else 0
