"""From uploaded files to studies that wait for their scan."""

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NoReturn

from overread.analysis.methods import DEFAULT_METHOD
from overread.core.errors import CannotScan, MissingInformation, UnreadableFile
from overread.core.recording import Recording
from overread.formats import files_of, find_recordings, read, write_wfdb
from overread.formats.existing_labels import find_labels
from overread.review.details import StudyDetails
from overread.review.notes import DiaryEntry, Notes
from overread.review.values import LeadNames, Line, Value
from overread.services.audit import audit
from overread.services.intake.uploads import temporary_upload
from overread.services.lab import Lab
from overread.services.patients.matching import match_order
from overread.services.patients.order_link import place_study, require_joinable
from overread.services.patients.orders import require_order
from overread.services.people import READERS, Person
from overread.services.settings import lab_settings, read_settings
from overread.services.studies.file_labels import FILE_LABELS, require_labels
from overread.services.studies.scans import check_request, queue_scan
from overread.services.studies.stored_files import hash_new_files
from overread.simulate import demo
from overread.store import studies
from overread.store.files import has_room, keep_copy
from overread.store.folder_copies import sha256_of
from overread.store.patients import lock_patients
from overread.store.signal_file import convert, stored_bytes
from overread.store.tables.studies import Stage, StudyRow

PROBE_SAMPLES = 2048
# Opening these parses every sample, so the signal is stored at once rather than by the scan.
PARSED_WHOLE = ("text", "polar")
SIMULATED_IDENTIFIER = "SIMULATED"  # what `overread simulate` writes as the patient's


class IntakeOptions(Value):
    method: Line = DEFAULT_METHOD
    """One of `/methods`, or `annotations` to review the beat labels that came with the file.
    Left out, it is the lab's `scan_method`."""
    leads: LeadNames | None = None
    """The channels to read as ECG leads, where not all are wanted or none is recognised."""
    fs: float | None = None
    """The sampling rate in Hz, for a file that does not give it."""
    unit: Line | None = None
    """The unit of the samples, such as mV or uV, for a file that does not give it."""
    accession_number: Line | None = None
    """The order that the recording is for. Without one, it joins an order only if that is certain:
    by the file's name, or by its patient's identifier and birth date."""
    despite_mismatch: bool = False
    """Join that order even though the file's own details contradict it."""


@dataclass(slots=True)
class Intake:
    """The studies made from an upload, and the errors of its refused recordings."""

    study_ids: list[int] = field(default_factory=list)
    refused: list[UnreadableFile | CannotScan] = field(default_factory=list)


def create_studies(
    lab: Lab, person: Person, folder: Path, options: IntakeOptions, *, find_orders: bool = False
) -> Intake:
    """Make a study of each readable recording in a folder, and queue its scan.

    It raises and makes nothing if none is readable, or if one needs a rate, unit or leads.
    """
    if "method" not in options.model_fields_set:
        options = options.model_copy(update={"method": read_settings(lab)[0].scan_method})
    intake, readable, entries = Intake(), [], find_recordings(folder)
    is_batch = len(entries) > 1
    if is_batch and options.accession_number:
        raise UnreadableFile(f"An order takes one recording, and these are {len(entries)}.")
    for entry in entries:
        try:
            recording = read_and_check(entry, options)
            readable.append((entry, _without_signal(recording) if is_batch else recording))
        except MissingInformation:
            raise
        except (UnreadableFile, CannotScan) as error:
            intake.refused.append(error)
    if not readable:
        raise intake.refused[0]
    for entry, recording in readable:
        is_parsed = not is_batch and recording.format in PARSED_WHOLE
        study_id = _create_study(
            lab, person, entry, recording, options, store_signal=is_parsed, find_order=find_orders
        )
        intake.study_ids.append(study_id)
    return intake


def create_demo_study(lab: Lab, person: Person) -> Intake:
    with temporary_upload(lab, person) as folder:
        write_wfdb(demo().recording, folder, "simulated-demo")
        return create_studies(lab, person, folder, IntakeOptions())


