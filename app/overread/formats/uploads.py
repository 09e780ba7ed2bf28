"""Sorting a folder of files into recordings."""

import shutil
from pathlib import Path

from overread.core.errors import UnreadableFile
from overread.formats import limits
from overread.formats.archives import Allowance, is_clutter, is_zip, unpack
from overread.formats.failures import naming
from overread.formats.recognition import choose_reader, entry_file, is_wfdb_header
from overread.formats.wfdb.record import record_files

UNPACKED_SUFFIX = ".unpacked"
_PHYSIONET_LISTS = ("RECORDS", "ANNOTATORS", "SHA256SUMS")
_MOST_REASONS = 3


def find_recordings(folder: Path) -> list[Path]:
    """Return the file to open for each recording in a folder and its subfolders.

    Each zip is kept, and unpacked into a new folder beside it. Files that are no recording are
    passed over, unless they are all there is, or part of an incomplete one.
    """
    files = [path for path in sorted(folder.rglob("*")) if path.is_file()]
    files = [path for path in files if not is_clutter(path.relative_to(folder))]
    zips = [path for path in files if is_zip(path)]
    unpacked_before = {_unpacked_folder(path) for path in zips}
    files = [path for path in files if unpacked_before.isdisjoint(path.parents)]
    allowance = Allowance.for_zips(sum(path.stat().st_size for path in files if path in zips))
    return _entries(_with_zips_unpacked(files, allowance, depth=0))


def recordings_in_zip(path: Path, folder: Path) -> list[Path]:
    """Unpack a zip into a folder, and return the file to open for each recording."""
    allowance = Allowance.for_zips(path.stat().st_size)
    return _entries(_with_zips_unpacked(unpack(path, folder, allowance), allowance, depth=1))


def files_of(path: Path) -> list[Path]:
    """Return the files that make up one recording, the one to open first."""
    with naming(path.name):
        entry = entry_file(path)
        return record_files(entry) if is_wfdb_header(entry) else [path]


def _unpacked_folder(path: Path) -> Path:
    return path.with_name(path.name + UNPACKED_SUFFIX)


def _with_zips_unpacked(files: list[Path], allowance: Allowance, depth: int) -> list[Path]:
    plain = []
    for path in files:
        if not is_zip(path) or (len(files) > 1 and _is_office_document(path)):
            plain.append(path)
            continue
        if depth == limits.MAX_ZIP_DEPTH:
            raise UnreadableFile(f"{path.name}: Zips may be nested only {depth} deep.")
        try:
            inner = unpack(path, _unpacked_folder(path), allowance)
            plain += _with_zips_unpacked(sorted(inner), allowance, depth + 1)
        except UnreadableFile:
            shutil.rmtree(_unpacked_folder(path), ignore_errors=True)
            raise
    return plain


def _is_office_document(path: Path) -> bool:
    return path.suffix.lower() in (".docx", ".xlsx", ".odt", ".ods")


def _entries(files: list[Path]) -> list[Path]:
    headers = [path for path in files if is_wfdb_header(path)]
    companions = {companion for header in headers for companion in files_of(header)[1:]}
    record_stems = {(header.parent, header.stem.casefold()) for header in headers}
    entries, reasons = [], []
    for path in files:
        if path in companions or (headers and path.name.startswith(_PHYSIONET_LISTS)):
            continue
        try:
            with naming(path.name):
                choose_reader(path)
            entries.append(path)
        except UnreadableFile as error:
            has_header = (path.parent, path.stem.casefold()) in record_stems
            if path.suffix.lower() == ".dat" and not has_header:
                raise
            reasons.append(str(error))
    if not entries:
        more = f" ({len(reasons) - _MOST_REASONS} more files)" if reasons[_MOST_REASONS:] else ""
        raise UnreadableFile(" ".join(reasons[:_MOST_REASONS]) + more or "It holds no files.")
    return entries
