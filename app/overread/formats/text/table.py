"""A table of numbers as text: plain CSV and its kin, and Polar's exports."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from functools import partial
from itertools import chain, islice, zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.formats import fields, limits
from overread.formats.contents import Channel, Contents, missing
from overread.formats.leads import is_ecg
from overread.formats.text import headings
from overread.formats.text.cells import Kind, NumberColumn, clock_seconds, kind_of
from overread.formats.text.layout import OPENING_LINES, Layout, find_layout, is_comment, split
from overread.formats.text.lines import lines_of
from overread.formats.text.spool import Spool
from overread.formats.text.timing import Timing, measure

_CHUNK_CELLS = 200_000
_MOST_MARKS = 100_000
_EPOCH_RANGE_S = (9.4e8, 4.1e9)  # the years 2000 to 2099
_ECG_LOGGER = ("time", "ecg", "hr", "rr")  # which writes millivolts without saying so


@dataclass(frozen=True, slots=True, kw_only=True)
class _Columns:
    """What each column is for."""

    names: list[str]
    units: list[str]
    signals: list[int]
    notes: list[int]
    time: int | None  # the best for measuring the rate
    clock: int | None  # the one that gives the start


@dataclass(slots=True)
class _Parsed:
    signals: Spool
    times: Spool
    filled: NDArray[np.int64]  # how many values each signal has
    row_count: int = 0  # up to the last row with a value
    marks: list[tuple[int, str]] = field(default_factory=list)
    unread_lines: list[tuple[int, int]] = field(default_factory=list)  # the first: row, line
    is_cut: bool = False


def opening_layout(path: Path) -> Layout | None:
    layout = find_layout(list(islice(lines_of(path), OPENING_LINES)))
    names = [name.lower() for name in layout.names] if layout else []
    if "phone timestamp" in names and not any(map(is_ecg, names)):
        raise UnreadableFile("It is a Polar export with no ECG. Use the file named …_ECG.txt.")
    return layout


def read_table(path: Path) -> Contents:
    layout = opening_layout(path)
    if layout is None:
        raise UnreadableFile("It is text, but not a table of numbers.")
    opening = list(split(islice(_data_lines(path, layout), OPENING_LINES), layout.separator))
    columns = _assign_columns(layout, opening)
    parsed = _parse(path, layout, columns)
    timing = Timing()
    if columns.time is not None:
        is_clock = layout.kinds[columns.time] is Kind.CLOCK
        unit_s = 1.0 if is_clock else headings.seconds_per(columns.units[columns.time])
        timing = measure(parsed.times, parsed.row_count, unit_s, is_clock=is_clock)
    rate_hz, pieces = timing.rate_hz or headings.stated_rate_hz(layout.titles), timing.pieces
    is_logger = tuple(n.lower() for n in layout.names if n) == _ECG_LOGGER and timing.first_s > 1e9
    common_unit = "mV" if is_logger else headings.stated_unit(layout.titles)

    def read_stored(rows: Sequence[int], start: int, stop: int) -> NDArray[np.float32]:
        window, stored = missing(len(rows), stop - start), parsed.signals.read(start, stop)
        window[:, : len(stored)] = stored[:, rows].T
        return window

    def source(rows: Sequence[int], start: int, stop: int) -> NDArray[np.float32]:
        if pieces is None:
            return read_stored(rows, start, stop)
        return pieces.read(partial(read_stored, rows), len(rows), start, stop)

    length = pieces.elapsed_count if pieces else parsed.row_count
    start_date, start_time = _start(layout, columns, opening, timing)
    is_polar = is_logger or any("sensor timestamp" in name.lower() for name in layout.names)
    return Contents(
        format="polar" if is_polar else "text",
        channels=[
            Channel(
                name="ECG"
                if columns.names[index].lower() in ("ecg", "ekg")
                else columns.names[index],
                unit=columns.units[index] or common_unit,
                rate_hz=rate_hz,
                sample_count=length if filled else 0,
            )
            for index, filled in zip(columns.signals, parsed.filled, strict=True)
        ],
        source=source,
        start_date=start_date,
        start_time=start_time,
        marks=[((pieces.elapsed(r) if pieces else r) / (rate_hz or 1), t) for r, t in parsed.marks],
        warnings=timing.warnings + _warnings(parsed),
        mostly_ecg=True,
    )


def _data_lines(path: Path, layout: Layout) -> Iterator[str]:
    return islice(lines_of(path), layout.first_line, None)


def _assign_columns(layout: Layout, opening: list[list[str]]) -> _Columns:
    names, units = map(list, zip(*map(headings.name_and_unit, layout.names), strict=True))
    kinds = [*layout.kinds, *[Kind.EMPTY] * (len(names) - len(layout.kinds))]
    signals, notes, times, unnamed_times = [], [], [], []
    clocks = [index for index, kind in enumerate(kinds) if kind is Kind.CLOCK]
    for index, (name, unit, kind) in enumerate(zip(names, units, kinds, strict=True)):
        if headings.is_note(name):
            notes.append(index)
        elif kind is Kind.NUMBER and headings.is_time(name, unit):
            times.append(index)
        elif kind is Kind.NUMBER and not is_ecg(name) and _only_rises(opening, index):
            unnamed_times += [index] * (not name or not headings.is_counter(name))
        elif kind is Kind.NUMBER or (kind is Kind.EMPTY and name):
            signals.append(index)
    if not signals:
        raise UnreadableFile("Its columns hold times or counts, but no signal.")
    # A sensor's own clock is steadier than that of the phone that logs it.
    times.sort(key=lambda index: "sensor" not in names[index].lower())
    return _Columns(
        names=names,
        units=units,
        signals=signals,
        notes=notes,
        time=next(chain(times, clocks[-1:], reversed(unnamed_times)), None),
        clock=clocks[-1] if clocks else None,
    )


def _only_rises(rows: list[list[str]], index: int) -> bool:
    values = NumberColumn().parse([row[index] for row in rows if index < len(row)])[0]
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) > 2 and bool((steps >= 0).all() and (steps > 0).mean() > 0.2)


def _parse(path: Path, layout: Layout, columns: _Columns) -> _Parsed:
    width = len(columns.signals)
    parsed = _Parsed(Spool(width, np.float32), Spool(1, np.float64), np.zeros(width, np.int64))
    wanted = [*columns.signals, *([] if columns.time is None else [columns.time])]
    parsers = [
        clock_seconds if layout.kinds[index : index + 1] == (Kind.CLOCK,) else NumberColumn().parse
        for index in wanted
    ]
    needed = max(n for n, kind in enumerate(layout.kinds) if kind is not Kind.EMPTY and n in wanted)
    numbered = enumerate(_data_lines(path, layout), layout.first_line + 1)
    repeated, last_notes = set(layout.titles), dict.fromkeys(columns.notes, "")
    while chunk := list(islice(numbered, _CHUNK_CELLS // len(columns.names))):
        chunk = [
            (number, line)
            for number, line in chunk
            if (bare := line.strip(" \t\xa0,;|\"'\0\x1a"))
            and (bare[0] in "-0123456789" or not (is_comment(line) or line in repeated))
        ]
        if not chunk:
            continue
        rows = [row[: len(columns.names)] for row in split((s for _, s in chunk), layout.separator)]
        parsed.is_cut = len(rows[-1]) <= needed and kind_of(rows[-1][0]) is not Kind.TEXT
        cells = [*zip_longest(*rows, fillvalue=""), *[("",) * len(rows)] * len(columns.names)]
        results = [parse(cells[index]) for parse, index in zip(parsers, wanted, strict=True)]
        values = np.array([column for column, _ in results]).T
        # A row with words where numbers belong, such as a total, is no sample at all.
        unread = sorted({place for _, places in results for place in places})
        values[[place for place in unread if _is_wordy(rows[place])], :width] = np.nan
        first_row = parsed.signals.row_count
        if unread and not parsed.unread_lines:
            parsed.unread_lines.append((first_row + unread[0], chunk[unread[0]][0]))
        is_present = np.isfinite(values[:, :width])
        parsed.filled += is_present.sum(axis=0)
        if is_present.any():
            parsed.row_count = first_row + int(np.flatnonzero(is_present.any(axis=1))[-1]) + 1
        with np.errstate(over="ignore"):
            parsed.signals.append(values[:, :width])
        parsed.times.append(values[:, width:])
        for index in columns.notes:
            last_notes[index] = _add_marks(parsed, cells[index], first_row, last_notes[index])
        limits.require_at_most(parsed.signals.row_count * width, limits.MAX_SAMPLES, "samples")
    return parsed


def _is_wordy(row: list[str]) -> bool:
    return kind_of(row[0]) is Kind.TEXT


def _add_marks(parsed: _Parsed, cells: Sequence[str], first_row: int, last: str) -> str:
    """A note counts where it begins. In a column of flags, anything but zero is the button."""
    for row, cell in enumerate(cells, first_row):
        if cell != last and kind_of(cell) is not Kind.EMPTY and len(parsed.marks) < _MOST_MARKS:
            flag = {"true": 1, "false": 0}.get(cell.strip().lower(), fields.number(cell))
            if flag != 0:
                parsed.marks.append((row, cell.strip()[:200] if flag is None else "Patient button"))
        last = cell
    return last


def _warnings(parsed: _Parsed) -> list[str]:
    warnings = [
        f"Line {line:,} has a cell that is not a number; such samples are missing."
        for row, line in parsed.unread_lines
        if row < parsed.row_count  # what follows the last sample is a footer
    ]
    return warnings + ["The file is cut short: its last line is incomplete."] * parsed.is_cut


def _start(
    layout: Layout, columns: _Columns, opening: list[list[str]], timing: Timing
) -> tuple[date | None, time | None]:
    if columns.clock is not None:
        text = " ".join(opening[0][max(columns.clock - 1, 0) : columns.clock + 1])
        day, clock = fields.find_date(text), fields.find_time(text)
        is_elapsed = day is None and (
            not clock or not re.search(r"[1-9]\d?:\d\d:|:\d?[1-9]0?:", text)
        )
        if not is_elapsed:
            return day or headings.stated_start(layout.titles)[0], clock
    elif _EPOCH_RANGE_S[0] < timing.first_s < _EPOCH_RANGE_S[1]:
        moment = datetime.fromtimestamp(round(timing.first_s, 3), UTC)
        return moment.date(), moment.timetz()
    return headings.stated_start(layout.titles)
