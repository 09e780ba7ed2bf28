"""A live study that a monitor has leased: each analysis is stored in one transaction."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import cast

from sqlalchemy import update
from sqlalchemy.orm import Session

from overread.analysis.methods import DEFAULT_METHOD
from overread.monitor.engines import LIVE_SUFFIX, Engine
from overread.monitor.protocol import Protocol
from overread.monitor.rhythms import Limits
from overread.monitor.stream_analyser import Analysis, Memory, StreamAnalyser, recalled_s
from overread.review.history.log import Step
from overread.review.history.operations import AdoptScan
from overread.services.lab import Lab
from overread.services.live.diary import place_early_entries
from overread.services.live.events import act_on, follow, keep_strips
from overread.services.live.notes import (
    MONITOR,
    append_entry,
    flag_on_worklist,
    note_start,
)
from overread.services.live.studies import require_live, signal_of
from overread.services.studies.opening import current_details
from overread.services.studies.scans import queue_scan
from overread.services.studies.transitions import change_stage, set_awaiting_call
from overread.store import live_labels
from overread.store.live_labels import LIVE_SCAN
from overread.store.scan_file import save_scan
from overread.store.signal_file import SignalFile
from overread.store.tables.live import LiveRow, MemoryRow
from overread.store.tables.studies import ScanRow, ScanStatus, Stage, StudyRow


class LostLease(Exception):
    """Another monitor has the study now."""


class LeasedStudy:
    """A study's analyser and position. Discard it after an error: it may be ahead of the rows."""

    def __init__(self, lab: Lab, monitor: str, study_id: int) -> None:
        self._lab, self._monitor, self.study_id = lab, monitor, study_id
        with lab.database.reading() as db:
            study, live = require_live(db, study_id)
            self._signal, limits = signal_of(lab, study, live), _limits(db, study)
            recalled = round(recalled_s(limits) * study.sampling_rate_hz)
            memory = db.get_one(MemoryRow, study_id)
            self.analyser = StreamAnalyser(
                cast(Engine, live.engine),
                study.sampling_rate_hz,
                limits,
                memory=Memory.model_validate_json(memory.memory),
                settled=live_labels.read_labels(db, study, study.sample_count - recalled),
            )
        self._revision, self._rate_hz = study.revision, study.sampling_rate_hz
        self._received, self._is_ending = 0, False
        self._received_s = self._analysed_s = time.monotonic()

    def read_new_signal(
        self, db: Session, *, received: int, revision: int, is_ending: bool
    ) -> None:
        """Feed newly received samples to the analyser, and reload changed thresholds."""
        if revision != self._revision:
            self.analyser.limits = _limits(db, db.get_one(StudyRow, self.study_id))
        if received != self._received:
            self._received_s = time.monotonic()
            self.analyser.feed(self._signal.recording(db, received))
        self._received, self._revision, self._is_ending = received, revision, is_ending

    def lateness(self, routine_s: float) -> float | None:
        """Return the time since the last analysis over its interval, or None if none is due.

        It goes by the clock and not by the signal, so that one study's backlog delays no other.
        """
        chunk_s = self._signal.stream.chunk_samples / self._rate_hz
        has_stopped = time.monotonic() - self._received_s > 2 * chunk_s
        if self._is_ending or self.analyser.is_due(self._received, 0 if has_stopped else routine_s):
            return (time.monotonic() - self._analysed_s) / self.analyser.interval_s(routine_s)
        return None

    def analyse(self, protocol: Protocol, at: datetime) -> None:
        """Analyse the new signal, store the settled labels, and act on what was found."""
        self._analysed_s = time.monotonic()
        if self._is_ending:
            # In a restored lab the file can hold more than the database knows of.
            stored = SignalFile(self._signal.folder).header.sample_count
            self._received = max(self._received, stored)
        if self.analyser.settled_sample == self._received:
            self._finish()
            return
        self.analyser.triggers_on_any_ectopy = protocol.alerts_on_ectopy
        with self._lab.database.reading() as db:
            recording = self._signal.recording(db, self._received)
            analysis = self.analyser.analyse(recording, is_last=self._is_ending)
            chunks = self._signal.chunks(db, 0, analysis.stop_sample)
        self._signal.store(chunks, analysis.stop_sample)
        length = self._signal.stream.chunk_samples
        with self._locked(analysis.start_sample) as (db, study, live):
            self._signal.forget(db, [n for n in chunks if (n + 1) * length <= analysis.stop_sample])
            if analysis.stop_sample > analysis.start_sample:
                _settle(db, study, live, analysis)
            for occurrence in analysis.begun:
                act_on(db, study, live, protocol, occurrence, at)
            for occurrence in analysis.continued:
                follow(db, study, occurrence)
            keep_strips(db, study, is_last=False)
            memory = update(MemoryRow).values(memory=self.analyser.memory.model_dump_json())
            db.connection().execute(memory.filter_by(study_id=study.id))
            live.looked_samples, live.waiting_since = self.analyser.analysed_sample, at
            live.rate_bpm, live.ongoing = analysis.rate_bpm, list(analysis.ongoing)
        if analysis.start_sample == 0:
            self._revision = -1  # the start time is known now

    def _finish(self) -> None:
        """Hand the study to the usual workflow, with the live labels as its first scan."""
        with self._lab.database.reading() as db:
            study = db.get_one(StudyRow, self.study_id)
            chunks = self._signal.chunks(db, 0, study.sample_count)
            scan = live_labels.live_scan(db, study)
        self._signal.store(chunks, study.sample_count)
        if study.sample_count:
            save_scan(scan, self._lab.folder.study(study.folder).scan(LIVE_SCAN))
        with self._locked(study.sample_count) as (db, study, live):
            self._signal.forget(db, list(chunks))
            live_labels.forget_labels(db, study.id)
            keep_strips(db, study, is_last=True)
            live.monitor, live.rate_bpm, live.ongoing = None, None, []
            if study.sample_count:
                change_stage(db, study, Stage.SCANNING)
                append_entry(db, study, Step.END_LIVE, f"Ended by {live.ended_by}")
                queue_scan(self._lab, db, study, DEFAULT_METHOD, (), MONITOR, MONITOR)
            else:
                # No call can be recorded without a scan. The alert of a faint still waits.
                change_stage(db, study, Stage.CANCELLED)
                set_awaiting_call(db, study, False)
                append_entry(db, study, Step.CANCEL, "The recorder never sent any signal")

    @contextmanager
    def _locked(self, settled_sample: int) -> Iterator[tuple[Session, StudyRow, LiveRow]]:
        with self._lab.database.writing() as db:
            study, live = require_live(db, self.study_id, lock=True)
            if (live.monitor, study.sample_count) != (self._monitor, settled_sample):
                raise LostLease
            yield db, study, live


