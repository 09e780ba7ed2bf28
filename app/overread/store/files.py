"""The data folder's layout, and writes that survive a power cut."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

PRIVATE_FOLDER = 0o700


@dataclass(frozen=True, slots=True)
class StudyFiles:
    root: Path

    @property
    def upload(self) -> Path:
        """The files as they came."""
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
    root: Path
    pdf: Path
    labels: Path
    episodes: Path


@dataclass(frozen=True, slots=True)
class DataFolder:
    root: Path

    @property
    def sqlite_file(self) -> Path:
        return self.root / "overread.sqlite"

    @property
    def studies(self) -> Path:
        return self.root / "studies"

    @property
    def incoming(self) -> Path:
        return self.root / "incoming"

    def study(self, folder: str) -> StudyFiles:
        return StudyFiles(self.studies / folder)

    def create(self) -> None:
        for folder in (self.root, self.studies, self.incoming):
            make_folder(folder)


def new_name() -> str:
    return uuid4().hex


def sync(path: Path) -> None:
    """Flush a file, or a folder's list of names."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def make_folder(folder: Path) -> None:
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
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
        sync(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def keep_copy(source: Path, folder: Path) -> None:
    """Put a file in a folder for good, without writing it again where a link will do."""
    make_folder(folder)
    target = folder / source.name
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)
    sync(target)
    sync(folder)


def remove_folder(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
