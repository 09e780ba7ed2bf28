"""What each column of a table is for."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from overread.core.errors import UnreadableFile
from overread.formats.leads import is_ecg
from overread.formats.text import headings
from overread.formats.text.cells import Kind, NumberColumn, kind_of
from overread.formats.text.layout import Layout


@dataclass(frozen=True, slots=True, kw_only=True)
class Columns:
    """Each column's name and unit, and the indices of those with each role."""

    names: list[str]
    units: list[str]
    signals: list[int]
    notes: list[int]
    time: int | None  # the best for measuring the rate
    clock: int | None  # the one that gives the start
    warnings: list[str]


def assign_columns(layout: Layout, opening: Sequence[Sequence[str]]) -> Columns:
    """Sort the columns into signals, notes and times, by heading and by opening rows."""
    names, units = map(list, zip(*map(headings.name_and_unit, layout.names), strict=True))
    signals, notes, times, rising = [], [], [], []
    clocks = [index for index, kind in enumerate(layout.kinds) if kind is Kind.CLOCK]
    for index, (name, unit, kind) in enumerate(zip(names, units, layout.kinds, strict=True)):
        if headings.is_note(name):
            notes.append(index)
        elif headings.is_time(name, unit) and not is_ecg(name):
            times += [index] * (kind is Kind.NUMBER)
        elif kind is Kind.NUMBER and not is_ecg(name) and _only_rises(opening, index):
            rising += [index] * (not headings.is_counter(name))
        elif kind in (Kind.NUMBER, Kind.EMPTY):  # a lead may be off at first
            signals.append(index)
        elif kind is Kind.TEXT and is_ecg(name):
            raise UnreadableFile(_holds_text(name, opening, index))
    if not signals:
        raise UnreadableFile("Its columns hold times or counts, but no signal.")
    # A sensor's own clock is steadier than that of the phone that logs it.
    times.sort(key=lambda index: "sensor" not in names[index].lower())
    time = next(chain(times, clocks[-1:], reversed(rising)), None)
    unread_times = [
        _holds_text(names[index], opening, index)
        for index, kind in enumerate(layout.kinds)
        if time is None and kind is Kind.TEXT and headings.is_time(names[index], units[index])
    ]
    return Columns(
        names=["ECG" if name.lower() in ("ecg", "ekg") else name for name in names],
        units=units,
        signals=signals,
        notes=notes,
        time=time,
        clock=clocks[-1] if clocks else None,
        warnings=unread_times[:1],
    )


def _holds_text(name: str, rows: Sequence[Sequence[str]], index: int) -> str:
    cells = (cell for row in rows for cell in row[index : index + 1] if kind_of(cell) is Kind.TEXT)
    example = next(cells, "").strip()[:30]
    return f"Its column {name} holds text, such as {example!r}, not plain numbers."


def _only_rises(rows: Sequence[Sequence[str]], index: int) -> bool:
    values = NumberColumn().parse([row[index] for row in rows if index < len(row)])[0]
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) > 2 and bool((steps >= 0).all() and (steps > 0).mean() > 0.2)
