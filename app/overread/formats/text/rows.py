"""Parsing a table's rows, a chunk at a time, into temporary files."""

import re
from collections.abc import Iterator, Sequence
from itertools import compress, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.formats import fields, limits
from overread.formats.text.cells import Kind, NumberColumn, clock_seconds, kind_of
from overread.formats.text.columns import Columns
from overread.formats.text.layout import SPACES, Layout, is_blank, is_comment, split
from overread.formats.text.spool import Spool

_CHUNK_CELLS = 100_000
_MOST_UNREAD_SHARE, _FREE_UNREAD_ROWS = 0.02, 20


class ParsedRows:
    """A table's signals and times in temporary files, with its marks."""

    def __init__(self, lines: Iterator[str], layout: Layout, columns: Columns) -> None:
        """Parse `lines`, which start at the layout's first line of data."""
        self.signals = Spool(len(columns.signals), np.float32)
        self.times = Spool(1, np.float64)
        self.is_filled = np.zeros(len(columns.signals), dtype=bool)
        self.count = 0  # up to the last row with a sample; what follows is a footer
        self.marks: list[tuple[int, str]] = []
        self._layout, self._columns = layout, columns
        self._wanted = [*columns.signals, *([] if columns.time is None else [columns.time])]
        self._numbers = {
            index: NumberColumn() for index in self._wanted if layout.kinds[index] is not Kind.CLOCK
        }
        self._last_notes = dict.fromkeys(columns.notes, "")
        self._first_unread: tuple[int, int] | None = None  # its row, and its line
        self._unread_count = 0
        self._last_row: list[str] = []

        titles, line_number = set(layout.titles), layout.first_line + 1
        while chunk := list(islice(lines, _CHUNK_CELLS // len(layout.kinds))):
            if not (self.count and self._add_if_clean(chunk)):
                kept = [
                    (number, line)
                    for number, line in enumerate(chunk, line_number)
                    if line[:1].isdigit()
                    or not (is_blank(line) or is_comment(line) or line in titles)
                ]
                if kept:
                    self._add(*zip(*kept, strict=True))
            line_number += len(chunk)

    @property
    def warnings(self) -> list[str]:
        warnings = []
        if self._first_unread and self._first_unread[0] < self.count:
            line = self._first_unread[1]
            warnings.append(
                f"Line {line:,} has a cell that is no number; such samples are missing."
            )
        needed = max(
            (i for i in self._wanted if self._layout.kinds[i] is not Kind.EMPTY), default=0
        )
        if 0 < len(self._last_row) <= needed and not self._is_wordy(self._last_row):
            warnings.append("The file is cut short: its last line is incomplete.")
        return warnings

    def _add_if_clean(self, lines: list[str]) -> bool:
        """Add the lines with NumPy's faster parser if they are plain numbers; return whether so."""
        marks = {column.decimal_mark for column in self._numbers.values()} - {None}
        separator, text = self._layout.separator, "\n".join(lines)
        has_only_numbers = len(self._numbers) == len(self._wanted) and not self._columns.notes
        if not has_only_numbers or not re.match(r"\s*-?\d", lines[-1]):  # it may be a footer
            return False
        if "," in marks:
            if separator == "," or "." in text:
                return False
            lines = text.replace(",", ".").split("\n")
        try:
            values = np.loadtxt(
                lines,
                delimiter=None if separator == SPACES else separator,
                usecols=self._wanted,
                comments=None,
                ndmin=2,
            )
        except ValueError:
            return False
        undecided = [column.decimal_mark is None for column in self._numbers.values()]
        if (values[:, undecided] % 1).any():  # a first point, which may group thousands
            return False
        self._last_row = []
        self._store(values, self.signals.row_count)
        return True

    def _add(self, line_numbers: Sequence[int], lines: Sequence[str]) -> None:
        rows, width = list(split(lines, self._layout.separator)), len(self._layout.kinds)
        cells = list(islice(zip_longest(*rows, fillvalue=""), width))
        cells += [("",) * len(rows)] * (width - len(cells))
        parsed = [
            self._numbers[i].parse(cells[i]) if i in self._numbers else clock_seconds(cells[i])
            for i in self._wanted
        ]
        values = np.array([column for column, _ in parsed]).T
        # With times to place the samples by, a row that has neither takes up no time.
        is_kept = np.isfinite(values).any(axis=1) | (self._columns.time is None)
        # A row that opens with a word, such as a total, is no sample at all.
        wordy = [n for n, line in enumerate(lines) if line[0].isalpha() and self._is_wordy(rows[n])]
        values[wordy] = np.nan
        first_row, self._last_row = self.signals.row_count, rows[-1]
        if unread := sorted({*wordy, *(place for _, places in parsed for place in places)}):
            number, line = line_numbers[unread[0]], lines[unread[0]]
            self._first_unread = self._first_unread or (first_row + unread[0], number)
            self._unread_count += len(unread)
            allowed = _FREE_UNREAD_ROWS + _MOST_UNREAD_SHARE * (first_row + len(rows))
            if self._unread_count > allowed:
                raise UnreadableFile(
                    f"Many cells are not plain numbers, as in line {number:,}: {line[:80]!r}."
                )
        self._store(values[is_kept], first_row)
        for index in self._columns.notes:
            self._add_marks(index, list(compress(cells[index], is_kept)), first_row)

    def _is_wordy(self, row: Sequence[str]) -> bool:
        return self._layout.kinds[0] in (Kind.NUMBER, Kind.CLOCK) and kind_of(row[0]) is Kind.TEXT

    def _store(self, values: NDArray[np.float64], first_row: int) -> None:
        samples, times = np.hsplit(values, [len(self._columns.signals)])
        is_present = np.isfinite(samples)
        self.is_filled |= is_present.any(axis=0)
        if is_present.any():
            self.count = first_row + int(np.flatnonzero(is_present.any(axis=1))[-1]) + 1
        self.signals.append(samples)
        self.times.append(times)
        limits.require_at_most(self.count * samples.shape[1], limits.MAX_SAMPLES, "samples")

    def _add_marks(self, index: int, cells: Sequence[str], first_row: int) -> None:
        """Add a mark where each note begins. In a column of flags, all but zero is the button."""
        last = self._last_notes[index]
        for row, cell in enumerate(cells, first_row):
            if cell != last and kind_of(cell) is not Kind.EMPTY:
                text = fields.plain_text(cell[:400])[:200]
                flag = {"true": 1, "false": 0}.get(text.lower(), fields.number(text))
                if flag != 0 and len(self.marks) < limits.MAX_MARKS:
                    self.marks.append((row, text if flag is None else "Patient button"))
            last = cell
        self._last_notes[index] = last
