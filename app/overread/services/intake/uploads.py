"""Files on their way in. An upload can be continued after a break, until it is finished."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from overread.core.errors import OverreadError
from overread.services.errors import Conflict, NotFound, TooLarge
from overread.services.lab import Lab
from overread.services.people import Person
from overread.store.files import (
    PRIVATE_FILE,
    SPARE_DISK_BYTES,
    make_folder,
    new_name,
    remove_folder,
    replacing,
)
from overread.store.tables.studies import UploadRow

LARGEST_FILE_BYTES = 64 << 30
LONGEST_NAME_BYTES = 200


def begin_upload(lab: Lab, person: Person) -> str:
    """Create an empty upload, and return its id."""
    upload_id = new_name()
    make_folder(lab.folder.incoming / upload_id)
    with lab.database.writing() as db:
        db.add(UploadRow(id=upload_id, user_id=person.id))
    return upload_id


def upload_folder(lab: Lab, person: Person, upload_id: str) -> Path:
    """Return the folder of this person's upload, or raise NotFound."""
    with lab.database.reading() as db:
        upload = db.get(UploadRow, upload_id)
    if upload is None or upload.user_id != person.id:
        raise NotFound("There is no such upload; it may have been finished or discarded.")
    return lab.folder.incoming / upload.id


def received_bytes(folder: Path) -> dict[str, int]:
    return {path.name: path.stat().st_size for path in sorted(folder.iterdir()) if path.is_file()}


def discard_upload(lab: Lab, upload_id: str) -> None:
    with lab.database.writing() as db:
        if upload := db.get(UploadRow, upload_id):
            db.delete(upload)
    remove_folder(lab.folder.incoming / upload_id)


@contextmanager
def temporary_upload(lab: Lab, person: Person) -> Iterator[Path]:
    """Yield a new upload's folder, and discard it on leaving."""
    upload_id = begin_upload(lab, person)
    try:
        yield lab.folder.incoming / upload_id
    finally:
        discard_upload(lab, upload_id)


class IncomingFile:
    """One file of an upload, written from an offset that must not leave a hole."""

    def __init__(self, folder: Path, name: str, offset: int = 0) -> None:
        path = folder / _plain_name(name)
        if path.is_dir():
            raise OverreadError(f"{path.name} cannot be used as a file's name in this upload.")
        size = path.stat().st_size if path.exists() else 0
        if offset > size:
            raise Conflict(f"Only {size} bytes of this file have arrived; continue from there.")
        path.touch(PRIVATE_FILE)
        if path.stat().st_nlink > 1:  # a study made just before a crash shares it
            with path.open("rb") as shared, replacing(path) as own:
                shutil.copyfileobj(shared, own)
        self._room = min(
            LARGEST_FILE_BYTES - offset, shutil.disk_usage(folder).free - SPARE_DISK_BYTES
        )
        self._file: BinaryIO = path.open("r+b")
        self._file.truncate(offset)
        self._file.seek(offset)

    def write(self, data: bytes) -> None:
        self._room -= len(data)
        if self._room < 0:
            too_large = self._file.tell() + len(data) > LARGEST_FILE_BYTES
            raise TooLarge(
                f"A file can have {LARGEST_FILE_BYTES >> 30} GB at most."
                if too_large
                else "The server's disk has no room for this file."
            )
        self._file.write(data)

    def close(self) -> None:
        self._file.close()


def _plain_name(name: str) -> str:
    plain = name.replace("\\", "/").rpartition("/")[2]
    has_controls = any(character < " " for character in plain)
    if plain in ("", ".", "..") or has_controls or len(plain.encode()) > LONGEST_NAME_BYTES:
        raise OverreadError(f"{name[:80]!r} cannot be used as a file's name.")
    return plain
