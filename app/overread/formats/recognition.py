"""Telling a file's format from its content."""

from collections.abc import Callable
from pathlib import Path

from overread.core.errors import UnreadableFile
from overread.formats import fields, limits
from overread.formats.companions import beside
from overread.formats.contents import Contents
from overread.formats.edf.header import looks_like_edf
from overread.formats.edf.signals import read_edf
from overread.formats.wfdb.header import looks_like_header
from overread.formats.wfdb.record import read_wfdb, record_files

Reader = Callable[[Path], Contents]
HEAD_BYTES = 64 * 1024


def read_head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def is_wfdb_header(path: Path) -> bool:
    return looks_like_header(fields.decode(read_head(path)), path.stem)


def entry_file(path: Path) -> Path:
    """The file itself, unless it is a signal file and its WFDB header lies beside it."""
    header = beside(path, f"{path.stem}.hea")
    if header is None or header == path or not is_wfdb_header(header):
        return path
    try:
        return header if path in record_files(header) else path
    except UnreadableFile:
        return path


def choose_reader(path: Path) -> Reader:
    limits.require_size_at_most(path.stat().st_size, limits.MAX_FILE_BYTES, "a file")
    head = read_head(path)
    if not head:
        raise UnreadableFile("It is empty.")
    if looks_like_edf(head):
        return read_edf
    if is_wfdb_header(path) or path.suffix.lower() == ".hea":
        return read_wfdb
    raise UnreadableFile("It is not in an ECG format that Overread reads.")