def _settle(db: Session, study: StudyRow, live: LiveRow, analysis: Analysis) -> None:
    if not study.sample_count:
        note_start(study, live)
        place_early_entries(db, study, live)
        method = live.engine + LIVE_SUFFIX
        db.add(
            ScanRow(
                study_id=study.id,
                number=LIVE_SCAN,
                method=method,
                leads=[],
                status=ScanStatus.DONE,
                progress=1,
                version=live_labels.VERSION,
                requested_by=MONITOR,
                requested_as=MONITOR,
            )
        )
        description = f"Scan {LIVE_SCAN}: {method} {live_labels.VERSION}"
        append_entry(db, study, Step.ADOPT_SCAN, description, AdoptScan(scan_number=LIVE_SCAN))
    live_labels.add_labels(db, study, analysis)
    for urgency, title in analysis.settled_critical:
        flag_on_worklist(db, study, urgency, title)
    study.sample_count = analysis.stop_sample


def _limits(db: Session, study: StudyRow) -> Limits:
    notes = current_details(db, study)
    return Limits(
        thresholds=notes.thresholds,
        known_af=notes.details.patient.known_af,
        clock=notes.clock(study.sampling_rate_hz),
        has_pacemaker=notes.details.patient.is_paced_by_device,
        lower_rate_bpm=notes.details.patient.device_lower_rate_bpm,
    )
