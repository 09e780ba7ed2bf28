"""The data folder's layout, and writes that survive a power cut."""

import errno
import fcntl
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from overread.core.errors import OverreadError

PRIVATE_FOLDER, PRIVATE_FILE = 0o700, 0o600
SPARE_DISK_BYTES = 256 << 20  # uploads and scans leave this free, so that edits can be saved
_DAMAGE_ERRNOS = (errno.EIO, errno.EINVAL, errno.EISDIR, errno.ENOTDIR, errno.EBADMSG)


class DamagedFile(OverreadError):
    """A stored file is missing, or is not as it was written."""

    def __init__(self, path: Path, fault: str) -> None:
        super().__init__(
            f"This study's stored file {path.parent.name}/{path.name} {fault}, so it cannot be "
            "used. Tell the administrator, who can run `overread verify`."
        )
        self.path, self.fault = path, fault


@contextmanager
def reading_stored(path: Path) -> Iterator[None]:
    """Turn a failure to read or parse this file into DamagedFile."""
    try:
        yield
    except (OverreadError, MemoryError):
        raise
    except FileNotFoundError as error:
        raise DamagedFile(path, "is missing") from error
    except Exception as error:  # parsers fail on damaged bytes in too many ways to list
        if isinstance(error, OSError) and error.errno not in _DAMAGE_ERRNOS:
            raise
        raise DamagedFile(path, "does not open") from error


@dataclass(frozen=True, slots=True)
class StudyFiles:
    """The paths in one study's folder."""

    root: Path

    @property
    def hashes(self) -> Path:
        return self.root / "hashes.json"

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    @property
    def upload(self) -> Path:
        """Return the folder of the files as they were uploaded."""
        return self.root / "upload"

    @property
    def signal(self) -> Path:
        return self.root / "signal"

    def scan(self, number: int) -> Path:
        return self.root / "scans" / f"{number}.npz"

    def report(self, folder: str) -> "ReportFiles":
        root = self.root / "reports" / folder
        return ReportFiles(root, root / "report.pdf", root / "labels.npz", root / "episodes.npz")


@dataclass(frozen=True, slots=True)
class ReportFiles:
    """The paths in one signed report's folder."""

    root: Path
    pdf: Path
    labels: Path
    episodes: Path


@dataclass(frozen=True, slots=True)
class DataFolder:
    """The paths in a lab's data folder."""

    root: Path

    @property
    def sqlite_file(self) -> Path:
        return self.root / "overread.sqlite"

    @property
    def moved_sqlite_file(self) -> Path:
        """Return where the SQLite file is left after a move to PostgreSQL."""
        return self.root / "overread.sqlite.moved"

    @property
    def studies(self) -> Path:
        return self.root / "studies"

    @property
    def incoming(self) -> Path:
        return self.root / "incoming"

    @property
    def arrivals(self) -> Path:
        """Return the folder of the watched folder's recordings that are not studies yet."""
        return self.root / "arrivals"

    @property
    def damaged(self) -> Path:
        """Return the folder that lists the damaged files of each study that has some."""
        return self.root / "damaged"

    def study(self, folder: str) -> StudyFiles:
        return StudyFiles(self.studies / folder)

    def create(self) -> None:
        for folder in (self.root, self.studies, self.incoming):
            make_folder(folder)


def new_name() -> str:
    """Return a random name for a file or folder."""
    return uuid4().hex


def keep_new_files_private() -> None:
    """Set the umask, so that what libraries and child processes write is private too."""
    os.umask(0o777 & ~PRIVATE_FOLDER)


def is_partial(path: Path) -> bool:
    """Return whether this file or folder is still being written, or was at a crash."""
    return re.fullmatch(r"\.[0-9a-f]{32}\.partial", path.name) is not None


def has_room(folder: Path, wanted_bytes: int) -> bool:
    """Return whether the disk can take this much and still keep its spare space."""
    return shutil.disk_usage(folder).free - SPARE_DISK_BYTES >= wanted_bytes


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def sync(path: Path) -> None:
    """Flush a file, or a folder's list of names."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def make_folder(folder: Path) -> None:
    """Create a private folder and its parents, and flush their names to disk."""
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(PRIVATE_FOLDER, exist_ok=True)
        sync(folder.parent)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write a file so that it is whole and on disk, or else as it was."""
    make_folder(path.parent)
    partial = path.with_name(f".{new_name()}.partial")
    try:
        partial.touch(PRIVATE_FILE)
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
        sync(path.parent)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def locked(path: Path, *, wait: bool = True) -> Iterator[bool]:
    """Lock a file against other threads and processes, and yield whether that succeeded.

    The system releases the lock if its process is killed.
    """
    make_folder(path.parent)
    with path.open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_held = True
        except BlockingIOError:
            is_held = False
        yield is_held


def keep_copy(source: Path, folder: Path) -> None:
    """Put a durable copy of a file in a folder, by hard link where possible."""
    make_folder(folder)
    target = folder / source.name
    target.unlink(missing_ok=True)  # left by an attempt that a crash cut short
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)
    target.chmod(PRIVATE_FILE)
    sync(target)
    sync(folder)


def remove_folder(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
