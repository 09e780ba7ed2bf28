"""Recordings from the watched folder: stored, then matched to an order or left to a person.

Every step can be run again after a crash. A recording's row and copy go once it is a study.
"""

import hashlib
import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from datetime import datetime
from pathlib import Path
from typing import Literal

from sqlalchemy.orm import Session

from overread.core.errors import CannotScan, MissingInformation, UnreadableFile
from overread.core.recording import Recording
from overread.formats import find_recordings
from overread.review.details import StudyDetails
from overread.review.values import Value
from overread.services.audit import audit
from overread.services.errors import AnotherPatient, Conflict, NotFound, WrongStage
from overread.services.intake import new_studies
from overread.services.intake.new_studies import IntakeOptions
from overread.services.lab import Lab
from overread.services.logs import log_error
from overread.services.outages import outage_of
from overread.services.patients.listings import Order, order_listings
from overread.services.patients.matching import match_order, why_closed
from overread.services.people import Person, Role
from overread.store import arrivals, studies
from overread.store.files import locked, make_folder, new_name, remove_folder, sync
from overread.store.folder_copies import copy_file
from overread.store.tables.patients import ArrivalRow, ArrivalStatus

WATCH_VARIABLE = "OVERREAD_WATCH_DIR"
WATCHER = Person(id=0, name="(watched folder)", full_name="", roles=(Role.TECHNICIAN,))
MOST_LISTED = 200
_CUT_SHORT = "cut short"  # in every reader's warning about a file that ends early


class WatchedFile(Value):
    id: int
    state: Literal["waiting", "refused"]
    file_name: str
    arrived_at: datetime
    reason: str
    details: StudyDetails | None
    """What the file says, if it could be read."""
    duration_s: float | None
    likely_orders: list[Order]


class WatchedFiles(Value):
    files: list[WatchedFile]
    total: int
    problem: str | None
    """Why the watched folder cannot be used now."""


def watched_folder() -> Path | None:
    setting = os.environ.get(WATCH_VARIABLE)
    return Path(setting).expanduser().resolve() if setting else None


def watching_problem() -> str | None:
    """Return why the watched folder cannot be used, if one is set and it cannot."""
    folder = watched_folder()
    if folder is None or os.access(f"{folder}/.", os.R_OK | os.W_OK | os.X_OK):
        return None
    return "The server cannot read and write its watched folder, so no file is taken from it."


def early_endings(recording: Recording) -> list[str]:
    """Return the recording's warnings that say its file is cut short."""
    return [warning for warning in recording.warnings if _CUT_SHORT in warning]


def receive(
    lab: Lab, paths: Sequence[Path], file_name: str, is_unchanged: Callable[[], bool]
) -> ArrivalRow | None:
    """Store one recording's files, and return its row; or None if they changed meanwhile."""
    partial = lab.folder.arrivals / f".{new_name()}.partial"
    make_folder(partial)
    try:
        facts = [(path.name, copy_file(path, partial / path.name).sha256) for path in paths]
        if not is_unchanged():
            return None
        name = hashlib.sha256(ascii(sorted(facts)).encode()).hexdigest()[:32]
        with _lock(lab, name):
            sync(partial)
            if not (lab.folder.arrivals / name).exists():
                partial.rename(lab.folder.arrivals / name)
            sync(lab.folder.arrivals)
            with lab.database.writing() as db:
                row = arrivals.arrival_in_folder(db, name)
                if row is None:
                    db.add(row := ArrivalRow(folder=name, file_name=file_name))
                elif row.status == ArrivalStatus.REFUSED:
                    row.status = ArrivalStatus.NEW
            return row
    finally:
        remove_folder(partial)


def refuse(lab: Lab, file_name: str, reason: str) -> ArrivalRow:
    """Record a file as refused without copying it, as when it cannot be opened."""
    folder = hashlib.sha256(file_name.encode()).hexdigest()[:32]
    with lab.database.writing() as db:
        row = arrivals.arrival_in_folder(db, folder) or ArrivalRow(folder=folder)
        row.file_name, row.status, row.reason = file_name, ArrivalStatus.REFUSED, reason
        db.add(row)
    return row


def match_arrival(lab: Lab, arrival: ArrivalRow) -> ArrivalRow | None:
    """Make a new arrival a study if its order is certain. Otherwise return it, with the reason."""
    with _lock(lab, arrival.folder):
        with lab.database.reading() as db:
            row = db.get(ArrivalRow, arrival.id)
        if row is None or row.status != ArrivalStatus.NEW:
            return row
        row.status, row.reason = _try_matching(lab, row)
        if not row.reason:
            _forget(lab, row)
            return None
        with lab.database.writing() as db:
            db.merge(row)
            audit(db, WATCHER.name, f"file_{row.status}", detail=f"file {row.id}")
        if row.status == ArrivalStatus.REFUSED:  # the original is set aside instead
            remove_folder(lab.folder.arrivals / row.folder)
        return row


