"""A consistent copy of a lab that is at work, and a lab made again from one.

A backup is a folder, and a stored format:

- `database.sqlite`: every table at one moment, whichever database the lab uses.
- `studies/FOLDER/`, and `checksums/FOLDER.json`: each study's files.
- `arrivals/FOLDER/`, and its checksums likewise: a recording that waits for its order.
- `backup.json`, written last: without it the backup is not whole.

The rows are copied first. A file is on disk before its row commits, so all that they name is there.
"""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Self

from overread.core.errors import OverreadError
from overread.core.scan import Progress, ignore_progress
from overread.services.audit import COMMAND_LINE, audit
from overread.services.lab import DATABASE_URL_VARIABLE, data_folder, database_of, postgres_url
from overread.services.outages import explaining_outages
from overread.store import arrivals, block_checksums, studies
from overread.store.copying import copy_tables, is_unused
from overread.store.database import Database, sqlite_database
from overread.store.file_hashes import readable_hashes
from overread.store.files import (
    DamagedFile,
    DataFolder,
    StudyFiles,
    make_folder,
    remove_folder,
    replacing,
    sync,
)
from overread.store.folder_copies import FileFacts, Listing, copy_file, copy_folder, sha256_of
from overread.store.study_check import Inventory, check_study
from overread.store.tables.base import now
from overread.store.tables.lab import RemovalRow, WorkerRow
from overread.store.tables.studies import Stage, StudyRow, UploadRow

FORMAT_VERSION = 1
_NOT_KEPT = {row.__tablename__ for row in (RemovalRow, UploadRow, WorkerRow)}


@dataclass(frozen=True, slots=True)
class BackupFolder:
    """The paths in a backup."""

    root: Path

    @classmethod
    def open(cls, root: Path) -> Self:
        backup = cls(root)
        try:
            stored_version = json.loads(backup.about.read_bytes())["format_version"]
        except (OSError, ValueError, KeyError, TypeError):
            raise OverreadError(
                f"{root} is not a whole backup: it has no sound backup.json."
            ) from None
        if stored_version > FORMAT_VERSION:
            raise OverreadError("This backup was made by a newer Overread; upgrade this one.")
        return backup

    @property
    def about(self) -> Path:
        return self.root / "backup.json"

    @property
    def database(self) -> Path:
        return self.root / "database.sqlite"

    def study(self, folder: str) -> Path:
        return self.root / "studies" / folder

    def arrival(self, folder: str) -> Path:
        return self.root / "arrivals" / folder

    def checksums(self, folder: str) -> Path:
        return self.root / "checksums" / f"{folder}.json"

    def listing(self, folder: str) -> Listing | None:
        """Return one folder's recorded checksums, or None if they cannot be read."""
        try:
            stored = json.loads(self.checksums(folder).read_bytes())
        except (FileNotFoundError, ValueError):
            return None
        return {name: FileFacts(*facts) for name, facts in stored.items()}


@dataclass(frozen=True, slots=True, kw_only=True)
class BackupSummary:
    study_count: int
    size_bytes: int
    without_files: list[int]
    """Studies whose folder the lab has lost."""
    damage: dict[int, list[DamagedFile]]
    """In the lab, by study. The backup has such a file sound only if the reused one did."""


def back_up(
    data_dir: Path,
    destination: Path,
    *,
    reuse: Path | None = None,
    progress: Progress = ignore_progress,
) -> BackupSummary:
    """Copy a running lab, only reading it. Unchanged files are hard-linked from `reuse`."""
    folder, backup = data_folder(data_dir), BackupFolder(destination.expanduser().resolve())
    earlier = BackupFolder.open(reuse) if reuse else None
    if not folder.studies.is_dir():
        raise OverreadError(f"There is no lab in {folder.root}; name it with --data-dir.")
    with explaining_outages("The backup"), closing(database_of(folder, create=False)) as database:
        if not database.is_current():
            raise OverreadError(
                f"The database {database.name} is not this version's. Back it up with the "
                "Overread that runs it."
            )
        with _filling(backup.root):
            about = {"format_version": FORMAT_VERSION, "overread": version("overread")}
            about |= {"at": now().isoformat()}
            with closing(sqlite_database(backup.database)) as copy:
                copy.migrate()
                with database.snapshot() as source, copy.writing() as target:
                    copy_tables(source, target.connection(), _NOT_KEPT)
                summary = _back_up_files(folder, database, copy, backup, earlier, progress)
                _back_up_arrivals(folder, database, copy, backup)
            sync(backup.database)
            with replacing(backup.about) as file:
                about |= {"database_sha256": sha256_of(backup.database)}
                file.write(json.dumps(about, indent=2).encode())
    return summary


