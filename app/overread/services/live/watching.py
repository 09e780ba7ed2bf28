"""One live study in the hands of a monitor: from a look to the database, in one transaction."""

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
from overread.monitor.watch import Look, Memory, Watch, recalled_s
from overread.review.clock import Clock
from overread.review.history.log import Step
from overread.review.history.operations import AdoptScan
from overread.services.lab import Lab
from overread.services.live.events import act_on, follow, keep_strips
from overread.services.live.notes import MONITOR, append_entry, current_details, note_start
from overread.services.live.studies import require_live, signal_of
from overread.services.studies.scans import queue_scan
from overread.store import live_labels
from overread.store.live_labels import LIVE_SCAN
from overread.store.scan_file import save_scan
from overread.store.signal_file import SignalFile
from overread.store.tables.live import LiveRow, MemoryRow
from overread.store.tables.studies import ScanRow, ScanStatus, Stage, StudyRow


class LostLease(Exception):
    """Another monitor has the study now."""


class Watching:
    """After any error, drop it: what it knows may be ahead of what was committed."""

    def __init__(self, lab: Lab, monitor: str, study_id: int) -> None:
        self._lab, self._monitor, self.study_id = lab, monitor, study_id
        with lab.database.reading() as db:
            study, live = require_live(db, study_id)
            self._signal, limits = signal_of(lab, study, live), _limits(db, study)
            recalled = round(recalled_s(limits) * study.sampling_rate_hz)
            memory = db.get_one(MemoryRow, study_id)
            self.watch = Watch(
                cast(Engine, live.engine),
                study.sampling_rate_hz,
                limits,
                memory=Memory.model_validate_json(memory.memory),
                settled=live_labels.read_labels(db, study, study.sample_count - recalled),
            )
        self._revision, self._rate_hz = study.revision, study.sampling_rate_hz
        self._received, self._is_ending = 0, False
        self._heard_s = self._looked_s = time.monotonic()

    def hear(self, db: Session, *, received: int, revision: int, is_ending: bool) -> None:
        if revision != self._revision:
            self.watch.limits = _limits(db, db.get_one(StudyRow, self.study_id))
        if received != self._received:
            self._heard_s = time.monotonic()
            self.watch.listen(self._signal.recording(db, received))
        self._received, self._revision, self._is_ending = received, revision, is_ending

    def lateness(self, routine_s: float) -> float | None:
        """None unless a look is due. By the clock, so that a backlog holds nobody else up."""
        chunk_s = self._signal.stream.chunk_samples / self._rate_hz
        has_stopped = time.monotonic() - self._heard_s > 2 * chunk_s
        if self._is_ending or self.watch.is_due(self._received, 0 if has_stopped else routine_s):
            return (time.monotonic() - self._looked_s) / self.watch.interval_s(routine_s)
        return None

    def look(self, protocol: Protocol, at: datetime) -> None:
        self._looked_s = time.monotonic()
        if self._is_ending:
            # In a restored lab the file can hold more than the database knows of.
            stored = SignalFile(self._signal.folder).header.sample_count
            self._received = max(self._received, stored)
        if self.watch.settled_sample == self._received:
            self._finish()
            return
        self.watch.wakes_for_any_ectopy = protocol.alerts_on_ectopy
        with self._lab.database.reading() as db:
            recording = self._signal.recording(db, self._received)
            look = self.watch.look(recording, is_last=self._is_ending)
            chunks = self._signal.chunks(db, 0, look.stop_sample)
        self._signal.store(chunks, look.stop_sample)
        length = self._signal.stream.chunk_samples
        with self._holding(look.start_sample) as (db, study, live):
            self._signal.forget(db, [n for n in chunks if (n + 1) * length <= look.stop_sample])
            if look.stop_sample > look.start_sample:
                _settle(db, study, live, look)
            for occurrence in look.begun:
                act_on(db, study, live, protocol, occurrence, at)
            for occurrence in look.continued:
                follow(db, study, occurrence)
            keep_strips(db, study, is_last=False)
            memory = update(MemoryRow).values(memory=self.watch.memory.model_dump_json())
            db.connection().execute(memory.filter_by(study_id=study.id))
            live.looked_samples, live.waiting_since = self.watch.looked_sample, at
            live.rate_bpm, live.ongoing = look.rate_bpm, list(look.ongoing)
        if look.start_sample == 0:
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
        with self._holding(study.sample_count) as (db, study, live):
            self._signal.forget(db, list(chunks))
            live_labels.forget_labels(db, study.id)
            keep_strips(db, study, is_last=True)
            live.monitor, live.rate_bpm, live.ongoing = None, None, []
            if study.sample_count:
                study.stage = Stage.SCANNING
                append_entry(db, study, Step.END_LIVE, f"Ended by {live.ended_by}")
                queue_scan(self._lab, db, study, DEFAULT_METHOD, (), MONITOR, MONITOR)
            else:
                study.stage = Stage.CANCELLED
                append_entry(db, study, Step.CANCEL, "The recorder never sent any signal")

    @contextmanager
    def _holding(self, settled_sample: int) -> Iterator[tuple[Session, StudyRow, LiveRow]]:
        with self._lab.database.writing() as db:
            study, live = require_live(db, self.study_id, lock=True)
            if (live.monitor, study.sample_count) != (self._monitor, settled_sample):
                raise LostLease
            yield db, study, live


def _settle(db: Session, study: StudyRow, live: LiveRow, look: Look) -> None:
    if not study.sample_count:
        note_start(study, live)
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
    live_labels.add_labels(db, study, look)
    study.sample_count = look.stop_sample


def _limits(db: Session, study: StudyRow) -> Limits:
    notes = current_details(db, study)
    return Limits(
        thresholds=notes.thresholds,
        known_af=notes.details.patient.known_af,
        clock=Clock.of(notes.details, study.sampling_rate_hz),
    )
