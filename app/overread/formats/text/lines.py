"""A text file's lines, whatever its encoding and line ends."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

from overread.core.errors import UnreadableFile
from overread.formats import limits
from overread.formats.encodings import decode_text, encoding_of
from overread.formats.short_recordings import read_whole

_BLOCK_CHARACTERS = 1 << 18
_LONGEST_LINE = 1 << 15
_SEPARATORS = ("\t", ";", ",", " ")


def lines_of(path: Path) -> Iterator[str]:
    """A file that has a line for each lead is turned, to give a line for each sample."""
    with path.open("rb") as file:
        head = file.read(_BLOCK_CHARACTERS)
    opening = decode_text(head).splitlines()
    widest = max(opening, key=len, default="")
    separator = next((each for each in _SEPARATORS if each in widest), " ")
    cells = widest.split(None if separator == " " else separator)
    is_wide = sum(cell.strip()[-1:].isdigit() for cell in cells) > limits.MAX_CHANNELS
    if is_wide and len(opening) <= limits.MAX_LEADS + 8:
        return _turned(path, separator)
    return _lines(path, encoding_of(head))


def _lines(path: Path, encoding: str) -> Iterator[str]:
    with path.open(encoding=encoding, errors="replace") as file:
        rest = ""
        while block := file.read(_BLOCK_CHARACTERS):
            # A recorder that loses power can leave zeros where the end of its file should be.
            *lines, rest = (rest + block.replace("\0", "").replace("\ufeff", "")).split("\n")
            if len(rest) > _LONGEST_LINE or max(map(len, lines), default=0) > _LONGEST_LINE:
                raise UnreadableFile(f"It has a line of over {_LONGEST_LINE:,} characters.")
            yield from lines
        yield rest


def _turned(path: Path, separator: str) -> Iterator[str]:
    text = decode_text(read_whole(path, limits.MAX_STRIP_TEXT_BYTES))
    lines = [line for line in text.splitlines() if line.strip()]
    rows = [line.split(None if separator == " " else separator) for line in lines]
    leads = [row for row in rows if len(row) > limits.MAX_CHANNELS]
    limits.require_at_most(len(leads), limits.MAX_LEADS, "lines of samples")
    yield from (
        line for line, row in zip(lines, rows, strict=True) if len(row) <= limits.MAX_CHANNELS
    )
    for cells in zip_longest(*leads, fillvalue=""):
        yield ";".join(re.sub(r'[;"]', "", cell) for cell in cells)
