"""AliveCor's ATC files, from Kardia devices."""

import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from overread.core.errors import UnreadableFile
from overread.formats import fields
from overread.formats.contents import Contents
from overread.formats.leads import TWELVE_LEADS
from overread.formats.short_recordings import contents_of, read_whole

SIGNATURE = b"ALIVE\0\0\0"
_FIRST_BLOCK = 12
_MOST_BLOCKS = 1000
_LEADS = {
    f"ecg{key}".encode(): name for key, name in zip(" 23456789abc", TWELVE_LEADS, strict=True)
}
_SIXTEEN_BITS = 1


def read_atc(path: Path) -> Contents:
    blocks, warnings = _blocks(read_whole(path))
    if len(blocks.get(b"fmt ", b"")) < 5:
        raise UnreadableFile("It is an ATC file, but its format block is missing.")
    encoding, rate_hz, nanovolts = struct.unpack_from("<BHH", blocks[b"fmt "])
    if encoding != _SIXTEEN_BITS:
        raise UnreadableFile(f"Its ATC sample format is {encoding}; only format 1 is known.")
    leads = [
        (name, np.frombuffer(block, "<i2", len(block) // 2) * float(nanovolts or 1))
        for key, name in _LEADS.items()
        if (block := blocks.get(key))
    ]
    started = fields.decode(blocks.get(b"info", b"")[:32])
    return replace(
        contents_of("atc", leads, float(rate_hz), "nV" if nanovolts else ""),
        start_date=fields.find_date(started),
        start_time=fields.find_time(started),
        warnings=warnings,
    )


def _blocks(content: bytes) -> tuple[dict[bytes, bytes], list[str]]:
    """Return each block's body by its key, and warnings about damage."""
    blocks, warnings, at = {}, [], _FIRST_BLOCK
    for _ in range(_MOST_BLOCKS):
        if at + 8 > len(content):
            break
        key, length = struct.unpack_from("<4sI", content, at)
        end = at + 8 + length
        blocks[key] = content[at + 8 : end]
        if end + 4 > len(content):
            warnings.append("The file is cut short; it is read up to the cut.")
        elif key in (*_LEADS, b"fmt "):
            # Some writers add up the bytes as signed, and some as unsigned.
            sums = (np.frombuffer(content, kind, end - at, at).sum() for kind in ("i1", "u1"))
            if int.from_bytes(content[end : end + 4], "little") not in {
                int(s) % 2**32 for s in sums
            }:
                warnings.append("A checksum is wrong, so some samples may be damaged.")
        at = end + 4
    return blocks, warnings
