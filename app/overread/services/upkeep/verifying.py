"""Checking every stored file of a lab, and rebuilding damaged signals from their uploads."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from overread.core.errors import OverreadError
from overread.core.scan import Progress, ignore_progress
from overread.services.audit import COMMAND_LINE, audit_reading
from overread.services.lab import Lab
from overread.services.logs import log
from overread.services.studies import stored_files
from overread.services.studies.opening import require_study
from overread.services.studies.rereading import read_upload, store_signal
from overread.store import studies
from overread.store.files import DamagedFile, has_room
from overread.store.signal_file import stored_bytes

WORKER = "(worker)"  # stands where a user's name would
ROUND_INTERVAL_S = 24 * 3600
STEP_STUDIES, STEP_S = 20, 1


@dataclass(slots=True)
class Verification:
    study_count: int = 0
    file_count: int = 0
    newly_hashed_count: int = 0
    damage: dict[int, list[DamagedFile]] = field(default_factory=dict)
    repairs: dict[int, str] = field(default_factory=dict)
    """By study: what became of the attempt to rebuild its signal."""


def verify(lab: Lab, *, repair: bool = False, progress: Progress = ignore_progress) -> Verification:
    """Hash every study's files. With `repair`, rebuild damaged signals."""
    with lab.database.reading() as db:
        study_ids = list(studies.folders_by_id(db))
    result = Verification(study_count=len(study_ids))
    for done, study_id in enumerate(study_ids, start=1):
        found = stored_files.check_files(lab, study_id, rehash=True)
        if repair and (outcome := rebuild_signal(lab, study_id, found.damage, by=COMMAND_LINE)):
            result.repairs[study_id] = outcome
            found = stored_files.check_files(lab, study_id, rehash=True)
        result.file_count += found.file_count
        result.newly_hashed_count += len(found.new_hashes)
        if found.damage:
            result.damage[study_id] = list(found.damage.values())
        progress(done / len(study_ids))
    return result


def rebuild_signal(lab: Lab, study_id: int, damaged: Iterable[Path], *, by: str) -> str | None:
    """Rebuild the signal if one of its files is damaged, and return how that went."""
    study = stored_files.inventory(lab, study_id)
    if study is None or not any(path.parent == study.files.signal for path in damaged):
        return None
    files, shape = study.files, study.shape
    if study.upload_name is None:
        return "A live recording has no upload to rebuild its signal from."
    if not has_room(lab.folder.studies, stored_bytes(shape.sample_count * len(shape.leads))):
        return "The disk has no room to rebuild the signal."
    with lab.database.reading() as db:
        options = require_study(db, study_id).read_options
    try:
        recording = read_upload(files, files.upload / study.upload_name, options, shape)
        store_signal(files, recording, overwrite=True)
    except OverreadError as error:
        return f"The signal was not rebuilt. {error}"
    audit_reading(lab, by, "rebuild_signal", study_id)
    log("signal_rebuilt", study_id=study_id)
    return "The signal was rebuilt from its upload."


@dataclass(slots=True)
class DailyFileCheck:
    """A worker's daily check of all studies, a few at a time and those newly found damaged first.

    It hashes files that have no hash, finds lost and cut ones, and rebuilds signals.
    """

    lab: Lab
    _waiting: list[str] = field(default_factory=list)  # folders, the next one last
    _seen_damaged: set[str] = field(default_factory=set)
    _next_round_s: float = 0

    def step(self) -> None:
        """Check the next few studies, and begin a new round once a day."""
        began_s = time.monotonic()
        if not self._waiting and began_s >= self._next_round_s:
            with self.lab.database.reading() as db:
                self._waiting = list(studies.folders_by_id(db).values())
            self._next_round_s, self._seen_damaged = began_s + ROUND_INTERVAL_S, set()
        damaged = set(stored_files.damaged_folders(self.lab))
        self._waiting += damaged - self._seen_damaged
        self._seen_damaged = damaged
        for _ in range(STEP_STUDIES):
            if self._waiting and time.monotonic() - began_s < STEP_S:
                self._check(self._waiting.pop())

    def _check(self, folder: str) -> None:
        lab = self.lab
        with lab.database.reading() as db:
            study_id = studies.study_in_folder(db, folder)
        if study_id is None:
            stored_files.forget_damage(lab, lab.folder.study(folder))
            return
        damage = stored_files.check_files(lab, study_id).damage
        if rebuild_signal(lab, study_id, damage, by=WORKER):
            damage = stored_files.check_files(lab, study_id).damage
        self._seen_damaged.discard(folder)
        if damage:
            self._seen_damaged.add(folder)
