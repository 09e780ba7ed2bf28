"""A table of numbers as text: plain CSV and its kin, and Polar's exports."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.formats import fields
from overread.formats.contents import Channel, Contents, Holds, missing
from overread.formats.leads import is_ecg
from overread.formats.text import headings
from overread.formats.text.cells import Kind
from overread.formats.text.columns import Columns, assign_columns
from overread.formats.text.layout import Layout, find_layout, split
from overread.formats.text.lines import lines_of
from overread.formats.text.rows import ParsedRows
from overread.formats.text.timing import TimeAxis, measure

_OPENING_LINES = 500
_FARTHEST_LINE = 1_000_000  # that is searched for a first number
_EPOCH_RANGE_S = (9.4e8, 4.1e9)  # the years 2000 to 2099
_ECG_LOGGER = frozenset({"time", "ecg", "hr"})  # which writes millivolts without saying so
_DIGIT = re.compile(r"\d")


def opening_layout(path: Path) -> Layout | None:
    """Return the layout from the first lines, and as many again that have digits.

    A file may open with a gap.
    """
    lines = islice(lines_of(path), _FARTHEST_LINE)
    opening = list(islice(lines, _OPENING_LINES))
    layout = find_layout([*opening, *islice(filter(_DIGIT.search, lines), _OPENING_LINES)])
    names = [name.lower() for name in layout.names] if layout else []
    if "phone timestamp" in names and not any(map(is_ecg, names)):
        raise UnreadableFile("It is a Polar export with no ECG. Use the file named …_ECG.txt.")
    return layout


def read_table(path: Path) -> Contents:
    layout = opening_layout(path)
    if layout is None:
        raise UnreadableFile("It is text, but not a table of numbers.")
    opening = list(split(islice(_data_lines(path, layout), 2 * _OPENING_LINES), layout.separator))
    columns = assign_columns(layout, opening)
    rows = ParsedRows(_data_lines(path, layout), layout, columns)
    axis = TimeAxis()
    if columns.time is not None:
        is_clock = layout.kinds[columns.time] is Kind.CLOCK
        unit_s = 1.0 if is_clock else headings.seconds_per(columns.units[columns.time])
        axis = measure(rows.times, rows.count, unit_s, is_clock=is_clock)
    stated_hz = headings.stated_rate_hz(layout.titles)
    rate_hz, pieces = axis.rate_hz or stated_hz, axis.pieces
    names = {name.lower() for name in layout.names}
    is_logger = names >= _ECG_LOGGER and axis.first_s > _EPOCH_RANGE_S[0]
    is_polar = is_logger or any("sensor timestamp" in name for name in names)
    common_unit = "mV" if is_logger else headings.stated_unit(layout.titles)
    filled = np.flatnonzero(rows.is_filled)

    def read_stored(channels: Sequence[int], start: int, stop: int) -> NDArray[np.float32]:
        window, stored = missing(len(channels), stop - start), rows.signals.read(start, stop)
        window[:, : len(stored)] = stored[:, filled[list(channels)]].T
        return window

    def source(channels: Sequence[int], start: int, stop: int) -> NDArray[np.float32]:
        if pieces is None:
            return read_stored(channels, start, stop)
        return pieces.read(partial(read_stored, channels), len(channels), start, stop)

    mark_rows = np.array([row for row, _ in rows.marks], dtype=np.int64)
    marks_s = (pieces.elapsed(mark_rows) if pieces else mark_rows) / (rate_hz or 1)
    start_date, start_time = _start(layout, columns, opening[0], axis)
    return Contents(
        format="polar" if is_polar else "text",
        channels=[
            Channel(
                name=columns.names[index],
                unit=columns.units[index] or common_unit,
                rate_hz=rate_hz,
                sample_count=pieces.elapsed_count if pieces else rows.count,
            )
            for index in (columns.signals[place] for place in filled)
        ],
        source=source,
        start_date=start_date,
        start_time=start_time,
        marks=list(zip(marks_s.tolist(), (text for _, text in rows.marks), strict=True)),
        warnings=rows.warnings,
        rate_warnings=columns.warnings + axis.warnings + _rate_conflict(stated_hz, rate_hz),
        holds=Holds.BARE_COLUMNS,
    )


def _rate_conflict(stated_hz: float | None, rate_hz: float | None) -> list[str]:
    if stated_hz and rate_hz and abs(rate_hz / stated_hz - 1) > 0.01:
        return [f"Its title says {stated_hz:g} Hz, but its times give {rate_hz:g}, which is used."]
    return []


def _data_lines(path: Path, layout: Layout) -> Iterator[str]:
    return islice(lines_of(path), layout.first_line, None)


def _start(
    layout: Layout, columns: Columns, first_row: Sequence[str], axis: TimeAxis
) -> tuple[date | None, time | None]:
    stated_day, stated_clock = headings.stated_start(layout.titles)
    if columns.clock is not None:
        # The date may be in the clock's cell, or in the one before.
        text = " ".join(first_row[max(columns.clock - 1, 0) : columns.clock + 1])
        day, clock = fields.find_date(text), fields.find_time(text)
        # With no date, a time that has no hours or starts from zero counts elapsed time.
        if day or (clock and text.count(":") > 1 and clock.replace(tzinfo=None) >= time(0, 0, 1)):
            return day or stated_day, clock
    elif _EPOCH_RANGE_S[0] < axis.first_s < _EPOCH_RANGE_S[1]:
        moment = datetime.fromtimestamp(round(axis.first_s, 3), UTC)
        return moment.date(), moment.timetz()
    return stated_day, stated_clock
