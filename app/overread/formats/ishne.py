"""ISHNE Holter files and their annotation files (Badilini 1998)."""

import binascii
import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.core.recording import FilePatient
from overread.formats import fields
from overread.formats.contents import Channel, Contents, Holds, cut_short, missing
from overread.formats.leads import TWELVE_LEADS
from overread.formats.wfdb.annotation_file import Annotations

SIGNATURE, ANNOTATION_SIGNATURE = b"ISHNE1.0", b"ANN  1.0"
_HEADER_BYTES = 522
_MOST_LEADS = 12
_LEAD_FAULT = -32768
_LEAD_NAMES = dict(enumerate(("X", "Y", "Z", *TWELVE_LEADS, "ES", "AS", "AI"), start=2))
_BEAT_SYMBOLS = {"N": "N", "S": "S", "V": "V", "B": "B", "P": "/", "U": "Q"}


def read_ishne(path: Path) -> Contents:
    size = path.stat().st_size
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        first_byte = _first_data_byte(header, size)
        checksum = binascii.crc_hqx(header[10:], 0xFFFF)
        while (left := first_byte - file.tell()) > 0:
            checksum = binascii.crc_hqx(file.read(min(left, 1 << 20)), checksum)

    def shorts(offset: int, count: int) -> tuple[int, ...]:
        return struct.unpack_from(f"<{count}h", header, offset)

    (lead_count,), (rate_hz,), (pacemaker,) = shorts(156, 1), shorts(272, 1), shorts(230, 1)
    if not 1 <= lead_count <= _MOST_LEADS:
        raise UnreadableFile(f"Its ISHNE header gives {lead_count} leads; there can be 1 to 12.")
    nanovolts = shorts(206, lead_count)
    held = (size - first_byte) // (2 * lead_count)

    def source(rows: Sequence[int], start: int, stop: int) -> NDArray[np.float32]:
        window, count = missing(len(rows), stop - start), max(min(stop, held) - start, 0)
        offset = first_byte + 2 * lead_count * start
        frames = np.fromfile(path, "<i2", count * lead_count, offset=offset).reshape(-1, lead_count)
        for values, row in zip(window[:, : len(frames)], rows, strict=True):
            values[:] = frames[:, row]
            values *= nanovolts[row] / 1e6 if nanovolts[row] > 0 else 1
            values[frames[:, row] == _LEAD_FAULT] = np.nan
        return window

    warnings = []
    stated_checksum, _, promised = struct.unpack_from("<Hii", header, 8)
    if stated_checksum != checksum:
        warnings.append("The header's checksum is wrong, so its details may be too.")
    if held < promised != held * lead_count and rate_hz > 0:  # the count may be of all leads
        warnings.append(cut_short(held / rate_hz, promised / rate_hz))
    return Contents(
        format="ishne",
        channels=[
            Channel(
                name=_LEAD_NAMES.get(code, ""),
                unit="mV" if resolution > 0 else "",
                rate_hz=float(rate_hz) if rate_hz > 0 else None,
                sample_count=held,
            )
            for code, resolution in zip(shorts(158, lead_count), nanovolts, strict=True)
        ],
        source=source,
        start_date=fields.valid_date(*shorts(138, 3)[::-1]),
        start_time=fields.valid_time(*shorts(150, 3)),
        patient=FilePatient(
            identifier=fields.decode(header[108:128]),
            name=fields.full_name(fields.decode(header[28:68]), fields.decode(header[68:108])),
            birth_date=fields.valid_date(*shorts(132, 3)[::-1]),
            sex=fields.sex({1: "m", 2: "f"}.get(shorts(128, 1)[0], "")),
            has_pacemaker=pacemaker > 0 if pacemaker >= 0 else None,
        ),
        warnings=warnings,
        holds=Holds.ONLY_ECG,
    )


def decode_annotations(content: bytes) -> Annotations:
    """Parse an annotation file: a first position, then each beat's letter and step."""
    first_byte = _first_data_byte(content, len(content) - 4)
    layout = np.dtype([("letter", "u1"), ("private", "u1"), ("step", "<u2")])
    entries = np.frombuffer(content, layout, (len(content) - first_byte) // 4 - 1, first_byte + 4)
    origin = int.from_bytes(content[first_byte : first_byte + 4], "little")
    return Annotations(
        samples=origin + np.cumsum(entries["step"], dtype=np.int64),
        symbols="".join(_BEAT_SYMBOLS.get(chr(code), " ") for code in entries["letter"].tolist()),
    )


def _first_data_byte(header: bytes, size: int) -> int:
    first_byte = int.from_bytes(header[22:26], "little")
    if len(header) < _HEADER_BYTES or not _HEADER_BYTES <= first_byte <= size:
        raise UnreadableFile("Its ISHNE header is damaged or cut short.")
    return first_byte
