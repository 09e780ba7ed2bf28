"""Copying a study's folder while it is in use, with a checksum of every file."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from overread.store.files import PRIVATE_FILE, is_partial, make_folder, sync

BLOCK_BYTES = 1 << 20


class FileFacts(NamedTuple):
    sha256: str
    size: int
    changed_ns: int


Listing = dict[str, FileFacts]  # by the path within the folder


def copy_folder(
    source: Path, target: Path, earlier: Path | None = None, sound: Mapping[str, str] | None = None
) -> Listing:
    """Copy the files, or link to those of an `earlier` copy that have the right content.

    That is the SHA-256 given in `sound` under a file's name, or else the source's.
    """
    listing: Listing = {}
    lost = [source / name for name in sound or () if not (source / name).exists()]
    for path in chain(_files_in(source), lost):
        name = path.relative_to(source).as_posix()
        make_folder((target / name).parent)
        try:
            facts = earlier and _link(path, (sound or {}).get(name), earlier / name, target / name)
            listing[name] = facts or copy_file(path, target / name)
        except FileNotFoundError:
            if path.exists():  # else it is lost, or was a report that lost the race to be signed
                raise
    for folder in {(target / name).parent for name in listing}:
        sync(folder)
    return listing


def copy_file(source: Path, target: Path) -> FileFacts:
    """Copy a file durably, and return its hash, size and modification time."""
    digest = hashlib.sha256()
    with source.open("rb") as original:
        before = os.fstat(original.fileno())
        target.touch(PRIVATE_FILE)
        with target.open("wb") as copy:
            while block := original.read(BLOCK_BYTES):
                digest.update(block)
                copy.write(block)
            copy.flush()
            os.fsync(copy.fileno())
    return FileFacts(digest.hexdigest(), before.st_size, before.st_mtime_ns)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _link(source: Path, sha256: str | None, earlier: Path, target: Path) -> FileFacts | None:
    """Hard-link the earlier copy if it has the right content; otherwise return None."""
    with suppress(OSError):  # the earlier copy is on another disk, unreadable or gone
        found = sha256_of(earlier)
        if found == (sha256 or sha256_of(source)):
            target.hardlink_to(earlier)
            return FileFacts(found, target.stat().st_size, target.stat().st_mtime_ns)
    return None


def _files_in(folder: Path) -> Iterator[Path]:
    """Yield a folder's files, JSON headers first.

    A header is written last, so one that is copied first describes data that is already there.
    """
    headers = [path for path in folder.glob("*.json") if path.is_file()]
    yield from headers
    for path in sorted(folder.glob("*")):
        if path not in headers and not is_partial(path):
            yield from _files_in(path) if path.is_dir() else [path]