def _back_up_files(
    folder: DataFolder,
    database: Database,
    copy: Database,
    backup: BackupFolder,
    earlier: BackupFolder | None,
    progress: Progress,
) -> BackupSummary:
    folders, size_bytes, without_files, study_count = _study_folders(copy), 0, [], 0
    damage = {}
    for done, (study_id, name) in enumerate(folders.items(), start=1):
        study = _inventory(copy, study_id, folder)
        found = check_study(study, rehash=True, record=False)
        sound = {file: one.sha256 for file, one in readable_hashes(study.files).items()}
        reused = earlier.study(name) if earlier else None
        listing = copy_folder(study.files.root, backup.study(name), reused, sound)
        progress(done / len(folders))
        with database.reading() as db:  # files go after their row, so if it is there, all were
            is_deleted = studies.find_study(db, study_id) is None
        if is_deleted:
            remove_folder(backup.study(name))
            with copy.writing() as db:
                studies.delete_study(db, db.get_one(StudyRow, study_id))
                audit(db, COMMAND_LINE, "delete", study_id, "while the backup was being made")
            continue
        with replacing(backup.checksums(name)) as file:
            file.write(json.dumps(listing).encode())
        study_count += 1
        size_bytes += sum(facts.size for facts in listing.values())
        if not listing:
            without_files.append(study_id)
        if found.damage:
            damage[study_id] = list(found.damage.values())
    return BackupSummary(
        study_count=study_count, size_bytes=size_bytes, without_files=without_files, damage=damage
    )


def _back_up_arrivals(
    folder: DataFolder, database: Database, copy: Database, backup: BackupFolder
) -> None:
    for name in _arrival_folders(copy):
        listing = copy_folder(folder.arrivals / name, backup.arrival(name))
        if name in _arrival_folders(database):
            with replacing(backup.checksums(name)) as file:
                file.write(json.dumps(listing).encode())
            continue
        remove_folder(backup.arrival(name))  # it was dealt with meanwhile
        with copy.writing() as db:
            db.delete(arrivals.arrival_in_folder(db, name))


def _arrival_folders(database: Database) -> list[str]:
    with database.reading() as db:
        return [row.folder for row in arrivals.arrivals_with_files(db)]


def restore(source: Path, data_dir: Path, progress: Progress = ignore_progress) -> int:
    """Restore a backup into an empty folder and database; return the number of studies."""
    backup, folder = BackupFolder.open(source.expanduser()), data_folder(data_dir)
    about, unpacked = json.loads(backup.about.read_bytes()), folder.root / "restoring.sqlite"
    with explaining_outages("The restore"), _unused_postgres() as postgres, _filling(folder.root):
        folder.create()
        if copy_file(backup.database, unpacked).sha256 != about.get("database_sha256"):
            raise OverreadError(f"The backup is damaged: {backup.database} has changed.")
        with closing(sqlite_database(unpacked)) as copy:
            copy.migrate()
            folders = _study_folders(copy)
            for done, (study_id, name) in enumerate(folders.items(), start=1):
                study = _inventory(copy, study_id, folder)
                _restore_files(backup, backup.study(name), study.files.root)
                if study.stage == Stage.LIVE:
                    _undo_ending(study.files)
                progress(done / len(folders))
            for name in _arrival_folders(copy):
                _restore_files(backup, backup.arrival(name), folder.arrivals / name)
            with copy.writing() as db:
                audit(db, COMMAND_LINE, "restore", detail=f"the backup of {about['at']}")
            if postgres:
                with copy.snapshot() as rows, postgres.writing() as target:
                    copy_tables(rows, target.connection())
        if postgres:
            unpacked.unlink()
        else:
            unpacked.rename(folder.sqlite_file)
        sync(folder.root)
    return len(folders)


def _restore_files(backup: BackupFolder, source: Path, target: Path) -> None:
    name = source.name
    expected, found = backup.listing(name), copy_folder(source, target)
    if expected is None:
        raise OverreadError(f"The backup is damaged: {backup.checksums(name)} cannot be read.")
    for file, facts in expected.items():
        if file not in found or found[file].sha256 != facts.sha256:
            fault = "has changed" if file in found else "is missing"
            raise OverreadError(f"The backup is damaged: {source / file} {fault}.")


def _study_folders(database: Database) -> dict[int, str]:
    with database.reading() as db:
        return studies.folders_by_id(db)


def _inventory(database: Database, study_id: int, folder: DataFolder) -> Inventory:
    with database.reading() as db:
        row = db.get_one(StudyRow, study_id)
        return Inventory.of(db, row, folder.study(row.folder))


def _undo_ending(files: StudyFiles) -> None:
    """Remove the final files of a live study that ended after its rows were copied."""
    remove_folder(files.scan(1).parent)
    for path in (files.hashes, *files.signal.glob(f"*{block_checksums.SUFFIX}")):
        path.unlink(missing_ok=True)


@contextmanager
def _unused_postgres() -> Iterator[Database | None]:
    url = postgres_url()
    if url is None:
        yield None
        return
    with closing(Database(url)) as database:
        require_unused(database)
        yield database


def require_unused(database: Database) -> None:
    """Migrate a database, and raise if it already holds a lab."""
    database.migrate()
    with database.snapshot() as connection:
        if not is_unused(connection):
            raise OverreadError(
                f"The database {database.name} already holds a lab; set {DATABASE_URL_VARIABLE} "
                "to an empty one."
            )


@contextmanager
def _filling(folder: Path) -> Iterator[None]:
    """Require a new or empty folder, and empty it again if the work inside fails."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise OverreadError(f"{folder} is not empty; choose a new folder.")
    make_folder(folder)
    try:
        yield
    except BaseException:
        for path in folder.iterdir():
            remove_folder(path) if path.is_dir() else path.unlink()
        raise
