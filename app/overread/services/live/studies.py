"""Starting a live study, its secrets, and ending it."""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field
from sqlalchemy.orm import Session

from overread.monitor.doses import Dose
from overread.monitor.engines import DEFAULT_ENGINE, Engine
from overread.review.details import StudyDetails, require_possible
from overread.review.notes import Notes
from overread.review.values import Line, Value
from overread.services.access.credentials import digest
from overread.services.audit import audit
from overread.services.errors import Conflict, NotFound, WrongStage
from overread.services.intake.new_studies import SIMULATED_IDENTIFIER
from overread.services.lab import Lab
from overread.services.patients.order_link import place_study
from overread.services.patients.orders import require_order
from overread.services.people import Person
from overread.services.settings import lab_settings
from overread.services.studies.opening import require_study
from overread.store.files import new_name
from overread.store.live import find_live
from overread.store.live_labels import LIVE_FORMAT
from overread.store.live_signal import LiveSignal, Stream
from overread.store.patients import lock_patients
from overread.store.signal_file import SignalFile, SignalHeader
from overread.store.tables.base import now
from overread.store.tables.live import LiveRow, MemoryRow
from overread.store.tables.studies import Stage, StudyRow

Doses = Annotated[list[Dose], Field(max_length=24)]


class LiveRequest(Value):
    stream: Stream
    details: StudyDetails = StudyDetails()
    """Without a start time, the study starts when its first sample was recorded."""
    engine: Engine = DEFAULT_ENGINE
    doses: Doses = Field(default_factory=list)
    accession_number: Line | None = None
    """The order from which the study takes its patient, referrer and indication."""


class StartedStudy(Value):
    """The two secrets are shown once; only their hashes are kept."""

    study_id: int
    recorder_token: str
    patient_token: str
    """The patient's page is /patient#TOKEN."""


def start_study(
    lab: Lab, person: Person, request: LiveRequest, *, is_demo: bool = False
) -> StartedStudy:
    """Create a live study, and return its recorder's and its patient's tokens."""
    require_possible(request.details)
    stream, files = request.stream, lab.folder.study(new_name())
    leads = [lead.name for lead in stream.leads]
    header = SignalHeader(sampling_rate_hz=stream.sampling_rate_hz, leads=leads, pacing_samples=[])
    SignalFile.create(files.signal, header)
    details = request.details.model_copy(update={"kind": "holter"})
    recorder_token, patient_token = secrets.token_urlsafe(32), secrets.token_urlsafe(32)
    with lab.database.writing() as db:
        lock_patients(db)
        order = require_order(db, request.accession_number) if request.accession_number else None
        study = StudyRow(
            folder=files.root.name,
            stage=Stage.LIVE,
            uploaded_by=person.name,
            simulated=details.patient.identifier == SIMULATED_IDENTIFIER,
            file_name="live recording",
            read_options={},
            content_sha256="",
            format=LIVE_FORMAT,
            sampling_rate_hz=stream.sampling_rate_hz,
            sample_count=0,
            leads=leads,
            warnings=[],
        )
        details = place_study(db, person.name, study, order, details)
        notes = Notes(details=details, thresholds=lab_settings(db).thresholds)
        study.uploaded_notes = notes.model_dump(mode="json")
        db.add(study)
        db.flush()
        db.add(
            LiveRow(
                study_id=study.id,
                engine=request.engine,
                stream=stream.model_dump(mode="json"),
                recorder_hash=digest(recorder_token),
                patient_hash=digest(patient_token),
                doses=[dose.model_dump(mode="json") for dose in request.doses],
                is_demo=is_demo,
            )
        )
        db.flush()
        db.add(MemoryRow(study_id=study.id, memory="{}"))
        audit(db, person.name, "start_live", study.id)
    return StartedStudy(
        study_id=study.id, recorder_token=recorder_token, patient_token=patient_token
    )


def require_live(db: Session, study_id: int, *, lock: bool = False) -> tuple[StudyRow, LiveRow]:
    """Return the rows of a study that is live, or once was."""
    study, live = require_study(db, study_id, lock=lock), find_live(db, study_id, lock=lock)
    if live is None:
        raise NotFound(f"Study {study_id} was never live.")
    return study, live


@contextmanager
def while_live(lab: Lab, study_id: int) -> Iterator[tuple[Session, StudyRow, LiveRow]]:
    """Yield a transaction with the study's rows locked; raise if the study has ended."""
    with lab.database.writing() as db:
        study, live = require_live(db, study_id, lock=True)
        if live.ended_at:
            raise WrongStage("This live study has ended.")
        yield db, study, live


def signal_of(lab: Lab, study: StudyRow, live: LiveRow) -> LiveSignal:
    folder = lab.folder.study(study.folder).signal
    return LiveSignal(study.id, Stream.model_validate(live.stream), folder)


def present_sample(study: StudyRow, live: LiveRow, at: datetime) -> int:
    """Return where the recorder is, whether or not it has sent that far; 0 before any chunk."""
    unsent_s = max((at - live.newest_at).total_seconds(), 0) if live.newest_at else 0
    return live.received_samples + round(unsent_s * study.sampling_rate_hz)


def renew_token(
    lab: Lab, study_id: int, person: Person, holder: Literal["recorder", "patient"]
) -> str:
    """Return a new token, which replaces the earlier one."""
    token = secrets.token_urlsafe(32)
    with while_live(lab, study_id) as (db, _, live):
        if holder == "recorder":
            live.recorder_hash = digest(token)
        else:
            live.patient_hash = digest(token)
        audit(db, person.name, "renew_live_token", study_id, holder)
    return token


def set_doses(
    lab: Lab,
    study_id: int,
    person: Person,
    doses: Sequence[Dose],
    *,
    was: Sequence[Dose] | None = None,
) -> None:
    """Replace the dose reminders; raise Conflict if they have changed since `was`."""
    with while_live(lab, study_id) as (db, _, live):
        stored = [Dose.model_validate(dose) for dose in live.doses]
        if was is not None and stored not in (list(was), list(doses)):
            listed = "; ".join(f"{dose.medicine} at {dose.at:%H:%M}" for dose in stored)
            raise Conflict(f"Someone else has changed the reminders, to: {listed or 'none'}.")
        live.doses = [dose.model_dump(mode="json") for dose in doses]
        audit(db, person.name, "set_doses", study_id)


def request_call(lab: Lab, study_id: int, person: Person) -> None:
    """Ask the patient, on their page, to call the clinic."""
    with while_live(lab, study_id) as (db, _, live):
        live.call_requested_at, live.call_seen_at = now(), None
        audit(db, person.name, "request_call", study_id)


def end_study(lab: Lab, study_id: int, by: str) -> None:
    """Stop taking chunks. The monitor then labels what is left, and queues the final scan."""
    with lab.database.writing() as db:
        _, live = require_live(db, study_id, lock=True)
        if live.ended_at is None:
            live.ended_at, live.ended_by = now(), by
            audit(db, by, "end_live", study_id)
