"""Checking that a study's stored files exist and are unchanged.

A live recording gets its hashes once it has ended; until then only its length is checked. Files
from 0.1.0 are hashed if they open: a PDF must have its signed hash, a scan its zip's checksums, and
a signal agree with its stored extremes. An upload is taken as it is.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from sqlalchemy.orm import Session

from overread.store import studies
from overread.store.file_hashes import Hashes, add_hashes, hash_of, read_hashes
from overread.store.files import DamagedFile, StudyFiles, is_partial, reading_stored
from overread.store.live_labels import LIVE_FORMAT
from overread.store.scan_file import load_episodes, load_scan
from overread.store.signal_file import SignalFile, SignalShape
from overread.store.tables.studies import ScanStatus, Stage, StudyRow


@dataclass(frozen=True, slots=True, kw_only=True)
class Inventory:
    """What a study's rows say that its folder holds."""

    study_id: int
    files: StudyFiles
    stage: str
    upload_name: str | None
    """None for a live recording."""
    shape: SignalShape
    scan_numbers: list[int]
    pdf_sha256_by_folder: dict[str, str]

    @classmethod
    def of(cls, db: Session, row: StudyRow, files: StudyFiles) -> "Inventory":
        scans, reports = studies.scans_of(db, row.id), studies.reports_of(db, row.id)
        return cls(
            study_id=row.id,
            files=files,
            stage=row.stage,
            upload_name=None if row.format == LIVE_FORMAT else row.file_name,
            shape=shape_of(row),
            scan_numbers=[scan.number for scan in scans if scan.status == ScanStatus.DONE],
            pdf_sha256_by_folder={report.folder: report.pdf_sha256 for report in reports},
        )


def shape_of(row: StudyRow) -> SignalShape:
    return SignalShape(row.sampling_rate_hz, row.sample_count, tuple(row.leads))


@dataclass(slots=True)
class StudyCheck:
    """What the check of one study found."""

    damage: dict[Path, DamagedFile] = field(default_factory=dict)
    new_hashes: Hashes = field(default_factory=dict)
    """Of the files that had none, and open."""
    file_count: int = 0

    def attempt(self, check: Callable[[], object]) -> bool:
        """Run a check, record any damage that it raises, and return whether it passed."""
        try:
            check()
        except DamagedFile as error:
            self.damage.setdefault(error.path, error)
            return False
        return True


def check_study(study: Inventory, *, rehash: bool, record: bool) -> StudyCheck:
    """Check each file that has a hash by its size and, with `rehash`, its content.

    A file with none must open, and with `record` it then gets one.
    """
    files, found, known = study.files, StudyCheck(), Hashes()
    if study.stage == Stage.LIVE or not study.shape.sample_count:  # the signal is still changing
        found.attempt(lambda: SignalFile(files.signal).check_sizes())
        return found
    has_list = found.attempt(lambda: known.update(read_hashes(files)))
    for name, recorded in known.items():
        found.attempt(partial(_compare, files.root / name, *recorded, rehash=rehash))

    def adopt(path: Path) -> None:
        found.new_hashes[files.name_of(path)] = hash_of(path)

    for path, opens in _single_files(study):
        if files.name_of(path) not in known and found.attempt(partial(opens, path)):
            found.attempt(partial(adopt, path))
    has_signal = study.scan_numbers or files.signal.exists()
    is_signal_known = any(name.startswith(f"{files.signal.name}/") for name in known)
    if has_signal and not is_signal_known and found.attempt(partial(_open_signal, study, record)):
        for path in _finished_files(files.signal):
            found.attempt(partial(adopt, path))
    found.file_count = len(known | found.new_hashes)
    if record and has_list and found.new_hashes:
        add_hashes(files, found.new_hashes)
    return found


def _compare(path: Path, sha256: str, size: int | None = None, *, rehash: bool = True) -> None:
    with reading_stored(path):
        is_same = size in (None, path.stat().st_size)
    if not is_same or (rehash and hash_of(path).sha256 != sha256):
        raise DamagedFile(path, "has changed")


def _single_files(study: Inventory) -> Iterator[tuple[Path, Callable[[Path], object]]]:
    """Yield each file but the signal's, with a function that raises if it does not open."""
    files = study.files
    if study.upload_name:
        for path in sorted({files.upload / study.upload_name, *_finished_files(files.upload)}):
            yield path, lambda _: None  # hashing reads it, and only a rebuild ever parses it
    for number in study.scan_numbers:
        yield files.scan(number), load_scan
    for folder, sha256 in study.pdf_sha256_by_folder.items():
        report = files.report(folder)
        yield report.pdf, partial(_compare, sha256=sha256)
        yield report.labels, load_scan
        yield report.episodes, partial(load_episodes, sampling_rate_hz=study.shape.sampling_rate_hz)


def _finished_files(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.glob("*")) if path.is_file() and not is_partial(path)]


def _open_signal(study: Inventory, record: bool) -> None:
    signal = SignalFile(study.files.signal)
    signal.check_sizes()
    if signal.is_sealed:
        signal.check_all_blocks()
        return
    if study.upload_name:  # a crash can leave a live signal's extremes behind a late chunk
        signal.check_against_extremes(record=record)
    if record:
        signal.seal()
