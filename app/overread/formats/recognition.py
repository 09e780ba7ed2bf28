"""Telling a file's format from its content."""

import re
from collections.abc import Callable
from pathlib import Path

from overread.core.errors import UnreadableFile
from overread.formats import alivecor, dicom, ishne, limits
from overread.formats.companions import beside
from overread.formats.contents import Contents
from overread.formats.decoding import decode_text
from overread.formats.edf.header import looks_like_edf
from overread.formats.edf.signals import read_edf
from overread.formats.matlab.signals import read_matlab
from overread.formats.matlab.variables import is_version_4
from overread.formats.scp.record import looks_like_scp, read_scp
from overread.formats.text.apple import looks_like_apple, read_apple
from overread.formats.text.lines import without_padding
from overread.formats.text.table import opening_layout, read_table
from overread.formats.wfdb.header import looks_like_header
from overread.formats.wfdb.record import read_wfdb, record_files
from overread.formats.xml.aecg import read_aecg
from overread.formats.xml.document import root_name
from overread.formats.xml.muse import read_muse
from overread.formats.xml.sierra import read_sierra

Reader = Callable[[Path], Contents]
HEAD_BYTES = 64 * 1024

_FORMATS = (
    "WFDB, EDF, BDF, ISHNE, DICOM, aECG, SCP-ECG, MUSE, Philips, Apple Watch, Polar, AliveCor, "
    "MATLAB, or a table of numbers as text"
)
_XML_READERS = {"AnnotatedECG": read_aecg, "RestingECG": read_muse, "restingecgdata": read_sierra}
_NO_SAMPLES = "and holds no samples. Export the ECG's signal instead."
_NOT_READ: dict[bytes | tuple[bytes, ...], str] = {
    b"%PDF": f"It is a PDF, {_NO_SAMPLES}",
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8"): f"It is a picture, {_NO_SAMPLES}",
    b"\xd0\xcf\x11\xe0": "It is an office document. Save a spreadsheet as CSV.",
    (b"\x1f\x8b\x08", b"7z\xbc\xaf", b"Rar!"): "It is an archive, but not a zip. Unpack it first.",
    ishne.ANNOTATION_SIGNATURE: "It is an ISHNE annotation file, which holds no signal.",
}


def read_head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def is_wfdb_header(path: Path) -> bool:
    return looks_like_header(decode_text(without_padding(read_head(path))), path.stem)


def entry_file(path: Path) -> Path:
    """Return the WFDB header that describes this signal file, or else the file itself."""
    header = beside(path, f"{path.stem}.hea")
    if header is None or header == path or not is_wfdb_header(header):
        return path
    try:
        return header if path in record_files(header) else path
    except UnreadableFile:
        return path


def choose_reader(path: Path) -> Reader:
    """Return the reader for a file's format, or raise UnreadableFile saying what it is."""
    limits.require_size_at_most(path.stat().st_size, limits.MAX_FILE_BYTES, "a file")
    head = read_head(path)
    if not head:
        raise UnreadableFile("It is empty.")
    for signature, reason in _NOT_READ.items():
        if head.startswith(signature):
            raise UnreadableFile(reason)
    text = decode_text(without_padding(head)).rstrip("\0")
    is_text = len(re.findall(r"[\x00-\x08\x0e-\x19]", text)) <= len(text) / 100
    if reader := _binary_reader(head) or (_text_reader(path, text) if is_text else None):
        return reader
    # The content matched no format, but the name can make the message more useful.
    if path.suffix.lower() == ".hea":
        if re.search(r"^[^#\s]\S* 0\b", text, re.MULTILINE):
            raise UnreadableFile(f"It is the header of a WFDB record of annotations, {_NO_SAMPLES}")
        raise UnreadableFile("It is not a WFDB header that describes any signal.")
    if path.suffix.lower() in (".dat", ".atr"):
        if header := beside(path, f"{path.stem}.hea"):
            raise UnreadableFile(f"It is only part of a WFDB record; open {header.name}.")
        raise UnreadableFile(f"If it is part of a WFDB record, it needs {path.stem}.hea.")
    if not is_text and _looks_like_annotations(head):
        raise UnreadableFile(f"It is a WFDB annotation file: it labels beats, {_NO_SAMPLES}")
    if is_text:
        lines = [line.strip() for line in text.splitlines() if re.search(r"\d", line)]
        example = f" One line is {lines[len(lines) // 2][:60]!r}." if len(lines) > 50 else ""
        raise UnreadableFile(
            f"It is text, but has no rows of plain numbers that could be an ECG.{example}"
        )
    raise UnreadableFile(f"It is not in a format that Overread reads: {_FORMATS}.")


def _looks_like_annotations(head: bytes) -> bool:
    """Return whether most 16-bit words have a beat's code on top, as in a WFDB annotation file."""
    codes = [byte >> 2 for byte in head[1::2]]
    ends_as_one = len(head) == HEAD_BYTES or head.endswith(b"\0\0")
    return ends_as_one and sum(1 <= code <= 13 for code in codes) > 0.7 * len(codes)


def _binary_reader(head: bytes) -> Reader | None:
    if dicom.looks_like_dicom(head):
        return dicom.read_dicom
    if looks_like_edf(head):
        return read_edf
    if head.startswith(ishne.SIGNATURE):
        return ishne.read_ishne
    if head.startswith(alivecor.SIGNATURE):
        return alivecor.read_atc
    if head.startswith((b"MATLAB 5.0", b"MATLAB 7.3")) or is_version_4(head):
        return read_matlab
    return read_scp if looks_like_scp(head) else None


def _text_reader(path: Path, text: str) -> Reader | None:
    if root := root_name(text):
        if root not in _XML_READERS:
            raise UnreadableFile(f"It is XML (<{root[:40]}>), but not aECG, MUSE or Philips.")
        return _XML_READERS[root]
    if looks_like_header(text, path.stem):
        return read_wfdb
    if looks_like_apple(text):
        return read_apple
    return None if opening_layout(path) is None else read_table
