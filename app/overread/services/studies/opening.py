"""Opening a study: its row, its state and its signal."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from overread.core.scan import Scan
from overread.review.history.log import FROM_RECORDS, REDO, UNDO, Entry, in_force
from overread.review.history.operations import AdoptScan
from overread.review.notes import Notes
from overread.review.state import StudyState, apply_notes, build_state
from overread.services.errors import NotFound, WrongStage
from overread.services.lab import Lab
from overread.store import studies
from overread.store.file_hashes import require_unchanged
from overread.store.files import StudyFiles
from overread.store.live_labels import LIVE_FORMAT, live_scan
from overread.store.scan_file import load_scan
from overread.store.signal_file import SignalFile
from overread.store.tables.studies import Stage, StudyRow

_OF_DETAILS = ("set_details", "set_thresholds", FROM_RECORDS, UNDO, REDO)


@dataclass(frozen=True, slots=True)
class OpenStudy:
    """A study's row, its folder and its state at the row's revision."""

    row: StudyRow
    files: StudyFiles
    state: StudyState

    @property
    def signal(self) -> SignalFile:
        return SignalFile(self.files.signal)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.row.warnings, *self.state.scan.warnings]))


def require_study(db: Session, study_id: int, *, lock: bool = False) -> StudyRow:
    row = studies.find_study(db, study_id, lock=lock)
    if row is None:
        raise NotFound(f"There is no study {study_id}.")
    return row


def open_study(lab: Lab, study_id: int) -> OpenStudy:
    with lab.database.reading() as db:
        row = require_study(db, study_id)
        return OpenStudy(row, lab.folder.study(row.folder), require_state(lab, db, row))


def open_signal(lab: Lab, study_id: int) -> SignalFile:
    """Return a study's signal, without the cost of opening its labels."""
    with lab.database.reading() as db:
        row = require_study(db, study_id)
    folder = lab.folder.study(row.folder).signal
    if row.stage not in (Stage.TO_EDIT, Stage.TO_CONFIRM, Stage.SIGNED) and not folder.is_dir():
        raise WrongStage(f"The signal of study {study_id} has not been read yet.")
    return SignalFile(folder)


def require_state(lab: Lab, db: Session, row: StudyRow) -> StudyState:
    state = load_state(lab, db, row)
    if state is None:
        raise WrongStage(f"Study {row.id} has no finished scan yet.")
    return state


def load_state(lab: Lab, db: Session, row: StudyRow) -> StudyState | None:
    """Return the state at the row's committed revision, or None before the first scan."""
    known = lab.states.get(row.id)
    if known and known.revision == row.revision and not _has_grown(row, known):
        return known
    with lab.states.building(row.id):
        known = lab.states.get(row.id)
        if known and known.revision == row.revision and not _has_grown(row, known):
            return known
        log = list(known.log[: row.revision]) if known else []
        log += studies.read_entries(db, row.id, after=len(log), through=row.revision)
        state = state_of_log(lab, db, row, log, known)
        if state:
            lab.states.put(row.id, state)
        return state


def current_details(db: Session, study: StudyRow) -> Notes:
    """Return notes in which only the details and the thresholds are up to date."""
    log = studies.entries_of_actions(db, study.id, _OF_DETAILS)
    operations = [op for entry in in_force(log) for op in entry.operations]
    return apply_notes(Notes.model_validate(study.uploaded_notes), operations)


def state_of_log(
    lab: Lab, db: Session, row: StudyRow, log: Sequence[Entry], previous: StudyState | None
) -> StudyState | None:
    """Return the state that a log gives, reusing `previous`; None if it adopts no scan."""
    if not any(isinstance(op, AdoptScan) for entry in log for op in entry.operations):
        return None
    files = lab.folder.study(row.folder)

    def read_scan(number: int) -> Scan:
        if row.stage == Stage.LIVE:
            growing = live_scan(db, row)
            if not files.scan(number).exists():  # or else it has ended, and its rows may be gone
                return growing
        return load_scan(require_unchanged(files, files.scan(number)))

    return build_state(
        log,
        Notes.model_validate(row.uploaded_notes),
        row.uploaded_at.date(),
        read_scan,
        previous=None if previous and _has_grown(row, previous) else previous,
    )


def _has_grown(row: StudyRow, state: StudyState) -> bool:
    """Return whether a live study has more labels than this state, which no entry records."""
    return row.format == LIVE_FORMAT and state.scan.sample_count != row.sample_count
