"""Copying a study's folder while it is in use, with a checksum of every file."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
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
    source: Path, target: Path, earlier: tuple[Path, Mapping[str, FileFacts]] | None = None
) -> Listing:
    """Files that have not changed since an `earlier` copy become links to that copy's."""
    listing: Listing = {}
    for path in _files_in(source):
        name = path.relative_to(source).as_posix()
        make_folder((target / name).parent)
        facts = earlier[1].get(name) if earlier else None
        try:
            if not (earlier and facts and _link(path, facts, earlier[0] / name, target / name)):
                facts = copy_file(path, target / name)
        except FileNotFoundError:
            if path.exists():
                raise
            continue  # such as a report that lost the race to be signed
        listing[name] = facts
    for folder in {(target / name).parent for name in listing}:
        sync(folder)
    return listing


def copy_file(source: Path, target: Path) -> FileFacts:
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


def _link(source: Path, facts: FileFacts, earlier: Path, target: Path) -> bool:
    now = source.stat()
    if (now.st_size, now.st_mtime_ns) == (facts.size, facts.changed_ns):
        with suppress(OSError):  # the earlier copy is on another disk, or gone
            target.hardlink_to(earlier)
            return True
    return False


def _files_in(folder: Path) -> Iterator[Path]:
    """A header comes before the rest is even listed, since it is the last thing to be written."""
    headers = [path for path in folder.glob("*.json") if path.is_file()]
    yield from headers
    for path in sorted(folder.glob("*")):
        if path not in headers and not is_partial(path):
            yield from _files_in(path) if path.is_dir() else [path]
