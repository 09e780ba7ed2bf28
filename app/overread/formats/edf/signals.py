"""The data records of an EDF or BDF file."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import cache, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from overread.formats import limits
from overread.formats.contents import Channel, Contents, cut_short, missing
from overread.formats.edf.events import Events
from overread.formats.edf.header import Header, Signal, load_header
from overread.formats.edf.own_export import as_exported, is_own_export
from overread.formats.gaps import Pieces
from overread.formats.wfdb.annotation_file import Annotations

_NOTE_HZ = 100_000  # finer than any ECG, so that a note finds its own sample
_END_NOTE = re.compile(r"rec(ord|ording)? (ends?|stop)", re.IGNORECASE)  # which is no event
_CHUNK_BYTES = 8 * limits.MIB


class _Records:
    def __init__(self, path: Path, header: Header) -> None:
        self._path, self._header = path, header
        held, spare_bytes = divmod(path.stat().st_size - header.size_bytes, header.record_bytes)
        self.count = min(held, header.record_count) if header.record_count > 0 else held
        self.per_chunk = max(_CHUNK_BYTES // header.record_bytes, 1)
        self.warnings = []
        if held < header.record_count:
            self.warnings = [
                cut_short(held * header.record_s, header.record_count * header.record_s)
            ]
        elif header.record_count <= 0 or (spare_bytes and held > header.record_count):
            self.warnings = ["The recorder did not close the file, so it may be cut short."]
        elif held > header.record_count:
            spare_s = (held - header.record_count) * header.record_s
            self.warnings = [f"{spare_s:,.1f} s beyond the header's stated length were left out."]

    def load(self, first: int, last: int) -> NDArray[np.uint8]:
        size = self._header.record_bytes
        offset = self._header.size_bytes + first * size
        return np.fromfile(self._path, np.uint8, (last - first) * size, offset=offset).reshape(
            -1, size
        )

    def counts(self, records: NDArray[np.uint8], signal: Signal) -> NDArray[np.signedinteger]:
        raw = np.ascontiguousarray(records[:, signal.first_byte : signal.last_byte]).ravel()
        if not self._header.is_bdf:
            return raw.view("<i2")
        wide = np.zeros((len(raw) // 3, 4), dtype=np.uint8)
        wide[:, 1:] = raw.reshape(-1, 3)
        return wide.view("<i4").ravel() >> 8

    def read(self, signals: Sequence[Signal], start: int, stop: int) -> NDArray[np.float32]:
        """Return a window, read in chunks since one lead may sit among hundreds of channels."""
        window, per_record = missing(len(signals), stop - start), signals[0].per_record
        last = min(-(-stop // per_record), self.count)
        for first in range(start // per_record, last, self.per_chunk):
            records = self.load(first, min(first + self.per_chunk, last))
            origin = first * per_record
            begin = max(start, origin)
            for values, signal in zip(window, signals, strict=True):
                counts = self.counts(records, signal)[begin - origin : stop - origin]
                physical = counts * signal.gain + signal.offset if signal.gain else counts
                values[begin - start :][: len(counts)] = physical
        return window


def read_edf(path: Path) -> Contents:
    header = load_header(path)
    records = _Records(path, header)
    events = _read_events(header, records)
    breaks = [(record, s - events.first_onset_s) for record, s in events.breaks] or [(0, 0.0)]
    limits.require_at_most(breaks[-1][1] / 86_400, limits.MAX_DAYS, "days")
    signals = [s for s in header.signals if s.per_record and not s.is_annotations]
    fastest_hz = max((s.per_record for s in signals), default=0) / header.record_s
    limits.require_at_most(fastest_hz, 1e6, "samples a second")
    opening_records, onsets_s = (np.array(column) for column in zip(*breaks, strict=True))

    @cache
    def pieces(per_record: int) -> Pieces:
        elapsed = np.round(onsets_s * per_record / header.record_s).astype(np.int64)
        return Pieces.placed(elapsed, opening_records * per_record, records.count * per_record)

    def source(rows: Sequence[int], start: int, stop: int) -> NDArray[np.float32]:
        wanted = [signals[row] for row in rows]
        read_stored = partial(records.read, wanted)
        return pieces(wanted[0].per_record).read(read_stored, len(rows), start, stop)

    def press_time_s(record: int, within_s: float) -> float:
        opening, onset_s = breaks[bisect_right(breaks, (record, np.inf)) - 1]
        return onset_s + (record - opening) * header.record_s + within_s

    start_date, start_time = _shifted(header.start_date, header.start_time, events.first_onset_s)
    # Times count from the first record's onset.
    notes = [note._replace(onset_s=note.onset_s - events.first_onset_s) for note in events.notes]
    contents = Contents(
        format="bdf" if header.is_bdf else "edf",
        channels=[
            Channel(
                name=signal.label,
                unit=signal.unit if signal.gain else "",
                rate_hz=round(signal.per_record / header.record_s, 9),
                sample_count=pieces(signal.per_record).elapsed_count,
                is_calibrated=bool(signal.gain),
                warning="" if signal.gain else f"{signal.label} is uncalibrated: it is in counts.",
            )
            for signal in signals
        ],
        source=source,
        start_date=start_date,
        start_time=start_time,
        patient=header.patient,
        marks=[(note.onset_s, note.text) for note in notes if not _END_NOTE.fullmatch(note.text)]
        + [(press_time_s(*press), "Patient button") for press in events.presses],
        pacing_s=[onset_s - events.first_onset_s for onset_s in events.pacing_s],
        beat_annotations=Annotations(
            samples=np.round(
                (np.array(events.beat_onsets_s) - events.first_onset_s) * _NOTE_HZ
            ).astype(np.int64),
            symbols=events.beat_symbols.decode(),
            sampling_rate_hz=_NOTE_HZ,
        ),
        warnings=[*header.warnings, *records.warnings],
    )
    return as_exported(contents, notes, header) if is_own_export(header) else contents


def _read_events(header: Header, records: _Records) -> Events:
    events = Events(header)
    if events.annotation_signals or events.button:
        for first in range(0, records.count, records.per_chunk):
            chunk = records.load(first, min(first + records.per_chunk, records.count))
            events.add_annotations(first, chunk)
            if events.button:
                events.add_button(first, records.counts(chunk, events.button))
    return events


def _shifted(day: date | None, clock: time | None, by_s: float) -> tuple[date | None, time | None]:
    """Return the header's start, in whole seconds, plus the first record's onset."""
    if clock is None:
        return day, None
    try:
        moment = datetime.combine(day or date(2000, 1, 1), clock) + timedelta(seconds=by_s)
    except OverflowError:
        return None, None
    return day and moment.date(), moment.timetz()
