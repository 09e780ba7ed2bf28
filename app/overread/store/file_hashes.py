"""A study's `hashes.json`: the SHA-256 and size of each finished file. A stored format."""

import fcntl
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from overread.store.files import PRIVATE_FILE, DamagedFile, StudyFiles, reading_stored, replacing
from overread.store.folder_copies import sha256_of


class FileHash(NamedTuple):
    sha256: str
    size: int


Hashes = dict[str, FileHash]  # by the path within the study's folder


def hash_of(path: Path) -> FileHash:
    with reading_stored(path):
        return FileHash(sha256_of(path), path.stat().st_size)


def read_hashes(files: StudyFiles) -> Hashes:
    if not files.hashes.exists():
        return {}
    with reading_stored(files.hashes):
        return {name: FileHash(*one) for name, one in json.loads(files.hashes.read_bytes()).items()}


def readable_hashes(files: StudyFiles) -> Hashes:
    """Return the hashes, or none if their list is damaged, so that sound files still open."""
    try:
        return read_hashes(files)
    except DamagedFile:
        return {}


def require_unchanged(files: StudyFiles, path: Path) -> Path:
    """Return the path, unless the file differs from its recorded hash."""
    recorded = readable_hashes(files).get(files.name_of(path))
    if recorded and recorded != hash_of(path):
        raise DamagedFile(path, "has changed")
    return path


def add_hashes(files: StudyFiles, new: Hashes) -> None:
    """Record these hashes, except for files that have one already."""
    with _changing(files) as hashes:
        hashes |= new | hashes


def forget_hashes(files: StudyFiles, is_forgotten: Callable[[Path], bool]) -> None:
    """Remove the hashes of files that are about to be made again."""
    if names := [name for name in readable_hashes(files) if is_forgotten(files.root / name)]:
        with _changing(files) as hashes:
            for name in names:
                hashes.pop(name, None)


@contextmanager
def _changing(files: StudyFiles) -> Iterator[Hashes]:
    """Yield the hashes under a lock, and write them back."""
    (path := files.root / "hashes.lock").touch(PRIVATE_FILE)
    with path.open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        hashes = read_hashes(files)
        yield hashes
        with replacing(files.hashes) as file:
            file.write(json.dumps(hashes, indent=0).encode())