def read_and_check(entry: Path, options: IntakeOptions) -> Recording:
    """Open a recording; raise if its ends are unreadable or the method does not suit it."""
    recording = read(entry, fs=options.fs, unit=options.unit, leads=options.leads)
    # A header can be sound over a signal that is not; its two ends catch most of that at once.
    recording.read_mv(0, PROBE_SAMPLES)
    recording.read_mv(recording.sample_count - PROBE_SAMPLES, recording.sample_count)
    check_request(options.method, recording.leads, ())
    if options.method == FILE_LABELS:
        require_labels(entry, recording)
    return recording


def _without_signal(recording: Recording) -> Recording:
    """Return the recording without its source, to free its arrays and temporary files."""

    def closed(start: int, stop: int) -> NoReturn:
        raise ValueError("the recording has been closed")

    return replace(recording, source=closed)


def _create_study(
    lab: Lab,
    person: Person,
    entry: Path,
    recording: Recording,
    options: IntakeOptions,
    *,
    store_signal: bool,
    find_order: bool,
) -> int:
    sha256, described = content_sha256(entry), StudyDetails.from_recording(recording)
    name, despite_mismatch = folder_name(entry, sha256), options.despite_mismatch
    with lab.database.reading() as db:
        if earlier := studies.study_in_folder(db, name):
            return earlier
        if options.accession_number:  # refuse before any file is stored
            wanted = require_order(db, options.accession_number)
            require_joinable(db, wanted, described, despite_mismatch=despite_mismatch)
    files = lab.folder.study(name)
    labels = find_labels(entry, recording)
    label_files = (labels.file, labels.rhythm_file) if labels else ()
    for path in {entry, *files_of(entry), *filter(None, label_files)}:
        keep_copy(path, files.upload)
    values = recording.sample_count * len(recording.leads)
    if store_signal and has_room(lab.folder.studies, stored_bytes(values)):
        convert(recording, files.signal)
    diary = {
        f"mark-{number}": DiaryEntry(text=mark.text.replace("\0", "")[:200], sample=mark.sample)
        for number, mark in enumerate(recording.marks, start=1)
    }
    with lab.database.writing() as db:
        lock_patients(db)
        row = StudyRow(
            folder=files.root.name,
            stage=Stage.SCANNING,
            uploaded_by=person.name,
            simulated=described.patient.identifier == SIMULATED_IDENTIFIER,
            file_name=entry.name,
            read_options=options.model_dump(include={"fs", "unit", "leads"}),
            content_sha256=sha256,
            duplicate_of=studies.first_with_content(db, sha256),
            format=recording.format,
            sampling_rate_hz=recording.sampling_rate_hz,
            sample_count=recording.sample_count,
            leads=list(recording.leads),
            warnings=list(recording.warnings),
        )
        order = None
        if options.accession_number:
            order = require_order(db, options.accession_number)
        elif find_order and not row.duplicate_of:
            order = match_order(db, entry.stem, described).certain
        details = place_study(
            db, person.name, row, order, described, despite_mismatch=despite_mismatch
        )
        notes = Notes(details=details, thresholds=lab_settings(db).thresholds, diary=diary)
        row.uploaded_notes = notes.model_dump(mode="json")
        db.add(row)
        db.flush()
        queue_scan(lab, db, row, options.method, (), person.name, person.acting_as(*READERS))
        audit(db, person.name, "upload", row.id, f"order {order.id}" if order else "")
    hash_new_files(lab, row.id)
    return row.id


def folder_name(entry: Path, sha256: str) -> str:
    """Name a study's folder after its upload, so that finishing twice makes no second study."""
    return hashlib.sha256(f"{entry}{sha256}".encode(errors="replace")).hexdigest()[:32]


def content_sha256(entry: Path) -> str:
    """Hash a recording's files, less a separate header, so that renaming changes nothing."""
    parts = files_of(entry)
    digests = [bytes.fromhex(sha256_of(path)) for path in parts[1:] or parts]
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()
