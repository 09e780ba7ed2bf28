"""A text file's lines, whatever its encoding and line ends."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

from overread.core.errors import UnreadableFile
from overread.formats import limits
from overread.formats.decoding import decode_text, encoding_of
from overread.formats.short_recordings import read_whole

_BLOCK_CHARACTERS = 1 << 18
_LONGEST_LINE = 1 << 15
_SEPARATORS = ("\t", ";", ",", " ")
_LIST_IN_A_CELL = re.compile(r'[,;\t].{0,200}[,;\t]"\[?[-\d.,; ]{1000}')
# A quoted note with line breaks, unless a line of it opens as a row of numbers does.
_CELL_OF_LINES = re.compile(
    r'(?<=[,;\t|])"[^"\n]{0,500}(?:\n(?![-+\d.:/ T]+[,;\t|])[^"\n]{0,500}){1,20}'
    r'"(?:[,;\t|][^\n]*)?(?=\n)'
)


def without_padding(head: bytes) -> bytes:
    """Drop the zeros that a recorder leaves at the end of its file when it loses power."""
    return head[: -(-len(head.rstrip(b"\0")) // 4) * 4]


def lines_of(path: Path) -> Iterator[str]:
    """Return a file's lines. One with a line for each lead is transposed."""
    with path.open("rb") as file:
        head = without_padding(file.read(_BLOCK_CHARACTERS))
    encoding = encoding_of(head, default="utf-8")
    opening = head.decode(encoding, errors="replace").splitlines()
    widest = max(opening, key=len, default="")
    separator = next((each for each in _SEPARATORS if each in widest), " ")
    cells = widest.split(None if separator == " " else separator)
    is_wide = sum(cell.strip()[-1:].isdigit() for cell in cells) > limits.MAX_CHANNELS
    if is_wide and _LIST_IN_A_CELL.search(widest):
        raise UnreadableFile(
            "It is a list of recordings, each with all its samples in one cell, as Withings "
            "exports them. Save one recording's samples as a file of their own."
        )
    if is_wide and len(opening) <= limits.MAX_LEADS + 8:
        return _transposed(path, separator)
    return _lines(path, encoding)


def _lines(path: Path, encoding: str) -> Iterator[str]:
    with path.open(encoding=encoding, errors="replace") as file:
        rest = ""
        while block := file.read(_BLOCK_CHARACTERS):
            if '"' in block:
                block = _CELL_OF_LINES.sub(_on_one_line, rest + block)
                rest = ""
            *lines, rest = (rest + block.replace("\0", "").replace("\ufeff", "")).split("\n")
            if len(rest) > _LONGEST_LINE or max(map(len, lines), default=0) > _LONGEST_LINE:
                raise UnreadableFile(f"It has a line of over {_LONGEST_LINE:,} characters.")
            yield from lines
        yield rest


def _on_one_line(cell: re.Match[str]) -> str:
    """Return the cell and the rest of its row, then blank lines that keep the lines' numbers."""
    return cell[0].replace("\n", " ") + "\n" * cell[0].count("\n")


def _transposed(path: Path, separator: str) -> Iterator[str]:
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