def list_arrivals(lab: Lab) -> WatchedFiles:
    shown = ArrivalStatus.WAITING, ArrivalStatus.REFUSED
    with lab.database.reading() as db:
        files = [_listing(db, row) for row in arrivals.arrivals_at(db, *shown, limit=MOST_LISTED)]
        total = arrivals.count_for_people(db)
    return WatchedFiles(files=files, total=total, problem=watching_problem())


def accept_arrival(lab: Lab, arrival_id: int, person: Person, options: IntakeOptions) -> int:
    """Make a waiting file a study, on the order that `options` names or on none."""
    with _lock(lab, _require_arrival(lab, arrival_id).folder):
        row = _require_arrival(lab, arrival_id)
        if row.status != ArrivalStatus.WAITING:
            raise WrongStage("This file cannot be read, so it cannot become a study.")
        folder = lab.folder.arrivals / row.folder
        (study_id,) = new_studies.create_studies(lab, person, folder, options).study_ids
        _forget(lab, row, (person.name, "accept_file", study_id))
    return study_id


def discard_arrival(lab: Lab, arrival_id: int, person: Person) -> None:
    with _lock(lab, _require_arrival(lab, arrival_id).folder):
        _forget(lab, _require_arrival(lab, arrival_id), (person.name, "discard_file", None))


def _try_matching(lab: Lab, row: ArrivalRow) -> tuple[ArrivalStatus, str]:
    try:
        return ArrivalStatus.WAITING, _make_study_if_certain(lab, row)
    except (MissingInformation, AnotherPatient, Conflict, NotFound, WrongStage) as doubt:
        return ArrivalStatus.WAITING, _printable(str(doubt))
    except (UnreadableFile, CannotScan) as refusal:
        return ArrivalStatus.REFUSED, _printable(str(refusal))
    except Exception as error:  # one file must not hold up the rest for ever
        if outage_of(error):
            raise
        log_error("watched_file_failed", error, file=row.id)
        return ArrivalStatus.WAITING, "Overread failed on this file; the server's log says where."


def _make_study_if_certain(lab: Lab, row: ArrivalRow) -> str:
    """Return the doubt that stops it, or empty text once the recording is a study."""
    folder = lab.folder.arrivals / row.folder
    entry, *others = find_recordings(folder)
    if others:
        raise UnreadableFile(f"It holds {len(others) + 1} recordings. Export each by itself.")
    recording = new_studies.read_and_check(entry, IntakeOptions())
    details, sha256 = StudyDetails.from_recording(recording), new_studies.content_sha256(entry)
    row.contents = {"details": details.model_dump(mode="json"), "duration_s": recording.duration_s}
    with lab.database.reading() as db:
        if studies.study_in_folder(db, new_studies.folder_name(entry, sha256)):
            return ""
        twin = studies.first_with_content(db, sha256)
        match = match_order(db, Path(row.file_name).stem, details)
    doubts = [*early_endings(recording), *[f"It has the signal of study {twin}."] * bool(twin)]
    if doubt := " ".join([*doubts, match.doubt]).strip():
        return doubt
    options = IntakeOptions(accession_number=match.candidates[0].accession_number)
    new_studies.create_studies(lab, WATCHER, folder, options)
    return ""


def _listing(db: Session, row: ArrivalRow) -> WatchedFile:
    said = row.contents.get("details")
    details = StudyDetails.model_validate(said) if said else None
    likely = match_order(db, Path(row.file_name).stem, details or StudyDetails()).candidates
    return WatchedFile(
        id=row.id,
        state="waiting" if row.status == ArrivalStatus.WAITING else "refused",
        file_name=row.file_name,
        arrived_at=row.arrived_at,
        reason=row.reason.removeprefix(f"{Path(row.file_name).name}: "),
        details=details,
        duration_s=row.contents.get("duration_s"),
        likely_orders=order_listings(db, [order for order in likely if not why_closed(db, order)]),
    )


def _require_arrival(lab: Lab, arrival_id: int) -> ArrivalRow:
    with lab.database.reading() as db:
        row = db.get(ArrivalRow, arrival_id)
    if row is None or row.status == ArrivalStatus.NEW:
        raise NotFound("This file is no longer waiting: someone has dealt with it.")
    return row


def _forget(lab: Lab, row: ArrivalRow, event: tuple[str, str, int | None] | None = None) -> None:
    with lab.database.writing() as db:
        db.delete(db.get_one(ArrivalRow, row.id))
        if event:
            audit(db, *event, detail=f"file {row.id}")
    remove_folder(lab.folder.arrivals / row.folder)


def _lock(lab: Lab, folder: str) -> AbstractContextManager[bool]:
    """Exclude other threads and servers from an arrival. Sixteen lock files serve them all."""
    return locked(lab.folder.arrivals / f".lock-{folder[0]}")


def _printable(text: str) -> str:
    return text.replace("\0", "").encode(errors="replace").decode()
