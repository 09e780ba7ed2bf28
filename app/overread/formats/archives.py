"""Unpacking zips, within limits and never outside the folder given."""

import errno
import re
import shutil
import zipfile
from dataclasses import dataclass
from pathlib import Path, PurePath

from overread.core.errors import UnreadableFile
from overread.formats import limits
from overread.formats.decoding import encoding_of
from overread.formats.failures import damaged, naming

ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_UTF8_NAME, _ENCRYPTED = 0x800, 0x1
_CLUTTER = frozenset({"__macosx", ".ds_store", "thumbs.db", "desktop.ini"})
_LONGEST_NAME_BYTES = 255
_DEEPEST_FOLDER = 32


@dataclass(slots=True)
class Allowance:
    """The bytes and entries that an upload's zips, nested ones included, may still unpack."""

    size_bytes: int
    entries: int = limits.MAX_ZIP_ENTRIES

    @classmethod
    def for_zips(cls, packed_bytes: int) -> "Allowance":
        by_ratio = limits.FREE_ZIP_BYTES + limits.MAX_ZIP_RATIO * packed_bytes
        return cls(min(by_ratio, limits.MAX_FILE_BYTES))


def is_zip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in ZIP_SIGNATURES


def is_clutter(relative: PurePath) -> bool:
    """Return whether this is one of the files that macOS and Windows add to a folder."""
    return any(part.lower() in _CLUTTER or part.startswith("._") for part in relative.parts)


def unpack(path: Path, folder: Path, allowance: Allowance) -> list[Path]:
    """Extract every entry as a plain file, and return their paths.

    zipfile stops reading an entry at its stated size, so the sizes can be checked first.
    """
    with naming(path.name), damaged("a zip"), zipfile.ZipFile(path) as archive:
        entries = _checked_entries(archive, allowance)
        folder.mkdir(parents=True, exist_ok=True)
        if sum(entry.file_size for entry in entries.values()) > shutil.disk_usage(folder).free:
            raise UnreadableFile("There is not enough disk space to unpack it.")
        for relative, entry in entries.items():
            _extract(archive, entry, folder / relative)
    return [folder / relative for relative in entries]


def _checked_entries(archive: zipfile.ZipFile, allowance: Allowance) -> dict[Path, zipfile.ZipInfo]:
    if "[Content_Types].xml" in archive.namelist() or "META-INF/manifest.xml" in archive.namelist():
        raise UnreadableFile("It is an office document. Save a spreadsheet as CSV.")
    allowance.entries -= len(archive.infolist())
    if allowance.entries < 0:
        raise UnreadableFile(f"It has over {limits.MAX_ZIP_ENTRIES:,} entries, the limit for zips.")
    entries: dict[Path, zipfile.ZipInfo] = {}
    for entry in archive.infolist():
        name = _entry_name(entry)
        if name.endswith("/") or is_clutter(relative := _safe_path(name)):
            continue
        if entry.flag_bits & _ENCRYPTED:
            raise UnreadableFile("It is protected by a password. Unpack it, and use its files.")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # zipfile expands the other methods without bound, whatever size the entry states.
            raise UnreadableFile("It is not packed by Deflate. Unpack it, and use its files.")
        if entries.setdefault(relative, entry) is not entry:
            raise UnreadableFile(f"It holds two files named {relative}.")
        allowance.size_bytes -= entry.file_size
    if allowance.size_bytes < 0:
        raise UnreadableFile(
            f"It would unpack to over {limits.MAX_ZIP_RATIO} times its size or over "
            f"{limits.MAX_FILE_BYTES // limits.GIB} GiB, the limits for zips."
        )
    return entries


def _entry_name(entry: zipfile.ZipInfo) -> str:
    name = entry.filename
    if not name.isascii() and not entry.flag_bits & _UTF8_NAME:  # macOS does not set that flag
        raw = name.encode("cp437", errors="replace")
        name = raw.decode(encoding_of(raw, ("utf-8", "cp437"), "cp437"), errors="replace")
    return name.replace("\\", "/")


def _safe_path(name: str) -> Path:
    parts = [part for part in name.split("/") if part not in ("", ".")]
    if not parts or ".." in parts or re.match(r"/|[A-Za-z]:", name):
        raise UnreadableFile(f"Its entry {name!r} points outside the zip.")
    if len(parts) > _DEEPEST_FOLDER or any(len(p.encode()) > _LONGEST_NAME_BYTES for p in parts):
        raise UnreadableFile(f"The name of its entry {name[:60]!r}… is too long.")
    return Path(*(re.sub(r"[:\x00-\x1f]", "_", part) for part in parts))


def _extract(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with archive.open(entry) as packed, target.open("wb") as unpacked:
            shutil.copyfileobj(packed, unpacked, limits.MIB)
    except OSError as error:
        if error.errno == errno.ENOSPC:
            raise UnreadableFile("There is not enough disk space to unpack it.") from error
        raise
